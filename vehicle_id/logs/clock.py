"""Timestamps that rise strictly, from those that loggers write: repeated, batched, out of order or restarted."""

from itertools import pairwise

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.signals import Series

_JUMP_S = 1.0
_SHORTEST_GAP_S = 0.055
_GAP_PERIODS = 2.5
_BUNCHED_STEP = 0.3
"""A step shorter than this share of the mean step means that two samples were stamped together."""
_BATCHED_SHARE = 0.05
_SMOOTHING_S = 1.0


def gap_limit(period: float) -> float:
    """The longest step that is no gap: one lost sample, or a few of a fast signal."""
    return max(_GAP_PERIODS * period, _SHORTEST_GAP_S)


def stretches(mask: Array) -> list[tuple[int, int]]:
    """The start and the end, exclusive, of every run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def moving_mean(values: Array, half_width: int) -> Array:
    """Centred, so without delay. The window narrows towards the ends."""
    place = np.arange(len(values))
    reach = np.minimum(half_width, np.minimum(place, place[::-1]))
    total = np.concatenate([[0.0], np.cumsum(values)])
    return np.asarray((total[place + reach + 1] - total[place - reach]) / (2 * reach + 1))


def epochs(series: Series) -> list[Series]:
    """The parts between restarts of the clock, without stray timestamps and without samples logged twice."""
    steps = np.diff(series.time)
    if not (steps < 0).any():
        return [series]
    if np.mean(steps < -_JUMP_S) > 0.01 and np.sum(steps < -_JUMP_S) > 10:  # Sorted by another column.
        return [series.take(np.argsort(series.time, kind="stable"))]
    series = _without_replays(_without_strays(series))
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
        series = Series(_unbatched(series.time), series.values)
    return series.take(series.time > np.concatenate([[-np.inf], np.maximum.accumulate(series.time)[:-1]]))


def _without_strays(series: Series) -> Series:
    steps = np.diff(series.time)
    before, after = steps[:-1], steps[1:]
    stray = (before * after < 0) & (np.minimum(abs(before), abs(after)) > _JUMP_S) & (abs(before + after) < _JUMP_S)
    return series.take(~np.concatenate([[steps[0] < -_JUMP_S], stray, [steps[-1] < -_JUMP_S]]))


def _without_replays(series: Series) -> Series:
    """Where overlapping files were joined, a stretch repeats earlier samples exactly."""
    behind = series.time <= np.concatenate([[-np.inf], np.maximum.accumulate(series.time)[:-1]])
    first = np.zeros(len(series), bool)
    first[np.unique(series.time + 1j * np.nan_to_num(series.values), return_index=True)[1]] = True
    keep = np.ones(len(series), bool)
    for start, end in stretches(behind):
        keep[start:end] = first[start:end].any() or series.time[start] == series.time[start - 1]
    return series.take(keep)


def _sorted(series: Series) -> Series:
    """Late samples go to their place. Where the clock stepped back and times occur twice, neither is trusted."""
    time, order = series.time, np.argsort(series.time, kind="stable")
    in_order, period = time[order], float(np.median(np.abs(np.diff(time))))
    keep = np.ones(len(time), bool)
    for start, end in stretches(time < np.maximum.accumulate(time)):
        low, high = time[start:end].min(), time[start:end].max()
        first, last = np.searchsorted(in_order, [low - period / 2, high + period / 2])
        if period and end - start > 2 and last - first > 1.6 * ((high - low) / period + 1):
            keep[first:last] = False
    return series.take(order[keep])


def _unbatched(time: Array) -> Array:
    steps = np.diff(time)
    period = float(steps[steps < _JUMP_S].mean()) if (steps < _JUMP_S).any() else 0.0
    usual = float(np.quantile(steps, 0.25))
    bunched = steps < _BUNCHED_STEP * period
    if not bunched.any():
        return time
    if bunched.mean() < _BATCHED_SHARE:
        return _spread_bursts(time, bunched, usual)
    # A logger that polls delays every signal by half its interval on average, and averaging keeps that so.
    breaks = np.flatnonzero(steps > gap_limit(float(np.median(steps[~bunched])))) + 1
    return np.concatenate([_evened(part) for part in np.split(time, breaks)])


def _evened(time: Array) -> Array:
    if time[-1] == time[0]:
        return time
    place = np.arange(len(time))
    line = np.polyval(np.polyfit(place, time - time[0], 1), place)
    half_width = min(max(round(_SMOOTHING_S / (line[1] - line[0])), 1), (len(time) - 1) // 2)
    drift = moving_mean(time - time[0] - line, half_width)
    return np.asarray(time[0] + line + drift[place.clip(half_width, len(time) - 1 - half_width)])


def _spread_bursts(time: Array, bunched: Array, period: float) -> Array:
    """After a stall, the samples that waited arrive together. If none was lost, they fill the stall evenly."""
    time = time.copy()
    for start, end in stretches(bunched):
        count = end - start + 1
        if start and abs(time[end] - time[start - 1] - count * period) < period:
            time[start:end] = time[start - 1] + period * np.arange(1, count)
            time[end] = min(time[end], time[start - 1] + period * count)
        elif count > 2:
            time[start : end + 1] = time[max(start - 1, 0)]  # Their times are unknown, so they are dropped.
    return time
