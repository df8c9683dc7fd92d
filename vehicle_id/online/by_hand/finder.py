"""Finds the runs in a stream of driving: steering to and fro, between two stretches of driving straight."""

from collections import deque
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from vehicle_id.bus.control import Gearing

_STRAIGHT_BEFORE = 0.6
_STRAIGHT_AFTER = 1.2
_LONGEST_SWING = 5.0
_LONGEST_RUN = 90.0
_LONGEST_GAP = 0.5
# Straight ahead, the angle may read this much in rad, or else turn the car by up to this much in m/s².
_LARGEST_OFFSET, _GENTLEST_BEND = 0.01, 1.0
_CENTRE_SHARE = 0.15
# At each sample. It is slow, so that a run's first swing does not draw the centre along.
_CENTRE_DRIFT = 0.03
_SPEED_KEPT = 0.7


class Sample(NamedTuple):
    """In SI units. The angle is at the road wheels."""

    time: float
    angle: float
    speed: float
    lateral_acceleration: float


@dataclass(frozen=True)
class Stretch:
    """From the first movement of the wheel to its last pass through the centre."""

    samples: tuple[Sample, ...]
    centre: float
    swings: int
    """How many times the wheel went to one side and then to the other, or back."""


class RunFinder:
    """Steering is sized as the lateral acceleration of its steady turn, which makes one threshold fit all speeds."""

    def __init__(self, gearing: Gearing, lowest_speed: float) -> None:
        self.threshold = 0.35
        """In m/s²."""
        self._gearing, self._lowest_speed = gearing, lowest_speed
        self._recent: deque[Sample] = deque()
        self._centre: float | None = None
        self._run: list[Sample] = []
        self._sides: list[int] = []
        self._peak = self._off_centre_at = 0.0
        self._centred = 0

    @property
    def started_at(self) -> float | None:
        """When the steering that is going on began."""
        return self._run[0].time if self._run else None

    @property
    def is_straight(self) -> bool:
        return self._centre is not None and not self._run

    def size(self, angle: float, speed: float) -> float:
        return angle * self._gearing.curvature(speed) * speed**2

    def accept(self, sample: Sample) -> Stretch | None:
        """The stretch that has just ended, if any."""
        if self._recent and sample.time - self._recent[-1].time > _LONGEST_GAP:
            return self._finish()
        self._recent.append(sample)
        while len(self._recent) > 1 and sample.time - self._recent[1].time >= _STRAIGHT_BEFORE:
            self._recent.popleft()
        if not self._run:
            self._wait_for_steering(sample)
            return None
        return self._finish() if self._has_ended(sample) else None

    def _wait_for_steering(self, sample: Sample) -> None:
        if sample.speed < self._lowest_speed:
            self._centre = None
        elif self._centre is not None and abs(self.size(sample.angle - self._centre, sample.speed)) > self.threshold:
            self._run, self._sides, self._centred = [sample], [], 0
            self._peak, self._off_centre_at = 0.0, sample.time
        elif self._was_straight(sample):
            mean = sum(earlier.angle for earlier in self._recent) / len(self._recent)
            self._centre = mean if self._centre is None else self._centre + _CENTRE_DRIFT * (mean - self._centre)

    def _was_straight(self, sample: Sample) -> bool:
        angles = [earlier.angle for earlier in self._recent]
        near_zero = abs(sample.angle) < _LARGEST_OFFSET or abs(self.size(sample.angle, sample.speed)) < _GENTLEST_BEND
        still = self.size(max(angles) - min(angles), sample.speed) < self.threshold
        return near_zero and still and sample.time - self._recent[0].time >= _STRAIGHT_BEFORE

    def _has_ended(self, sample: Sample) -> bool:
        if sample.speed < max(self._lowest_speed, _SPEED_KEPT * self._run[0].speed):
            return True
        self._run.append(sample)
        size = self.size(sample.angle - (self._centre or 0.0), sample.speed)
        self._peak = max(self._peak, abs(size))
        side = 0 if abs(size) <= max(self.threshold, _CENTRE_SHARE * self._peak) else 1 if size > 0 else -1
        if not side or (self._sides and side != self._sides[-1]):
            self._centred = len(self._run) - 1
        if side:
            self._sides.append(side)
            self._off_centre_at = sample.time
        is_straight = sample.time - self._off_centre_at >= _STRAIGHT_AFTER
        is_a_bend = sample.time - self._run[self._centred].time > _LONGEST_SWING
        return is_straight or is_a_bend or sample.time - self._run[0].time > _LONGEST_RUN

    def _finish(self) -> Stretch | None:
        samples, swings = tuple(self._run[: self._centred + 1]), len(list(groupby(self._sides)))
        stretch = Stretch(samples, self._centre or 0.0, swings) if samples else None
        self._run, self._sides, self._centre = [], [], None
        self._recent.clear()
        return stretch
