"""A test day's list of runs on a real bus: listen, ask the operator, play, and offer a failed run again."""

from collections.abc import Sequence
from dataclasses import dataclass

from vehicle_id.bus.interface import Interface
from vehicle_id.core.errors import PlaybackError
from vehicle_id.drivers.attempt import Attempt, PlayedRun
from vehicle_id.drivers.operator import Decision, Operator
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.planning.precheck import Precheck
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.supervision.stops import signals_as_requests
from vehicle_id.drivers.survey import survey_bus
from vehicle_id.drivers.transport.can_port import CanPort
from vehicle_id.models.vehicle import Vehicle

_LISTENING = 1.0


@dataclass(frozen=True, eq=False)
class Entry:
    precheck: Precheck
    plan: Plan
    files: RunFiles

    @property
    def name(self) -> str:
        return self.files.name


def play_on_bus(
    entries: Sequence[Entry], interface: Interface, vehicle: Vehicle, port: CanPort, operator: Operator
) -> list[tuple[Entry, PlayedRun]]:
    """Every attempt that was made. The list ends early if the operator quits or the program is told to end."""
    runs: list[tuple[Entry, PlayedRun]] = []
    for entry in entries:
        while (decision := _ask(entry, interface, port, operator)) == "go":
            with signals_as_requests() as stops:
                attempt = Attempt(entry.files, entry.plan, interface, vehicle, port)
                port.discard()
                run, _ = attempt.play(stops, operator.watch)
            runs.append((entry, run))
            operator.debrief(run)
            if stops.terminate:
                return runs
            if run.record.valid:
                break
        if decision not in ("go", "skip"):
            break
    return runs


def _ask(entry: Entry, interface: Interface, port: CanPort, operator: Operator) -> Decision:
    try:
        operator.brief(entry.name, entry.precheck)
        port.discard()
        survey = survey_bus(port, interface, _LISTENING)
        if survey.problems:
            remedy = "Check the wiring, the bit rate and the driver with `vehicle-id listen`, then go on with --resume"
            raise PlaybackError(f"{entry.name} was not started: {'; '.join(survey.problems)}", remedy)
        return operator.decide(entry.name, survey)
    except KeyboardInterrupt:
        return "quit"
