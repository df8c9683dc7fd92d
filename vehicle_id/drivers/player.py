"""The playback loop. It takes its clock and bus as a port, so the same code runs in real and in simulated time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from vehicle_id.bus.interface import Interface
from vehicle_id.bus.layouts import Sent
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.recording.recorder import Recorder
from vehicle_id.drivers.supervision.feedback import Feedback, Observer
from vehicle_id.drivers.supervision.rules import rules_for
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.drivers.supervision.supervisor import Cause, Phase, Reading, State, step
from vehicle_id.drivers.transport.command_frames import CommandFrames
from vehicle_id.drivers.transport.port import Port
from vehicle_id.drivers.transport.schedule import Schedule
from vehicle_id.models.vehicle import Vehicle

_LISTENED_PERIODS = 2
_INACTIVE_TAIL = 0.5


class Tick(NamedTuple):
    """One decision. Angles are road-wheel angles, and the time is the log's."""

    time: float
    phase: Phase
    cause: Cause | None
    command: float
    measured: float
    speed: float
    target_speed: float
    lateral_acceleration: float
    late: float


@dataclass(frozen=True)
class Playback:
    ticks: list[Tick]
    cause: Cause | None
    """None for a run that was played to its end."""
    detail: str
    released: bool | None
    """Whether the actuator was heard to let go; None if there is no telling."""
    frames_sent: int
    frames_received: int


class Player:
    """Plays one plan once. Another thread may read `ticks` meanwhile."""

    def __init__(self, plan: Plan, interface: Interface, vehicle: Vehicle, port: Port, recorder: Recorder) -> None:
        self.ticks: list[Tick] = []
        self._interface, self._port, self._recorder = interface, port, recorder
        self._gearing = interface.control.gearing(vehicle)
        self._rules = rules_for(plan, interface, self._gearing)
        self._feedback = Feedback(interface)
        self._observer = Observer(self._feedback, interface, self._gearing, interface.sensor_ratio(vehicle))
        self._frames = CommandFrames(interface)
        self._state = State()
        self._reading = Reading(math.nan, math.nan, math.nan)
        self._centre = 0.0
        self._detail = ""
        self._end = math.inf
        self._sent = self._received = 0

    def play(self, stops: StopRequests) -> Playback:
        start = self._port.now() + _LISTENED_PERIODS * max(layout.period for layout in self._interface.received)
        slots = [(sent, Schedule(start, sent.layout.period, self._rules.stall)) for sent in self._interface.sent]
        try:
            while self._port.now() < self._end:
                self._listen(min([schedule.due for _, schedule in slots]))
                self._serve(slots, stops)
        finally:
            if self._state.active:  # An exception is passing through.
                self._state = step(self._rules, self._state, self._reading._replace(terminate=True))
                for sent, _ in slots:
                    self._send(sent)
        can_tell = self._interface.control.conditions.active and not self._reading.stale
        released = not self._reading.active if can_tell else None
        return Playback(self.ticks, self._state.cause, self._detail, released, self._sent, self._received)

    def _listen(self, until: float) -> None:
        for frame in self._port.receive(until):
            self._recorder.record(frame)
            self._feedback.accept(frame)
            self._received += 1

    def _serve(self, slots: list[tuple[Sent, Schedule]], stops: StopRequests) -> None:
        """Send what is due. The command comes first, so that no frame goes out on a decision from before a stall."""
        woke = self._port.now()
        for sent, schedule in slots:
            if schedule.due <= woke:
                now = self._port.now()
                late = schedule.begin(now)
                if sent is slots[0][0]:
                    self._decide(now, late, stops)
                if now < self._end:
                    self._send(sent)
                schedule.finish(self._port.now())

    def _decide(self, now: float, late: float, stops: StopRequests) -> None:
        details = self._feedback.details
        if failure := self._port.take_failure():
            details[Cause.BUS_ERROR] = failure
        if self._recorder.failure:
            details[Cause.RECORDER_FAILED] = self._recorder.failure
        before, reading = self._state, self._observer.reading(now, late, stops)
        self._state = state = step(self._rules, before, reading)
        self._reading = reading
        if state.active:
            self._centre = state.centre
        elif state.phase is Phase.ENDED and before.phase is not Phase.ENDED:
            self._end = now + (_INACTIVE_TAIL if before.active else 0)
            self._detail = details.get(state.cause, "") if state.cause else ""
        gain = self._gearing.gain(reading.speed)
        angles = (state.command - self._centre) / gain, (reading.measured - self._centre) / gain
        motion = reading.speed, state.target_speed or self._rules.speeds[0], reading.lateral_acceleration
        self.ticks.append(Tick(now + self._port.epoch, state.phase, state.cause, *angles, *motion, late))

    def _send(self, sent: Sent) -> None:
        frame = self._frames.next(sent, self._state)
        if self._port.send(frame):
            self._recorder.record(frame)
            self._sent += 1
