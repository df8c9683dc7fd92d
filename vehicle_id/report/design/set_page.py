"""The page of a designed set of runs."""

from collections.abc import Iterator

import numpy as np

from vehicle_id.core.provenance import Provenance
from vehicle_id.design.information.set_design import DesignedRun, SetDesign
from vehicle_id.design.information.shortfall import LIMITS_IN_WORDS, Shortfall
from vehicle_id.models.terms import TERMS
from vehicle_id.report.blocks import (
    Band,
    Block,
    Card,
    Cards,
    Chart,
    Heading,
    Line,
    Page,
    Panel,
    Rule,
    Table,
    Text,
    Tone,
    Warnings,
)
from vehicle_id.report.numbers import significant

_TIME = "Time (s)"
_TONES: dict[str, Tone] = {"identified": "good", "weak": "caution", "unidentified": "bad"}


def set_page(design: SetDesign, shortfall: Shortfall | None, vehicle: str, provenance: Provenance) -> Page:
    cards = [
        Card(
            f"Predicted sd of {name}",
            f"{significant(sd)} {TERMS[name].unit}",
            f"{sd / design.expected[name]:.1%} of its value. Before driving: {significant(design.sd_before[name])}.",
            design.verdicts[name],
            _TONES[design.verdicts[name]],
        )
        for name, sd in design.sd.items()
    ]
    steps = np.arange(1, len(design.history) + 1)
    blocks: list[Block] = [
        Cards(cards),
        Text("Each card has the standard deviation (sd) and the verdict that the identification is expected to give."),
        Warnings(design.warnings),
        *([_gains_table(shortfall)] if shortfall else []),
        *run_blocks(design),
        Heading("The search"),
        Chart(
            "Best result so far",
            [Panel("Sets judged (1)", "Predicted sd (%)", [Line("Best so far", steps, 100 * design.history)])],
            caption="On the few cars that the search uses. The figures above come from other cars.",
        ),
    ]
    steering = "steering by hand" if design.by_hand else "steering"
    wanted = ", ".join(design.parameters)
    subtitle = f"{design.duration:g} s of {steering} for {wanted}, in a lane {design.lane_width:g} m wide."
    return Page(f"Test design: {vehicle}", subtitle, blocks, provenance)


def run_blocks(design: SetDesign) -> Iterator[Block]:
    yield _runs_table(design)
    for run in design.runs:
        yield Heading(
            f"{run.profile.name}: {run.profile.duration:g} s at {run.speed:g} m/s ({3.6 * run.speed:.0f} km/h)"
        )
        yield Text(f"Room needed: {run.room}.")
        yield _lane_chart(run, design.lane_width)
        yield _steering_chart(run, design)


def _gains_table(shortfall: Shortfall) -> Table:
    header = ["What would help", f"sd of {shortfall.parameter}", "Verdict"]
    rows = [[gain.action, f"{gain.relative_sd:.1%}", gain.verdict] for gain in shortfall.gains]
    return Table(header, rows, f"Each change on its own. As designed, the sd is {shortfall.relative_sd:.1%}.")


def _runs_table(design: SetDesign) -> Table:
    lead = design.parameters[0]
    header = ["Run", "Speed (m/s)", "Duration (s)", "Lateral acceleration (m/s²)", "Room (m)", "Limits reached"]
    rows = [
        [
            run.profile.name,
            f"{run.speed:g}",
            f"{run.profile.duration:g}",
            f"{run.peak_acceleration:.2f}",
            f"{run.room.length:.0f} × {run.room.lane_width:.1f}",
            ", ".join(LIMITS_IN_WORDS[name] for name in run.limits_reached),
            f"{run.sd_alone[lead] / design.expected[lead]:.1%}",
        ]
        for run in design.runs
    ]
    caption = (
        f"Of the cars that could be this one, {design.risk:.0%} exceed this lateral acceleration. "
        "It errs on the high side, because it is predicted with tyres that never saturate."
    )
    return Table([*header, f"sd of {lead} after this run alone"], rows, caption)


def _lane_chart(run: DesignedRun, lane_width: float) -> Chart:
    room, path, sideways = run.room, run.ground.path, run.ground.corners.imag
    x = np.array([-room.run_up, *path.real, room.ahead + room.run_out])
    marks: list[Band | Line | Rule] = [
        Band("Ground that the body may cover", path.real, sideways.min(axis=1), sideways.max(axis=1), colour=0),
        Line("Run-up and run-out", x[:2], np.zeros(2), "dashed", colour=2),
        Line("Run-up and run-out", x[-2:], np.zeros(2), "dashed", colour=2),
        Line("Planned path", path.real, path.imag, colour=1),
        *(Rule("Edge of the lane", "y", side * lane_width / 2) for side in (1, -1)),
    ]
    caption = (
        "The width is drawn to a larger scale than the length. Nothing steers the car back during a run, so an "
        "offset of the steering or a bank of the road lets it drift."
    )
    return Chart("The run from above", [Panel("Along the lane (m)", "Left (m)", marks)], caption=caption)


def _steering_chart(run: DesignedRun, design: SetDesign) -> Chart:
    time, angle = run.profile.time, run.profile.road_wheel_angle
    rate = np.repeat(np.diff(angle) / np.diff(time), 2)
    low, middle, high = run.lateral_acceleration

    def limited(label: str, limit: float, *marks: Line | Band) -> Panel:
        return Panel(_TIME, label, [*marks, Rule("Limit", "y", limit), Rule("Limit", "y", -limit)])

    panels = [
        limited("Road-wheel angle (rad)", run.limits.amplitude, Line("Command", time, angle, colour=1)),
        limited("Rate (rad/s)", run.limits.rate, Line("Command", np.repeat(time, 2)[1:-1], rate, colour=1)),
        limited(
            "Lat. acceleration (m/s²)",
            design.acceleration_limit,
            Band(f"{design.risk:.0%} to {1 - design.risk:.0%} of the cars", run.time, low, high, colour=0),
            Line("Predicted", run.time, middle, colour=0),
        ),
    ]
    return Chart("Steering and response", panels, columns=3)
