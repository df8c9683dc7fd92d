"""What the car has done between the go and the run."""

import math
from collections.abc import Callable

from vehicle_id.drivers.supervision.motion import Motion

_STANDING = 0.5
# Below these, a signal may be a sensor's offset, which would add up to a turn in a long wait.
_GYRO_OFFSET = 0.015
_ANGLE_OFFSET = 0.01


class RunUp:
    """`turn` is the change of heading that counts as a turn, and `blind` the longest time without a sound reading."""

    def __init__(self, turn: float, speed: float, blind: float, yaw_gain: Callable[[float], float]) -> None:
        self.parked = True
        """The car has not moved since the go."""
        self.turned = self.slowed = self.unwatched = False
        self._turn, self._speed, self._blind, self._yaw_gain = turn, speed, blind, yaw_gain
        self._seen_at: float | None = None
        self._by_gyro = self._by_wheel = self._reached = 0.0

    def watch(self, now: float, motion: Motion | None) -> None:
        """`motion` is None while the feedback cannot be trusted."""
        if self._seen_at is None:
            self._seen_at = now
        elapsed = now - self._seen_at
        self.unwatched = elapsed > self._blind
        if motion is None:
            return
        self._seen_at = now
        if abs(motion.speed) > _STANDING:
            self.parked = False
            self._by_gyro += _beyond(motion.yaw_rate, _GYRO_OFFSET) * elapsed
            self._by_wheel += _beyond(motion.angle, _ANGLE_OFFSET) * self._yaw_gain(motion.speed) * elapsed
        self.turned = max(abs(self._by_gyro), abs(self._by_wheel)) > self._turn
        self._reached = min(max(self._reached, motion.speed), self._speed)
        self.slowed = motion.speed < self._reached / 2 - _STANDING


def _beyond(value: float, offset: float) -> float:
    return math.copysign(max(abs(value) - offset, 0.0), value)
