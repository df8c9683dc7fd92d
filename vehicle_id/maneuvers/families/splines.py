"""Piecewise linear signals, and smooth splines of Bernstein polynomials.

A spline stays within the range of its control points, and its rate within that of the slopes between them. So a
control polygon that keeps the limits proves them for the curve at all times.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline

from vehicle_id.core.types import Array
from vehicle_id.maneuvers.families.space import gene_of, slope_of
from vehicle_id.maneuvers.limits import Limits

_MOST_GUESSES = 10


@dataclass(frozen=True, eq=False)
class Spline:
    """Equal pieces, smooth from degree 2. The genes are the start and the slopes of the control polygon."""

    limits: Limits
    time: Array
    pieces: int
    degree: int

    def guesses(self) -> Array:
        """Triangle waves of several periods."""
        middles = (self._control_times[1:] + self._control_times[:-1]) / (2 * self.time[-1])
        half_periods = np.unique(np.geomspace(1, len(middles), _MOST_GUESSES).round())
        slopes = np.sign(np.cos(np.pi * np.outer(half_periods, middles)).round(9))
        return gene_of(np.pad(slopes, ((0, 0), (1, 0))))

    def corners(self, genes: Array) -> tuple[Array, Array]:
        points = self.control_points(genes)
        if self.degree == 1:
            return self._control_times, points
        values = BSpline(self._knots, points.T, self.degree)(self.time).T
        values[:, [0, -1]] = points[:, [0, -1]]
        return self.time, values

    def describe(self, genes: Array) -> dict[str, object]:
        return {"pieces": self.pieces, "degree": self.degree}

    def control_points(self, genes: Array) -> Array:
        """A walk that never leaves the limits, nor goes so far that it cannot end at zero."""
        limits, times = self.limits, self._control_times
        strides = np.minimum(limits.rate * np.diff(times), 2 * limits.amplitude)
        way_back = np.append(np.cumsum(strides[::-1])[::-1], 0) if limits.end_at_zero else np.full(len(times), np.inf)
        reach = np.minimum(limits.amplitude, way_back)
        slopes = slope_of(genes)
        points = np.zeros_like(slopes)
        if not limits.start_at_zero:
            points[:, 0] = reach[0] * slopes[:, 0]
        for k, stride in enumerate(strides, 1):
            points[:, k] = np.clip(points[:, k - 1] + stride * slopes[:, k], -reach[k], reach[k])
        return points

    @cached_property
    def _knots(self) -> Array:
        repeats = [self.degree + 1, *[max(1, self.degree - 1)] * (self.pieces - 1), self.degree + 1]
        return np.repeat(np.linspace(0, self.time[-1], self.pieces + 1), repeats)

    @cached_property
    def _control_times(self) -> Array:
        """Greville's abscissae."""
        return np.asarray(np.lib.stride_tricks.sliding_window_view(self._knots[1:-1], self.degree).mean(axis=1))
