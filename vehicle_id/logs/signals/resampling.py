"""Channels on one even time grid, with no delay between them and nothing made up inside a gap."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.signals.clock import gap_limit
from vehicle_id.logs.signals.series import Series

SHORTEST_PERIOD = 0.01
_LONGEST_PERIOD = 0.05
_STEPWISE = ("steering_command", "speed")
_TOLERANCE = 1.1
"""A rate this near to a limit counts as meeting it."""
_HALF_WIDTHS = (3, 2)
_SHORTEST_STEP = 0.4
"""Of the usual step. Between samples that are nearer than this, a polynomial would magnify their noise."""


@dataclass(frozen=True, eq=False)
class Grid:
    time: Array
    channels: Mapping[str, Array]
    """NaN where a channel has no data."""
    period: float
    stride: int
    """Every so-many-th point, from the first, is a sample of the yaw rate."""
    update_periods: Mapping[str, float]
    """Of the channels that are slower than the grid."""


def grids(channels: Mapping[str, Series]) -> Iterator[Grid]:
    """One grid for each stretch in which the yaw rate has no gap."""
    time, own = channels["yaw_rate"].time, channels["yaw_rate"].period
    if not own:
        return
    wanted = min(max(channels["steering"].period, 2 * SHORTEST_PERIOD), _LONGEST_PERIOD)
    stride = max(math.ceil(own / wanted / _TOLERANCE), 1)
    skip = math.ceil(SHORTEST_PERIOD / own / _TOLERANCE)
    for part in np.split(time, np.flatnonzero(np.diff(time) > gap_limit(own)) + 1):
        steps = _steps(part, own)
        if steps >= skip:
            points = np.linspace(part[0], part[-1], steps * stride + 1)[::skip]
            values = {name: values_at(series, points, name not in _STEPWISE) for name, series in channels.items()}
            period = float(points[-1] - points[0]) / (len(points) - 1)
            slower = {name: series.period for name, series in channels.items() if series.period > _TOLERANCE * period}
            yield Grid(points, values, period, stride, slower)


def values_at(series: Series, time: Array, smooth: bool = False) -> Array:
    """Linear between samples unless `smooth`, and NaN in gaps. A fast signal is averaged, against aliasing."""
    period = series.period
    margin = 1e-6 + 1e-3 * period
    first, last = np.searchsorted(series.time, [time[0] - 1, time[-1] + 1]) if len(time) else (0, 0)
    series = series.take(slice(max(first - 1, 0), last + 1))
    if not len(series):
        return np.full(len(time), np.nan)
    before = np.searchsorted(series.time, time + margin, side="right") - 1
    after = np.searchsorted(series.time, time - margin)
    inside = (before >= 0) & (after < len(series))
    inside &= series.time.take(after, mode="clip") - series.time.take(before, mode="clip") <= gap_limit(period)
    values = interpolated(series, time, gap_limit(period)) if smooth else np.interp(time, series.time, series.values)
    spacing = (time[-1] - time[0]) / max(len(time) - 1, 1)
    if 0 < 1.5 * period < min(spacing, SHORTEST_PERIOD):
        values = _averaged(series, time, values, period)
    return np.where(inside, values, np.nan)


def _steps(time: Array, period: float) -> int:
    """Periods from the first sample to the last. Lost samples are counted where the steps are clear enough."""
    steps = np.diff(time) / period
    clear = (np.abs(steps - np.round(steps)) < 0.3).all()
    return round(float(np.round(steps).sum() if clear else steps.sum()))


def _averaged(series: Series, time: Array, fallback: Array, period: float) -> Array:
    steps = np.diff(series.time)
    area = np.concatenate([[0.0], np.cumsum(steps * (series.values[1:] + series.values[:-1]) / 2)])
    gaps = np.concatenate([[0], np.cumsum(steps > gap_limit(period))])
    low, high = time - SHORTEST_PERIOD / 2, time + SHORTEST_PERIOD / 2
    mean = (np.interp(high, series.time, area) - np.interp(low, series.time, area)) / (high - low)
    whole = np.interp(high, series.time, gaps, right=-1) == np.interp(low, series.time, gaps, left=-2)
    return np.where(whole, mean, fallback)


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
