"""What a log holds once it is read: stretches of driving on an even time grid."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from vehicle_id.core.errors import Notice
from vehicle_id.core.types import Array

SENSORS = ("yaw_rate", "lateral_acceleration", "side_slip", "roll_rate")


@dataclass(frozen=True, eq=False)
class Run:
    """One unbroken stretch, in SI units, every array finite and as long as `time`."""

    name: str
    time: Array
    """Evenly spaced, on the log's own clock."""
    road_wheel_angle: Array
    """As measured; a steering-wheel angle is divided by the sheet's steering ratio."""
    speed: Array
    sensors: Mapping[str, Array]
    """Yaw rate, and those others of `SENSORS` that were logged."""
    steering_command: Array | None = None
    """As a road-wheel angle."""
    update_periods: Mapping[str, float] = field(default_factory=dict)
    """Seconds between fresh values, for each sensor that is slower than the grid."""
    angle_at_road_wheels: bool = False
    """Whether the log's angle is the `road_wheel_angle` channel, and not the steering wheel's."""
    log: str = ""
    """The path of the log that it is from."""

    @property
    def period(self) -> float:
        return self.duration / (len(self.time) - 1)

    @property
    def duration(self) -> float:
        return float(self.time[-1] - self.time[0])


@dataclass(frozen=True)
class LeftOut:
    """A stretch of a log that is not used, and why."""

    log: str
    start_s: float
    end_s: float
    reason: str


@dataclass(frozen=True)
class SteeringOffset:
    """By how many seconds the steering is logged early, beyond the car's own lag."""

    seconds: float
    sd: float
    removed: float
    """What has been taken out of the runs. A small offset is left to the fit."""


@dataclass(frozen=True)
class Recording:
    path: Path
    """A file, or the folder of a ROS 2 bag."""
    runs: tuple[Run, ...]
    """Forward driving, fast enough for the tyre model."""
    standstill: tuple[Run, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    warnings: tuple[Notice, ...] = ()
    start_s: float = 0.0
    """The log's first time, from which --from and --to count."""
    profile_s: float = math.inf
    """The length of the profile that `play` drove, without the driving around it."""
    steering_offset: SteeringOffset | None = None
    """None where the drive does not show it."""
    simulated: bool = False
    """Whether this is a dry run on the simulated car."""
