"""The page of a sensitivity design."""

import math
from collections.abc import Sequence

import numpy as np

from vehicle_id.core.errors import Notice
from vehicle_id.core.provenance import Provenance
from vehicle_id.design.sensitivity.excitation import Excitation
from vehicle_id.maneuvers.limits import peaks
from vehicle_id.report.blocks import Band, Block, Card, Cards, Chart, Line, Mark, Page, Panel, Rule, Table, Warnings
from vehicle_id.report.labels import axis_label, in_words, times_seconds, unit_of
from vehicle_id.report.numbers import significant

_TIME = "Time (s)"


def design_page(design: Excitation, warnings: Sequence[Notice], provenance: Provenance) -> Page:
    blocks: list[Block] = [
        Cards(_cards(design)),
        Warnings(warnings),
        _signal_chart(design),
        _sensitivity_chart(design),
        _impact_table(design),
        _output_chart(design),
        *_path_chart(design),
        _search_chart(design),
    ]
    wanted = ", ".join(design.objective.question.parameters)
    speed = design.system.priors.get("v") if design.system.steered else None
    at = f" at {speed.mean:.3g} m/s" if speed else ""
    subtitle = f"{design.assessment.time[-1]:g} s{at} to identify {wanted}. {design.system.name}."
    return Page(f"Maneuver design: {design.name}", subtitle, blocks, provenance)


def _cards(design: Excitation) -> list[Card]:
    units, assessment = design.system.units, design.assessment
    detail = "The squared sensitivity above the noise floor, summed over time. Higher is better."
    cards = [Card("Objective J", f"{assessment.value:.3g}", detail)]
    for name, values in design.signal.values.items():
        amplitude, rate = peaks(design.signal.time, values)
        unit = unit_of(name, units)
        detail = f"At most {significant(float(rate))} {unit} a second."
        cards.append(Card(in_words(name), f"{significant(float(amplitude))} {unit}", detail, "within limits", "good"))
    for constraint, usage in zip(design.objective.constraints, assessment.usage, strict=True):
        detail = f"It stays {constraint.in_words(units.get(constraint.output))}."
        cards.append(Card(in_words(constraint.output), f"{100 * usage:.0f} % of its limit", detail, "met", "good"))
    peak = assessment.peak("lateral_acceleration")
    if math.isfinite(peak) and not design.objective.limits("lateral_acceleration"):
        value = f"{significant(peak, 2)} {unit_of('lateral_acceleration', units)}"
        cards.append(Card("Lateral acceleration", value, "The peak of the 5–95 % band. The spec does not limit it."))
    return cards


def _signal_chart(design: Excitation) -> Chart:
    time, panels = design.signal.time, []
    for name, values in design.signal.values.items():
        limits, unit = design.limits[name], unit_of(name, design.system.units)
        rate = Line(in_words(name), np.repeat(time, 2)[1:-1], np.repeat(np.diff(values) / np.diff(time), 2))
        size = [Line(in_words(name), time, values), *_limits(-limits.amplitude, limits.amplitude)]
        panels.append(Panel(_TIME, axis_label(name, design.system.units), size))
        panels.append(Panel(_TIME, f"Rate ({unit}/s)", [rate, *_limits(-limits.rate, limits.rate)]))
    return Chart("The signal and its limits", panels)


def _sensitivity_chart(design: Excitation) -> Chart:
    assessment, wanted = design.assessment, design.objective.question.parameters
    panels = []
    for output, curves in assessment.sensitivity.items():
        floor = assessment.floor[output]
        label = f"{in_words(output)} S ({unit_of(output, design.system.units)})"
        for names in filter(None, (wanted, [name for name in curves if name not in wanted])):
            marks = [Line(name, assessment.time, curves[name]) for name in names]
            noise = [Line("Noise floor", assessment.time, floor, "measured")] if floor.any() else []
            panels.append(Panel(_TIME, label, [*marks, *noise]))
    caption = (
        "S is the spread of an output that one parameter's uncertainty causes. Only S above the noise floor counts"
    )
    noiseless = not any(floor.any() for floor in assessment.floor.values())
    return Chart("Sensitivity", panels, caption=f"{caption}{'; this spec names no noise' if noiseless else ''}.")


def _impact_table(design: Excitation) -> Table:
    impact = design.assessment.impact
    parameters = list(next(iter(impact.values())))
    rows = [
        [
            f"{in_words(output)} ({times_seconds(unit_of(output, design.system.units))})",
            *map(significant, own.values()),
        ]
        for output, own in impact.items()
    ]
    return Table(["Output", *parameters], rows, "Impact: the sensitivity above the noise floor, summed over time.")


def _output_chart(design: Excitation) -> Chart:
    assessment, panels = design.assessment, []
    for output, envelope in assessment.envelopes.items():
        marks: list[Mark] = [
            Band("5–95 %", assessment.time, envelope.low, envelope.high, 0),
            Line("Mean", assessment.time, envelope.mean, colour=0),
        ]
        for constraint, bound in zip(design.objective.constraints, assessment.bounds, strict=True):
            if constraint.output == output:
                marks += [
                    Line("Level at the risk", assessment.time, side, "dashed", 1) for side in (bound.low, bound.high)
                ]
                marks += _limits(constraint.low, constraint.high)
        panels.append(Panel(_TIME, axis_label(output, design.system.units), marks))
    return Chart("Predicted response", panels, caption="The band holds 90 % of the systems that the priors allow.")


def _path_chart(design: Excitation) -> list[Chart]:
    path = design.assessment.path
    if path is None:
        return []
    panel = Panel("Ahead (m)", "To the left (m)", [Line("Path", path[0], path[1])], equal_scales=True)
    speed = design.system.priors["v"].mean
    caption = f"The mean car at a steady {speed:.1f} m/s. Nothing steers it back to a lane, so leave room around it."
    return [Chart("Predicted path", [panel], caption=caption)]


def _search_chart(design: Excitation) -> Chart:
    candidates, values = design.history.T
    share = Line("Best so far", candidates / 1000, 100 * values / (abs(values[-1]) or 1.0))
    panel = Panel("Candidates (thousands)", "J (% of the best)", [share])
    start = "It began at the linear model's optimum. " if design.warm_start else ""
    return Chart("Search progress", [panel], caption=f"{start}{design.search.evaluations:,} signals were tried.")


def _limits(*levels: float) -> list[Mark]:
    return [Rule("Limit", "y", level) for level in levels if math.isfinite(level)]
