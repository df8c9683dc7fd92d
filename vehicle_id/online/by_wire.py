"""Runs that the actuator steers. Every frame goes out through the `Session` that `play` uses."""

from contextlib import ExitStack
from dataclasses import replace

from vehicle_id.bus.interface import Interface
from vehicle_id.core.errors import Notice, PlaybackError
from vehicle_id.drivers.attempt import PlayedRun
from vehicle_id.drivers.operator import Decision, Operator
from vehicle_id.drivers.planning.precheck import Precheck, check_profile
from vehicle_id.drivers.player import Tick
from vehicle_id.drivers.recording.record import MEANINGS, hardware_stop_warning
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.session import Entry, Session
from vehicle_id.drivers.supervision.states import Cause, Phase
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.drivers.survey import Survey
from vehicle_id.models.nominal import NominalCar
from vehicle_id.online.cockpit.cockpit import Cockpit
from vehicle_id.online.cockpit.views import Alarm, Live, RunCard, Status, speed_hint
from vehicle_id.online.steps import Proposal, Stop
from vehicle_id.online.tracks import WireTrack


class ByWire:
    """Without `asks`, which only a rehearsal may leave out, every run gets its go."""

    def __init__(
        self, interface: Interface, vehicle: NominalCar, track: WireTrack, cockpit: Cockpit, asks: bool
    ) -> None:
        self._interface, self._vehicle, self._track, self._cockpit = interface, vehicle, track, cockpit
        self._asks = asks or track.real_time
        self._operator = _CockpitOperator(cockpit, self._asks)
        self._sessions = ExitStack()
        self._session: Session | None = None
        self._stops = StopRequests()

    def run(self, proposal: Proposal, files: RunFiles) -> PlayedRun | None:
        precheck = check_profile(proposal.profile, self._interface.driver, self._vehicle)
        plan, prediction = precheck.approved(files.name)
        entry, briefed = Entry(precheck, plan, files), replace(proposal, room=prediction.room)
        session = self._session_for(files.name, proposal.speed)
        tolerance = self._interface.control.supervision.speed_tolerance
        self._cockpit.show(RunCard.of(files.name, briefed, tolerance, self._vehicle.steering_ratio, by_hand=False))
        self._cockpit.show(Status("ready", "Give the go in the terminal", "Point the car down the lane first."))
        decision = session.ask(entry)
        if decision == "skip":
            return None
        if decision != "go":
            raise Stop
        self._stops = self._cockpit.start_run()
        return session.play(entry, self._stops)

    def check_may_go_on(self, run: PlayedRun) -> None:
        if self._session and not self._session.may_go_on(run):
            cause = f"the drive ends after {run.log.stem} ({run.record.reason})"
            raise PlaybackError(cause, hardware_stop_warning(run.record.released))
        if self._stops.terminate:
            raise PlaybackError(MEANINGS[Cause.TERMINATED], "Give the same command to go on")
        if self._stops.stop and not self._asks:
            raise Stop

    def close(self) -> None:
        self._sessions.close()

    def _session_for(self, run: str, speed: float) -> Session:
        """A real bus keeps its session, and with it the frames that an actuator may need between runs."""
        port, real_time = self._track.port(run, speed), self._track.real_time
        if self._session is None or not real_time:
            self.close()
            session = Session(self._interface, self._vehicle, port, self._operator, real_time)
            self._session = self._sessions.enter_context(session)
        return self._session


class _CockpitOperator(Operator):
    """The cockpit's operator, with what they are told shown in the cockpit too."""

    def __init__(self, cockpit: Cockpit, asks: bool) -> None:
        self._cockpit, self._operator, self._asks = cockpit, cockpit.operator, asks

    def warn(self, notice: Notice) -> None:
        self._cockpit.warn(notice)

    def brief(self, name: str, precheck: Precheck) -> None:
        self._operator.brief(name, precheck)

    def decide(self, name: str, survey: Survey) -> Decision:
        return self._operator.decide(name, survey) if self._asks else "go"

    def watch(self, tick: Tick) -> None:
        self._cockpit.show(Live(tick.speed, tick.measured, tick.command, _hint(tick), tick.countdown, tick.elapsed))
        self._operator.watch(tick)

    def alarm(self, text: str) -> None:
        self._operator.alarm(text)
        self._cockpit.show(Alarm(text))

    def debrief(self, run: PlayedRun) -> None:
        self._operator.debrief(run)


def _hint(tick: Tick) -> str:
    if tick.phase is Phase.WAITING:
        if tick.cause is Cause.SPEED:
            return speed_hint(tick.speed, tick.target_speed)
        return f"Waiting: {MEANINGS[tick.cause]}" if tick.cause else "Brake to cancel"
    if tick.cause:
        return f"{'Aborted' if tick.phase is Phase.ENDED else 'Stopping'}: {MEANINGS[tick.cause]}"
    return "Take the wheel" if tick.phase is Phase.ENDED else "The actuator steers"
