"""A test day on a real bus: listen, ask the operator, count down, play, and offer a failed run again."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from vehicle_id.bus.interface import Interface
from vehicle_id.core.errors import Notice, PlaybackError
from vehicle_id.drivers.attempt import Attempt, PlayedRun
from vehicle_id.drivers.link import Link
from vehicle_id.drivers.operator import Decision, Operator
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.planning.precheck import Precheck
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.supervision.stops import StopRequests, signals_as_requests
from vehicle_id.drivers.survey import Survey, survey_bus
from vehicle_id.drivers.transport.port import Port
from vehicle_id.models.nominal import NominalCar

_LISTENING = 1.0
_LISTENING_TRIES = 3


@dataclass(frozen=True, eq=False)
class Entry:
    precheck: Precheck
    plan: Plan
    files: RunFiles

    @property
    def name(self) -> str:
        return self.files.name


class Session:
    """Use it in a `with` block, which ends the inactive frames that a driver file may want between runs."""

    def __init__(
        self, interface: Interface, vehicle: NominalCar, port: Port, operator: Operator, real_time: bool = True
    ) -> None:
        """In simulated time, none passes between runs, so no frames are needed there."""
        self._link = Link(interface, vehicle, port, real_time and interface.control.steering.keep_alive)
        self._operator = operator

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._link.close()

    def ask(self, entry: Entry) -> Decision:
        """Brief the operator, check the bus, and get the answer. Raises PlaybackError if the bus stays unfit."""
        try:
            self._operator.brief(entry.name, entry.precheck)
            survey = self._sound_survey(entry.name)
            self._link.keep_alive()
            return self._operator.decide(entry.name, survey)
        except KeyboardInterrupt:
            return "quit"

    def play(self, entry: Entry, stops: StopRequests) -> PlayedRun:
        """One attempt, right after its go. Any thread may end it by setting `stops.stop` or `stops.terminate`."""
        with signals_as_requests(stops):
            attempt = Attempt(entry.files, entry.plan, self._link, countdown=True)
            run, _ = attempt.play(stops, self._operator.watch, self._operator.alarm)
        self._operator.debrief(run)
        return run

    def may_go_on(self, run: PlayedRun) -> bool:
        """No run follows one after which an actuator that can say so was not heard to let go."""
        return not (run.record.use_hardware_stop and self._link.interface.control.conditions.active)

    def play_list(self, entries: Sequence[Entry]) -> list[tuple[Entry, PlayedRun]]:
        """Every attempt that was made. The list ends early if the operator quits or the program is told to end."""
        runs: list[tuple[Entry, PlayedRun]] = []
        for entry in entries:
            while (decision := self.ask(entry)) == "go":
                stops = StopRequests()
                run = self.play(entry, stops)
                runs.append((entry, run))
                if stops.terminate or not self.may_go_on(run):
                    return runs
                if run.record.valid:
                    break
            if decision not in ("go", "skip"):
                break
        return runs

    def _sound_survey(self, name: str) -> Survey:
        for _ in range(_LISTENING_TRIES):
            self._link.discard()
            survey = survey_bus(self._link, self._link.interface, _LISTENING)
            if not survey.problems:
                return survey
            self._operator.warn(Notice("bus_unfit", f"{name} cannot start yet: {'; '.join(survey.problems)}."))
        remedy = "Check the wiring, the bit rate and the driver file with `vehicle-id listen`; `play --resume` goes on"
        raise PlaybackError(f"{name} was not started: {'; '.join(survey.problems)}", remedy)
