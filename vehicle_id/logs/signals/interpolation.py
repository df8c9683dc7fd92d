"""Values between a signal's samples, without the loss of amplitude that straight lines bring."""

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.signals.series import Series

_HALF_WIDTHS = (3, 2)
_SHORTEST_STEP = 0.4
"""Of the usual step. Between samples that are nearer than this, a polynomial would magnify their noise."""


def interpolated(series: Series, time: Array, longest_step: float) -> Array:
    """Lagrange interpolation through six samples, or through four or two near an end, a gap or an uneven step.

    At eight samples a cycle, straight lines lose 5 % of the amplitude and six samples lose less than 0.1 %.
    """
    values = np.interp(time, series.time, series.values)
    if len(series) < 2 * min(_HALF_WIDTHS):
        return values
    steps = np.diff(series.time)
    uneven = np.concatenate([[0], np.cumsum((steps > longest_step) | (steps < _SHORTEST_STEP * series.period))])
    after = np.searchsorted(series.time, time).clip(1, len(series) - 1)
    pending = np.minimum(series.time[after] - time, time - series.time[after - 1]) > 1e-4 * series.period
    for half in _HALF_WIDTHS:
        first, last = after - half, after + half - 1
        usable = pending & (first >= 0) & (last < len(series))
        usable &= uneven.take(first, mode="clip") == uneven.take(last, mode="clip")
        nodes = first[usable] + np.arange(2 * half)[:, None]
        values[usable] = _neville(series.time[nodes] - time[usable], series.values[nodes])
        pending &= ~usable
    return values


def _neville(offsets: Array, values: Array) -> Array:
    """The polynomial through each column's points, at offset 0. Equal values come back exactly."""
    for span in range(1, len(offsets)):
        low, high = offsets[:-span], offsets[span:]
        values = values[:-1] + np.diff(values, axis=0) * low / (low - high)
    return np.asarray(values[0])
