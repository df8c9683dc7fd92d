"""The page of `hil run`: whether each scenario ended as it expects, and each one's timeline."""

from collections.abc import Iterator, Sequence

import numpy as np

from vehicle_id.core.errors import Notice
from vehicle_id.core.provenance import Provenance
from vehicle_id.drivers.planning.precheck import Demand, Precheck
from vehicle_id.drivers.supervision.states import Phase
from vehicle_id.hil.scenarios.verdict import ScenarioRun, Verdict
from vehicle_id.report.blocks import (
    Block,
    Bullets,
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
    Warnings,
)
from vehicle_id.report.numbers import significant

_TIME = "Time (s)"
_ANGLE = "Road-wheel angle (rad)"
_ACCELERATION = "Lateral accel. (m/s²)"
_PHASES = {
    Phase.WAITING: "Waiting for the speed and a centred wheel",
    Phase.ENGAGING: "The actuator is asked to take control",
    Phase.CENTRING: "Steering to centre",
    Phase.PLAYING: "The profile starts",
    Phase.STOPPING: "Stopping: steering back to centre",
    Phase.RELEASING: "The actuator's power ramps down",
    Phase.ENDED: "Control ends",
}


def dry_run_page(runs: Sequence[ScenarioRun], warnings: Sequence[Notice], provenance: Provenance) -> Page:
    verdicts = [run.verdict for run in runs]
    problems = [f"{verdict.name}: {problem}." for verdict in verdicts for problem in verdict.problems]
    blocks: list[Block] = [_cards(verdicts)]
    blocks += [Bullets("What went wrong", problems)] if problems else []
    blocks += [Warnings(warnings)] if warnings else []
    blocks.append(_overview(verdicts))
    for run in sorted(runs, key=lambda run: run.verdict.status != "failed"):
        blocks += _scenario(run)
    prechecks = {(run.precheck.profile.name, run.precheck.demands): run.precheck for run in runs}
    for precheck in prechecks.values():
        blocks += _profile(precheck)
    return Page(
        "Dry runs",
        "Against the simulated car. They say nothing of how a real car behaves.",
        blocks,
        provenance,
        simulated=True,
    )


def _cards(verdicts: Sequence[Verdict]) -> Cards:
    passed, failed, skipped = ([v.status for v in verdicts].count(status) for status in ("passed", "failed", "skipped"))
    ran = f"{passed} of {passed + failed}"
    if failed:
        cards = [Card("Ended as expected", ran, "Mend these before going to the track.", f"{failed} failed", "bad")]
    else:
        cards = [Card("Ended as expected", ran, "Next: check the real bus with vehicle-id listen.", "passed", "good")]
    if skipped:
        cards.append(
            Card("Not run", str(skipped), "The driver file cannot notice these faults.", "unprotected", "caution")
        )
    timed = [(verdict.reaction_s, verdict.name) for verdict in verdicts if verdict.reaction_s is not None]
    if timed:
        reaction, name = max(timed)
        cards.append(Card("Longest time from a fault to the end of control", f"{reaction * 1000:.0f} ms", name))
    return Cards(cards)


def _overview(verdicts: Sequence[Verdict]) -> Table:
    rows = [
        (v.name, v.status, v.expected, v.outcome, "" if v.reaction_s is None else f"{v.reaction_s * 1000:.0f}")
        for v in verdicts
    ]
    return Table(("Scenario", "Result", "Expected", "Ended as", "Fault to end of control (ms)"), rows)


def _scenario(run: ScenarioRun) -> Iterator[Block]:
    verdict = run.verdict
    yield Heading(f"{verdict.name}: {verdict.status}")
    yield Text(f"{verdict.description} Result: {verdict.message}.".strip())
    if not run.ticks:
        return
    events = [(onset, f"Fault: {kind}") for onset, kind in verdict.faults]
    events += [(event.time_s, _PHASES[event.phase]) for event in verdict.events]
    yield Table(
        (_TIME, "Event"), [(f"{time:.3f}", text) for time, text in sorted(events, key=lambda e: round(e[0], 6))]
    )
    yield _timeline(run)


def _timeline(run: ScenarioRun) -> Chart:
    ticks, verdict = run.ticks, run.verdict
    time, command, measured, speed, acceleration = np.array(
        [(tick.time, tick.command, tick.measured, tick.speed, tick.lateral_acceleration) for tick in ticks]
    ).T
    active = np.array([tick.phase not in (Phase.WAITING, Phase.ENDED) for tick in ticks])
    rules = [Rule("Fault", "x", onset) for onset, _ in verdict.faults]
    steering = [Line("Measured", time, measured, "measured"), Line("Command", time, np.where(active, command, np.nan))]
    panels = [
        Panel(_TIME, _ANGLE, [*steering, *rules]),
        Panel(_TIME, _ACCELERATION, [Line("Measured", time, acceleration, "measured"), *rules]),
        Panel(_TIME, "Speed (m/s)", [Line("Measured", time, speed, "measured"), *rules], y_from_zero=True),
    ]
    return Chart("Timeline", panels, columns=3, caption="The command is drawn while the actuator is enabled.")


def _profile(precheck: Precheck) -> Iterator[Block]:
    yield Heading(f"Profile {precheck.profile.name} against the driver file's limits")
    yield Table(("Quantity", "Profile", "Limit", "At (s)", "Result"), [_demand(demand) for demand in precheck.demands])
    plan, prediction = precheck.plan, precheck.prediction
    if plan and prediction:
        angle, _, acceleration, *_ = precheck.demands
        panels = [
            Panel(_TIME, _ANGLE, [Line("Planned", plan.time, plan.road_wheel_angle), *_limits(angle)]),
            Panel(
                _TIME,
                _ACCELERATION,
                [Line("Predicted", plan.time, prediction.lateral_acceleration), *_limits(acceleration)],
            ),
            Panel("Ahead (m)", "Left (m)", [Line("Predicted", prediction.x, prediction.y)], equal_scales=True),
        ]
        yield Chart("Plan and prediction", panels, columns=3, caption=f"Room needed: {prediction.room}.")


def _demand(demand: Demand) -> tuple[str, ...]:
    name = f"{demand.name.capitalize()} ({demand.unit})"
    result = "within" if demand.met else "past the limit"
    return name, significant(demand.value), significant(demand.limit), f"{demand.time:.2f}", result


def _limits(demand: Demand) -> list[Rule]:
    return [Rule("Limit", "y", sign * demand.limit) for sign in (1, -1)]
