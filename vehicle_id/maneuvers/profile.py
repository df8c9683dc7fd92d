"""A steering maneuver as it is played."""

from dataclasses import dataclass

import numpy as np

from vehicle_id.core.types import Array

_SAME_SPEED = 0.05


@dataclass(frozen=True, eq=False)
class Profile:
    """Road-wheel angle in rad, and optionally the speed to hold in m/s, linear between rising times in s."""

    name: str
    time: Array
    road_wheel_angle: Array
    speed: Array | None = None

    @property
    def duration(self) -> float:
        return float(self.time[-1] - self.time[0])

    def angle_at(self, time: Array) -> Array:
        """The angle at `time` seconds after the start."""
        return np.asarray(np.interp(time + self.time[0], self.time, self.road_wheel_angle))

    def allows_speed(self, speed: float) -> bool:
        """Whether it names no speed, or this one throughout."""
        return self.speed is None or bool(np.abs(self.speed - speed).max() <= _SAME_SPEED)

    def speed_at(self, time: Array, default: float) -> Array:
        """The speed at `time` seconds after the start; `default` if the profile names none."""
        if self.speed is None:
            return np.full(np.shape(time), default, dtype=float)
        return np.asarray(np.interp(time + self.time[0], self.time, self.speed))
