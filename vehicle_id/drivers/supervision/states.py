"""What the supervisor is given and what it decides. Angles are in SI units of the interface's own quantity."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Phase(StrEnum):
    WAITING = "waiting"
    ENGAGING = "engaging"
    CENTRING = "centring"
    PLAYING = "playing"
    STOPPING = "stopping"
    RELEASING = "releasing"
    ENDED = "ended"


class Cause(StrEnum):
    """Why a run ended early, or what it is waiting for."""

    BUS_ERROR = "bus_error"
    OTHER_SENDER = "other_sender"
    RECORDER_FAILED = "recorder_failed"
    TERMINATED = "terminated"
    LOOP_STALLED = "loop_stalled"
    CORRUPT_FEEDBACK = "corrupt_feedback"
    STALE_FEEDBACK = "stale_feedback"
    DRIVER_OVERRIDE = "driver_override"
    BRAKE = "brake"
    ACTUATOR_FAULT = "actuator_fault"
    SPEED = "speed_out_of_window"
    LATERAL_ACCELERATION = "lateral_acceleration"
    OPERATOR_STOP = "operator_stop"
    NOT_READY = "actuator_not_ready"
    OFF_CENTRE = "wheel_off_centre"
    SENSOR_OFFSET = "sensor_offset"
    NOT_ENGAGED = "not_engaged"
    DISENGAGED = "actuator_disengaged"
    TRACKING_ERROR = "tracking_error"
    FROZEN_FEEDBACK = "frozen_feedback"
    OFF_COURSE = "off_course"
    COMMAND_LIMIT = "command_limit"


@dataclass(frozen=True)
class Rules:
    """One run's plan and bounds. A tick is one period of the command."""

    commands: Sequence[float]
    speeds: Sequence[float]
    """The speed to hold at each of `commands`."""
    limit: float
    largest_step: Callable[[float], float]
    """How far the command may move in a tick, at a speed."""
    gentle_step: float
    centre: float
    sensor_offset: float
    tracking_error: float
    speed_tolerance: float
    lateral_acceleration: float
    stall: float
    hold_ticks: int
    start_ticks: int
    engage_ticks: int
    ramp_ticks: int
    lag_ticks: int
    clear_ticks: int = 0
    """For how long after the go an override may be an old one, which the actuator has latched."""


class Reading(NamedTuple):
    """What is known at one tick."""

    measured: float
    """The feedback on which the actuator controls."""
    angle: float
    """The steering angle sensor's."""
    speed: float
    lateral_acceleration: float = 0.0
    late: float = 0.0
    ready: bool = True
    active: bool = True
    override: bool = False
    brake: bool = False
    fault: bool = False
    stale: bool = False
    corrupt: bool = False
    other_sender: bool = False
    bus_error: bool = False
    recorder_failed: bool = False
    stop: bool = False
    terminate: bool = False
    parked: bool = False
    """This and the next three are about the time since the go."""
    turned: bool = False
    slowed: bool = False
    unwatched: bool = False
    frozen: bool = False
    off_course: bool = False


class State(NamedTuple):
    phase: Phase = Phase.WAITING
    command: float = 0.0
    cause: Cause | None = None
    ticks: int = 0
    """Since the phase began."""
    held: int = 0
    """Ticks for which the car has been fit to start."""
    centre: float = 0.0
    """The command that means straight ahead."""
    target_speed: float = 0.0
    recent: tuple[float, ...] = ()
    """The last active commands, which the actuator may still be following."""

    @property
    def active(self) -> bool:
        """Whether the command goes out with the actuator enabled."""
        return self.phase not in (Phase.WAITING, Phase.ENDED)
