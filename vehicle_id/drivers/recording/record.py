"""The record beside a log: how the run ended, and which stretch of it can be used."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from vehicle_id.bus.control import Control
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.player import Playback, Tick
from vehicle_id.drivers.supervision.states import Cause, Phase

COMPLETED = "completed"
INTERRUPTED = "interrupted"

MEANINGS = {
    COMPLETED: "the profile was played to its end",
    INTERRUPTED: "the program ended before the run did",
    Cause.BUS_ERROR: "the bus or the adapter failed",
    Cause.OTHER_SENDER: "something else sends on a command ID",
    Cause.RECORDER_FAILED: "the log could not be written",
    Cause.TERMINATED: "the program was told to end",
    Cause.LOOP_STALLED: "this computer missed its deadlines",
    Cause.CORRUPT_FEEDBACK: "the feedback is corrupt",
    Cause.STALE_FEEDBACK: "the feedback is missing",
    Cause.DRIVER_OVERRIDE: "the safety driver is steering",
    Cause.BRAKE: "the brake is pressed",
    Cause.ACTUATOR_FAULT: "the actuator reports a fault",
    Cause.SPEED: "the speed is outside its window",
    Cause.LATERAL_ACCELERATION: "the lateral acceleration is too high",
    Cause.OPERATOR_STOP: "the operator stopped the run",
    Cause.NOT_READY: "the actuator is not ready",
    Cause.OFF_CENTRE: "the wheel is not near centre",
    Cause.SENSOR_OFFSET: "the actuator's angle is too far from the angle sensor's",
    Cause.NOT_ENGAGED: "the actuator did not take control",
    Cause.DISENGAGED: "the actuator let go",
    Cause.TRACKING_ERROR: "the wheel does not follow the command",
    Cause.FROZEN_FEEDBACK: "a signal is frozen, or the wheel is stuck",
    Cause.OFF_COURSE: "the car does not move as predicted",
    Cause.COMMAND_LIMIT: "the next command was past a limit",
}

_QUIET_START = 1.0


@dataclass(frozen=True)
class Event:
    time_s: float
    phase: Phase
    cause: Cause | None


@dataclass(frozen=True)
class Timing:
    period_s: float
    late_p50_s: float
    late_p99_s: float
    late_worst_s: float
    frames_sent: int
    frames_received: int


@dataclass(frozen=True)
class Tracking:
    """Of the road-wheel angle and the car, while the profile was played. The errors are those left after the lag."""

    lag_s: float
    error_rms_rad: float
    error_worst_rad: float
    speed_mps: tuple[float, float]
    lateral_acceleration_peak_mps2: float


@dataclass(frozen=True)
class RunRecord:
    outcome: str
    reason: str
    valid: bool = False
    usable_s: tuple[float, float] | None = None
    profile_s: float | None = None
    released: bool | None = None
    events: tuple[Event, ...] = ()
    timing: Timing | None = None
    tracking: Tracking | None = None
    use_hardware_stop: bool = False


def hardware_stop_warning(released: bool | None) -> str:
    heard = "still reports that it is in control" if released is False else "was not heard to let go"
    return f"WARNING: the actuator {heard}. Use the hardware stop."


def summarise(playback: Playback, plan: Plan, control: Control, recorder_failure: str | None) -> RunRecord:
    """`recorder_failure` may have come to light only when the log was closed."""
    cause, detail, ticks = playback.cause, playback.detail, playback.ticks
    if recorder_failure and not cause:
        cause, detail = Cause.RECORDER_FAILED, recorder_failure
    played = [tick for tick in ticks if tick.phase is Phase.PLAYING]
    events = tuple(
        Event(round(first.time, 6), phase, first.cause) for phase, (first, *_) in groupby(ticks, lambda t: t.phase)
    )
    outcome = str(cause or COMPLETED)
    reason = MEANINGS[outcome] + (f": {detail}" if detail else "")
    if not any(event.phase is Phase.ENGAGING for event in events):
        reason = f"the run did not start: {reason}"
    late = np.percentile([tick.late for tick in ticks], (50, 99, 100)).round(6).tolist()
    return RunRecord(
        outcome,
        reason,
        valid=cause is None,
        usable_s=None if cause else _usable(events, played, control),
        profile_s=plan.profile_duration,
        released=playback.released,
        events=events,
        timing=Timing(control.period, late[0], late[1], late[2], playback.frames_sent, playback.frames_received),
        tracking=_tracking(played, control) if played else None,
        use_hardware_stop=playback.needs_hardware_stop,
    )


def _usable(events: Sequence[Event], played: Sequence[Tick], control: Control) -> tuple[float, float]:
    engaged = next(event.time_s for event in events if event.phase is Phase.ENGAGING)
    return round(engaged - min(_QUIET_START, control.supervision.hold), 6), round(played[-1].time, 6)


def _tracking(played: Sequence[Tick], control: Control) -> Tracking:
    columns = np.array([(tick.command, tick.measured, tick.speed, tick.lateral_acceleration) for tick in played])
    command, measured, speed, acceleration = columns.T
    lags = range(min(math.ceil(control.supervision.tracking_lag / control.period), len(played) // 2) + 1)
    errors = [measured[lag:] - command[: len(played) - lag] for lag in lags]
    rms = [math.sqrt(error @ error / len(error)) for error in errors]
    lag = int(np.argmin(rms))
    speeds = float(speed.min()), float(speed.max())
    return Tracking(
        lag * control.period, rms[lag], float(np.abs(errors[lag]).max()), speeds, float(np.abs(acceleration).max())
    )
