"""The page of a designed set of runs."""

from collections.abc import Iterator

import numpy as np

from vehicle_id.core.provenance import Provenance
from vehicle_id.core.types import Array
from vehicle_id.design.information.set_design import DesignedRun, SetDesign
from vehicle_id.models.terms import TERMS
from vehicle_id.report.blocks import Band, Block, Card, Cards, Chart, Line, Page, Panel, Rule, Table, Text, Warnings
from vehicle_id.report.numbers import significant

_TIME = "Time (s)"


def set_page(design: SetDesign, vehicle: str, provenance: Provenance) -> Page:
    cards = [
        Card(
            f"Predicted sd of {name}",
            f"{significant(sd)} {TERMS[name].unit}",
            f"{1 - sd / design.sd_before[name]:.0%} below the prior's {significant(design.sd_before[name])}",
            "designed for" if name in design.parameters else "",
            "good" if name in design.parameters else "plain",
        )
        for name, sd in design.sd.items()
    ]
    unit = TERMS[design.parameters[0]].unit if len(design.parameters) == 1 else "mean of the parameters' units"
    steps = np.arange(1, len(design.history) + 1)
    blocks: list[Block] = [
        Cards(cards),
        Warnings(design.warnings),
        *run_blocks(design),
        Chart(
            "Search progress",
            [Panel("Refinement step (1)", f"Best sd ({unit})", [Line("Best so far", steps, design.history)])],
            caption="On the few cars that the search uses. The figures above come from other cars.",
        ),
    ]
    seconds = sum(run.profile.duration for run in design.runs)
    subtitle = f"{seconds:g} s of steering that leave the narrowest posterior of {', '.join(design.parameters)}."
    return Page(f"Test design: {vehicle}", subtitle, blocks, provenance)


def run_blocks(design: SetDesign) -> Iterator[Block]:
    yield runs_table(design)
    yield Text(
        f"Lateral acceleration and width are exceeded by {design.risk:.0%} of the cars that could be this one, on the "
        "linear model, which errs on the high side. Add the car's own size, the run-up and the run-out to the room."
    )
    yield from (_run_chart(run, design) for run in design.runs)


def runs_table(design: SetDesign) -> Table:
    lead = design.parameters[0]
    header = ["Run", "Speed (m/s)", "Duration (s)", "Lateral acceleration (m/s²)", "Room (m)", f"sd of {lead} alone"]
    rows = [
        [
            run.profile.name,
            f"{run.speed:g}",
            f"{run.profile.duration:g}",
            f"{run.peak_acceleration:.2f}",
            f"{run.length:.0f} × {run.width:.0f}",
            significant(run.sd_alone[lead]),
        ]
        for run in design.runs
    ]
    return Table(header, rows)


def _run_chart(run: DesignedRun, design: SetDesign) -> Chart:
    time, angle = run.profile.time, run.profile.road_wheel_angle
    rate = np.repeat(np.diff(angle) / np.diff(time), 2)
    band = f"{design.risk:.0%} to {1 - design.risk:.0%} of the cars"

    def limited(label: str, limit: float, *marks: Line | Band) -> Panel:
        return Panel(_TIME, label, [*marks, Rule("Limit", "y", limit), Rule("Limit", "y", -limit)])

    def spread(x: Array, rows: Array) -> tuple[Band, Line]:
        return Band(band, x, rows[0], rows[2], colour=0), Line("Predicted", x, rows[1], colour=0)

    panels = [
        limited("Road-wheel angle (rad)", run.limits.amplitude, Line("Command", time, angle, colour=1)),
        limited("Rate (rad/s)", run.limits.rate, Line("Command", np.repeat(time, 2)[1:-1], rate, colour=1)),
        limited("Lateral acceleration (m/s²)", design.acceleration_limit, *spread(run.time, run.lateral_acceleration)),
        Panel("Along the track (m)", "Left (m)", spread(run.speed * run.time, run.sideways), equal_scales=True),
    ]
    return Chart(f"{run.profile.name} at {run.speed:g} m/s", panels, columns=2)
