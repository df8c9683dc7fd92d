"""A smooth run as a person steers it: swings of the wheel from side to side, on a beat."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vehicle_id.maneuvers.profile import Profile

# A swing below this share of the largest is too small to steer on purpose.
_SMALLEST_SHARE = 0.08


@dataclass(frozen=True)
class Swing:
    """The moment at which the wheel is farthest to one side."""

    time: float
    """In s after the start."""
    distance: float
    """In m after the start."""
    road_wheel_angle: float
    """In rad, positive to the left."""


def swings(profile: Profile, speed: float) -> list[Swing]:
    """One for each stretch in which the angle keeps its sign, for a run at a steady `speed` in m/s."""
    time, angle = profile.time - profile.time[0], profile.road_wheel_angle
    edges = [0, *(np.flatnonzero(np.diff(np.sign(angle))) + 1), len(angle)]
    rows = [start + int(np.argmax(np.abs(angle[start:stop]))) for start, stop in pairwise(edges)]
    least = _SMALLEST_SHARE * np.abs(angle).max()
    return [Swing(time.item(row), speed * time.item(row), angle.item(row)) for row in rows if abs(angle[row]) > least]
