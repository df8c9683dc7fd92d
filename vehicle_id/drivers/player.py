"""The playback loop. It takes its clock and bus as a port, so the same code runs in real and in simulated time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from can import Message

from vehicle_id.drivers.link import Link
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.recording.recorder import Recorder
from vehicle_id.drivers.supervision.observer import Observer
from vehicle_id.drivers.supervision.rules import rules_for
from vehicle_id.drivers.supervision.states import Cause, Phase, State
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.drivers.supervision.supervisor import step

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
    countdown: float | None = None
    """Seconds until the actuator is engaged, while the car is fit to start."""
    elapsed: float | None = None
    """Seconds into the plan, while it is played."""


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

    @property
    def needs_hardware_stop(self) -> bool:
        """The actuator is in control, or was asked to take it and has not been heard to let go."""
        engaged = any(tick.phase is Phase.ENGAGING for tick in self.ticks)
        return self.released is False or (engaged and self.released is None)


class Player:
    """Plays one plan once. Another thread may read `ticks` meanwhile."""

    def __init__(self, plan: Plan, link: Link, countdown: bool) -> None:
        self.ticks: list[Tick] = []
        self.engaged = False
        """Whether an active frame may have gone out."""
        self._link, self._port, self._feedback = link, link.port, link.feedback
        self._gearing, self._period = link.interface.control.gearing(link.vehicle), plan.period
        self._rules = rules_for(plan, link.interface, self._gearing, countdown)
        self._observer = Observer(link.feedback, link.interface, plan, link.vehicle)
        self._state = State()
        self._wait_for_release = max(link.interface.control.supervision.engage_timeout, _INACTIVE_TAIL)
        self._centre = 0.0
        self._detail = ""
        self._ended_at = math.inf
        self._sent = self._received = 0

    def play(self, stops: StopRequests, recorder: Recorder) -> Playback:
        self._recorder, transmitter = recorder, self._link.transmitter
        with self._link.for_a_run():
            try:
                while transmitter.due < self._end():
                    for turn in transmitter.turns(self._listen):
                        if turn.is_command:
                            self._decide(turn.now, turn.late, stops)
                        if self.engaged or self._state.phase is not Phase.ENDED:
                            self._record_sent(transmitter.send(turn.sent, self._state))
            finally:
                if self._state.active:  # An exception is passing through.
                    self._port.flush_queue()
                    for frame in transmitter.send_all(State(Phase.ENDED, self._state.command)):
                        self._record_sent(frame)
            released = self._released()
        return Playback(self.ticks, self._state.cause, self._detail, released, self._sent, self._received)

    def _end(self) -> float:
        if not self.engaged or self._state.active:
            return self._ended_at
        return self._ended_at + (_INACTIVE_TAIL if self._released() else self._wait_for_release)

    def _released(self) -> bool | None:
        return self._feedback.released(self._ended_at if self.engaged else -math.inf, self._port.now())

    def _listen(self, until: float) -> None:
        for frame in self._port.receive(until):
            self._recorder.record(frame)
            self._feedback.accept(frame)
            self._received += 1

    def _decide(self, now: float, late: float, stops: StopRequests) -> None:
        details = self._feedback.details
        if failure := self._port.take_failure():
            details[Cause.BUS_ERROR] = failure
        if self._recorder.failure:
            details[Cause.RECORDER_FAILED] = self._recorder.failure
        before, reading = self._state, self._observer.reading(self._state, now, late, stops)
        self._state = state = step(self._rules, before, reading)
        if state.active:
            self.engaged, self._centre = True, state.centre
        elif state.phase is Phase.ENDED and before.phase is not Phase.ENDED:
            self._ended_at = now
            self._detail = details.get(state.cause, "") if state.cause else ""
            if before.active and state.cause:
                self._port.flush_queue()
        gain = self._gearing.gain(reading.speed)
        angles = (state.command - self._centre) / gain, (reading.measured - self._centre) / gain
        motion = reading.speed, state.target_speed or self._rules.speeds[0], reading.lateral_acceleration
        countdown = (self._rules.hold_ticks + 1 - state.held) * self._period if state.held else None
        elapsed = state.ticks * self._period if state.phase is Phase.PLAYING else None
        time = now + self._port.epoch
        self.ticks.append(Tick(time, state.phase, state.cause, *angles, *motion, late, countdown, elapsed))

    def _record_sent(self, frame: Message | None) -> None:
        if frame is not None:
            self._recorder.record(frame)
            self._sent += 1
