"""Sums of ramps that start at zero.

A search on each ramp's own times and height rarely finds a sum that keeps the limits, let alone a good one. Here the
genes give the legs of the sum, and each corner starts or ends a ramp, whichever gives the next leg its slope.
"""

from dataclasses import dataclass

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.maneuvers.families.space import gene_of, slope_of
from vehicle_id.maneuvers.limits import Limits

_NEAR_SLOPE = 0.2
_SHORTEST_LEG = 2e-3
_MOST_IMBALANCE = 1e3
_NO_PAUSE_BELOW = 0.4


@dataclass(frozen=True)
class Ramps:
    """The genes are the slope of each leg, the length of each leg, and the pauses before and after."""

    limits: Limits
    duration: float
    count: int = 4

    def guesses(self) -> Array:
        """Triangle waves and trapezoids, slower and quicker, each to both sides."""
        legs = np.arange(2 * self.count - 1)
        alternating, halves = (-1.0) ** legs, np.where((legs == 0) | (legs == legs[-1]), 0.5, 1.0)
        edges = np.array([1, 0, -1, 0, -1, 0, 1, 0])[legs % 8]
        shapes = [
            (alternating, 0.9 * halves, 0.2),
            *((alternating, length * halves, 0.9) for length in (0.6, 0.25, 0.1)),
            *((edges, np.where(edges, length, 0.9), 0.2) for length in (0.05, 0.3, 0.9)),
        ]
        return np.array(
            [[*gene_of(side * slopes), *lengths, 0.2, pause] for side in (1, -1) for slopes, lengths, pause in shapes]
        )

    def corners(self, genes: Array) -> tuple[Array, Array]:
        legs = 2 * self.count - 1
        slopes, _ = self._slopes(slope_of(genes[:, :legs]))
        lengths = np.maximum(genes[:, legs:-2], _SHORTEST_LEG)
        if self.limits.end_at_zero:
            slopes, lengths = _balanced(slopes, lengths)
        pauses = 4 * np.maximum(genes[:, -2:] - _NO_PAUSE_BELOW, 0)
        times = np.cumsum(np.column_stack([pauses[:, 0], lengths, pauses[:, 1]]), axis=1)
        times = times[:, :-1] / times[:, -1:] * self.duration
        values = np.zeros_like(times)
        values[:, 1:] = np.cumsum(slopes * np.diff(times), axis=1)
        if self.limits.end_at_zero:
            values[:, -1] = 0
        return times, values * self.limits.largest_gain(times, values)[:, None]

    def describe(self, genes: Array) -> dict[str, object]:
        times = self.corners(genes[None])[0][0]
        _, ramp_at = self._slopes(slope_of(genes[None, : 2 * self.count - 1]))
        return {"ramps_s": [times[ramp_at[0] == ramp].tolist() for ramp in range(self.count)]}

    def _slopes(self, wanted: Array) -> tuple[Array, Array]:
        """The slope of each leg, and which ramp starts or ends at each corner."""
        rows = np.arange(len(wanted))
        running = np.full((len(wanted), self.count), np.inf)  # The slope of each ramp under way.
        started, slope = np.zeros(len(wanted), dtype=int), np.zeros(len(wanted))
        slopes, ramp_at = [], []
        for target in (*wanted.T, np.zeros(len(wanted))):
            misses = np.abs((slope - target)[:, None] - running)
            nearest = misses.argmin(axis=1)
            ends = (misses[rows, nearest] < _NEAR_SLOPE) | (started == self.count)
            ramp = np.where(ends, nearest, started)
            change = np.where(ends, -running[rows, ramp], target - slope)
            running[rows, ramp] = np.where(ends, np.inf, change)
            started, slope = started + ~ends, slope + change
            slopes.append(slope)
            ramp_at.append(ramp)
        return np.column_stack(slopes[:-1]), np.column_stack(ramp_at)


def _balanced(slopes: Array, lengths: Array) -> tuple[Array, Array]:
    """Stretch the legs until the sum falls as far as it rises. One that goes only one way becomes zero."""
    rise, fall = (np.sum(np.maximum(side * slopes, 0) * lengths, axis=1, keepdims=True) for side in (1, -1))
    possible = (rise < _MOST_IMBALANCE * fall) & (fall < _MOST_IMBALANCE * rise)
    stretch = np.sqrt(np.divide(fall, rise, out=np.ones_like(rise), where=possible))
    return slopes * possible, lengths * stretch ** np.sign(slopes)
