"""Timestamps that rise strictly, from those that loggers write: repeated, batched, out of order or restarted."""

from itertools import pairwise

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.signals.cleaning import without_forward_fill
from vehicle_id.logs.signals.series import Series

_JUMP_S = 1.0
_SHORTEST_GAP_S = 0.055
_GAP_PERIODS = 2.5
_BUNCHED_STEP = 0.3
"""A step shorter than this share of the mean step means that two samples were stamped together."""
_BATCHED_SHARE = 0.05
_JITTER = 0.2
_SMOOTHING_S = 1.0


def gap_limit(period: float) -> float:
    """The longest step that is no gap: one lost sample, or a few of a fast signal."""
    return max(_GAP_PERIODS * period, _SHORTEST_GAP_S)


def true_intervals(mask: Array) -> list[tuple[int, int]]:
    """The start and the end, exclusive, of every run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def moving_mean(values: Array, half_width: int) -> Array:
    """Centred, so without delay. The window narrows towards the ends."""
    place = np.arange(len(values))
    reach = np.minimum(half_width, np.minimum(place, place[::-1]))
    total = np.concatenate([[0.0], np.cumsum(values)])
    return np.asarray((total[place + reach + 1] - total[place - reach]) / (2 * reach + 1))


def split_at_restarts(series: Series) -> list[Series]:
    """The parts between restarts of the clock, without stray timestamps and without samples logged twice."""
    steps = np.diff(series.time)
    if not (steps < 0).any():
        return [series]
    if np.mean(steps < -_JUMP_S) > 0.01 and np.sum(steps < -_JUMP_S) > 10:  # Sorted by another column.
        return [series.take(np.argsort(series.time, kind="stable"))]
    series = _without_duplicates(_without_stray_stamps(series))
    restarts = np.flatnonzero(np.diff(series.time) < -_JUMP_S) + 1
    return [series.take(slice(start, end)) for start, end in pairwise([0, *restarts, len(series)])]


def ordered(series: Series) -> Series:
    """`series` with strictly rising times."""
    if (np.diff(series.time) < 0).any():
        series = _sorted(series)
    repeats = np.flatnonzero(np.diff(series.time) == 0)
    if np.array_equal(series.values[repeats], series.values[repeats + 1], equal_nan=True):
        series = series.take(np.diff(series.time, prepend=-np.inf) > 0)
    if len(series) > 2:
        series = _retimed(without_forward_fill(series))
    return series.take(series.time > np.concatenate([[-np.inf], np.maximum.accumulate(series.time)[:-1]]))


def _without_stray_stamps(series: Series) -> Series:
    steps = np.diff(series.time)
    before, after = steps[:-1], steps[1:]
    stray = (before * after < 0) & (np.minimum(abs(before), abs(after)) > _JUMP_S) & (abs(before + after) < _JUMP_S)
    return series.take(~np.concatenate([[steps[0] < -_JUMP_S], stray, [steps[-1] < -_JUMP_S]]))


def _without_duplicates(series: Series) -> Series:
    """Where overlapping files were joined, a stretch repeats earlier samples exactly."""
    behind = series.time <= np.concatenate([[-np.inf], np.maximum.accumulate(series.time)[:-1]])
    first = np.zeros(len(series), bool)
    first[np.unique(series.time + 1j * np.nan_to_num(series.values), return_index=True)[1]] = True
    keep = np.ones(len(series), bool)
    for start, end in true_intervals(behind):
        keep[start:end] = first[start:end].any() or series.time[start] == series.time[start - 1]
    return series.take(keep)


def _sorted(series: Series) -> Series:
    """Late samples go to their place. Where the clock stepped back and times occur twice, neither is trusted."""
    time, order = series.time, np.argsort(series.time, kind="stable")
    in_order, period = time[order], float(np.median(np.abs(np.diff(time))))
    keep = np.ones(len(time), bool)
    for start, end in true_intervals(time < np.maximum.accumulate(time)):
        low, high = time[start:end].min(), time[start:end].max()
        first, last = np.searchsorted(in_order, [low - period / 2, high + period / 2])
        if period and end - start > 2 and last - first > 1.6 * ((high - low) / period + 1):
            keep[first:last] = False
    return series.take(order[keep])


def _retimed(series: Series) -> Series:
    """A sender's clock is even, but a logger that polls stamps its frames late, and several at once."""
    time, steps = series.time, np.diff(series.time)
    lower, upper = np.quantile(steps, [0.1, 0.9])
    ordinary = steps[steps <= max(_GAP_PERIODS * upper, _JUMP_S * (lower < _BUNCHED_STEP * upper or not upper))]
    bunched = steps < _BUNCHED_STEP * ordinary.mean()
    if bunched.mean() < _BATCHED_SHARE and upper - lower < _JITTER * upper:
        return Series(_spread_bursts(time, bunched), series.values) if bunched.any() else series
    # Polling delays every signal by half its interval on average, and a moving average keeps that so.
    breaks = np.flatnonzero(steps > gap_limit(float(np.median(steps[~bunched])))) + 1
    even = Series(np.concatenate([_dejittered(part) for part in np.split(time, breaks)]), series.values)
    # Uneven times may also be the true ones. The right clock makes the signal the smoother.
    if np.mean(steps == 0) > _BATCHED_SHARE or _roughness(even) <= _roughness(series):
        return even
    return series


def _roughness(series: Series) -> float:
    """The sum of squares of each sample's distance from the line through its neighbours."""
    steps, changes = np.diff(series.time), np.diff(series.values)
    share = steps[:-1] / np.maximum(steps[:-1] + steps[1:], 1e-12)
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.nansum((changes[:-1] - share * (changes[:-1] + changes[1:])) ** 2))


def _dejittered(time: Array) -> Array:
    if time[-1] == time[0]:
        return time
    place = np.arange(len(time))
    line = np.polyval(np.polyfit(place, time - time[0], 1), place)
    half_width = min(max(round(_SMOOTHING_S / (line[1] - line[0])), 1), (len(time) - 1) // 2)
    drift = moving_mean(time - time[0] - line, half_width)
    return np.asarray(time[0] + line + drift[place.clip(half_width, len(time) - 1 - half_width)])


def _spread_bursts(time: Array, bunched: Array) -> Array:
    """After a stall, the samples that waited arrive together. If none was lost, they fill the stall evenly."""
    time, period = time.copy(), np.median(np.diff(time))
    for start, end in true_intervals(bunched):
        count = end - start + 1
        if start and abs(time[end] - time[start - 1] - count * period) < period:
            time[start : end + 1] = time[start - 1] + period * np.arange(1, count + 1)
        elif count > 2:
            time[start : end + 1] = -np.inf  # Their times are unknown, so they are dropped.
    return time
