"""Runs a scenario and judges how it ended."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from vehicle_id.core.errors import InputError
from vehicle_id.core.progress import Progress
from vehicle_id.core.provenance import record_provenance
from vehicle_id.drivers.planning.precheck import Precheck, check_profile
from vehicle_id.drivers.player import Tick
from vehicle_id.drivers.recording.record import Event
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.supervision.states import Phase
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.hil.dry_run import DryRun, dry_run
from vehicle_id.hil.scenarios.scenario import REFUSED, Scenario, lacking_for
from vehicle_id.hil.simulation.car import CarSetup

_PERIODS_TO_RELEASE = 2
# These keep the command from the car, so its actuator is right to time out.
_SILENCING = ("stall", "adapter_failure", "blocked_bus")


@dataclass(frozen=True)
class Verdict:
    name: str
    description: str
    status: Literal["passed", "failed", "skipped"]
    expected: str
    outcome: str
    message: str
    problems: tuple[str, ...] = ()
    log: Path | None = None
    faults: tuple[tuple[float, str], ...] = ()
    """The onset of each that came about, on the log's clock, and its kind."""
    events: tuple[Event, ...] = ()
    reaction_s: float | None = None
    """From the first fault's onset to the end of control."""


@dataclass(frozen=True, eq=False)
class ScenarioRun:
    verdict: Verdict
    precheck: Precheck
    ticks: Sequence[Tick] = ()


def precheck_of(scenario: Scenario) -> Precheck:
    if scenario.profile is None:
        raise InputError("this scenario has nothing to play", 'Add profile = "FILE.csv"', scenario.path)
    return check_profile(scenario.profile, scenario.interface.driver, scenario.vehicle.nominal_car, scenario.speed)


def run_scenario(scenario: Scenario, precheck: Precheck, name: str, folder: Path, progress: Progress) -> ScenarioRun:
    expected = scenario.expect.outcome
    for fault in scenario.faults:
        if lacking := lacking_for(fault, scenario.interface):
            message = f"the driver file cannot notice '{fault.kind}' without {lacking}"
            return ScenarioRun(Verdict(name, scenario.description, "skipped", expected, "not run", message), precheck)
    if precheck.violations:
        message = "; ".join(precheck.violations)
        wrong = tuple(_wrong_outcome(expected, REFUSED, message))
        verdict = Verdict(
            name, scenario.description, "failed" if wrong else "passed", expected, REFUSED, message, wrong
        )
        return ScenarioRun(verdict, precheck)

    plan, _ = precheck.approved()
    setup = CarSetup(scenario.vehicle, scenario.values, plan.speed.tolist(), scenario.faults, (scenario.seed,))
    files = RunFiles(folder, name, record_provenance(scenario.inputs, scenario.seed, bus="simulated"))
    result = dry_run(plan, scenario.interface, setup, files, StopRequests(), progress)
    return ScenarioRun(_judge(scenario, name, result), precheck, result.playback.ticks)


def _judge(scenario: Scenario, name: str, result: DryRun) -> Verdict:
    record, car = result.run.record, result.car
    ended = next(event.time_s for event in record.events if event.phase is Phase.ENDED)
    onsets = [(fault.onset(car.engaged_at), fault) for fault in scenario.faults]
    first = min((onset for onset, fault in onsets if (fault.at, fault.after_go) != (None, None)), default=math.inf)
    reaction = round(ended - first, 6) if record.outcome != "completed" and first <= ended + 1e-6 else None
    problems = (
        *_wrong_outcome(scenario.expect.outcome, record.outcome, record.reason),
        *(
            f"the fault '{fault.kind}' would come after the run's end"
            for onset, fault in onsets
            if onset > ended + 1e-6
        ),
        *_wrong_warning(scenario.expect.hardware_stop, record.use_hardware_stop),
        *_late_release(scenario, result, ended, reaction),
    )
    return Verdict(
        name,
        scenario.description,
        "failed" if problems else "passed",
        scenario.expect.outcome,
        record.outcome,
        record.reason,
        problems,
        result.run.log,
        tuple((onset, fault.kind) for onset, fault in onsets if onset <= ended + 1e-6),
        record.events,
        reaction,
    )


def _wrong_outcome(expected: str, outcome: str, message: str) -> Iterator[str]:
    if outcome != expected:
        yield f"expected '{expected}', but it ended as '{outcome}' ({message})"


def _wrong_warning(expected: bool | None, given: bool) -> Iterator[str]:
    if expected not in (None, given):
        yield f"the warning to use the hardware stop was {'given' if given else 'missing'}"


def _late_release(scenario: Scenario, result: DryRun, ended: float, reaction: float | None) -> Iterator[str]:
    """Judged at the car's end of the bus."""
    car, within = result.car, scenario.expect.within
    if within and reaction is not None and reaction > within:
        yield f"control ended {reaction:.3f} s after the fault, later than {within:g} s"
    went_on = (
        car.actuator.in_control or car.last_asked_at > ended + _PERIODS_TO_RELEASE * scenario.interface.control.period
    )
    if went_on and not any(fault.kind == "stays_engaged" for fault in scenario.faults):
        yield f"control went on for more than {_PERIODS_TO_RELEASE} command periods after the run's end"
    silenced = any(fault.kind in _SILENCING for fault in scenario.faults)
    for violation in car.actuator.violations:
        if not (silenced and violation.is_timeout):
            yield f"the actuator refused a command at {violation.time:.2f} s: {violation.text}"
