"""Dropping the samples that are no measurements: values held between updates, and spikes."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vehicle_id.core.types import Array
from vehicle_id.logs.signals.series import Series

LONGEST_HOLD_S = 0.25
_MIN_CHANGES = 10
_LONGEST_SPIKE_S = 0.035
_MAX_SPIKE_SAMPLES = 3
_SPIKE_STEPS = 8
"""A spike stands out by this many of the steps around it. A triangle wave's corner stands out by two at most."""


def without_holds(series: Series, longest_hold: float) -> Series:
    """Only the fresh samples of a signal that was logged faster than its sensor updates."""
    steps = np.diff(series.values)
    changes = np.flatnonzero(steps) + 1
    hold = _samples_a_hold(np.diff(changes), steps[changes - 1]) if len(changes) > _MIN_CHANGES else 1
    if hold == 1 or hold * series.period > longest_hold:
        return series
    # An update may also repeat the value, so a long hold keeps one sample for each update that was due.
    place = np.arange(len(series))
    following = np.searchsorted(changes, place, side="right")
    since = place - changes[np.maximum(following - 1, 0)]
    until = np.append(changes, len(series) + hold)[following] - place
    due = since == np.round(np.round(since / hold) * hold)
    return series.take((since == 0) | (due & (until > hold / 2)))


def without_forward_fill(series: Series) -> Series:
    """Only the fresh samples of a column that repeats its value in the rows where other signals arrive.

    Such rows are unevenly spaced, but the column's own changes keep their sender's period.
    """
    time, values, steps = series.time, series.values, np.diff(series.time)
    changes = np.flatnonzero(np.diff(values)) + 1
    lower, upper = np.quantile(steps, [0.1, 0.9])
    if len(changes) <= _MIN_CHANGES or lower > 0.8 * upper or _is_coarse(np.diff(values)[changes - 1]):
        return series
    intervals = np.diff(time[changes])
    shortest = np.quantile(intervals, 0.05, method="lower")
    if not 1.2 * steps[steps < LONGEST_HOLD_S].sum() / len(steps) < shortest < LONGEST_HOLD_S:
        return series
    single = intervals < 1.4 * shortest
    period = float(intervals[single].mean())
    cycles = np.round(intervals / period).clip(1)
    if single.mean() < 0.3 or np.mean(np.abs(intervals / period - cycles) < 0.2) < 0.9:
        return series
    # An update may also repeat the value, so every cycle that has a row near it keeps a sample.
    cycle = np.concatenate([[0.0], np.cumsum(cycles)])
    ends = (time[[0, -1]] - time[changes[[0, -1]]]) / period + cycle[[0, -1]]
    knots, knot_times = np.r_[ends[0], cycle, ends[1]], np.r_[time[0], time[changes], time[-1]]
    near = np.unique(np.round(np.interp(time, knot_times, knots)))
    due = np.interp(near[(near >= ends[0]) & (near <= ends[1])], knots, knot_times)
    return Series(due, values[np.searchsorted(time, due, side="right") - 1])


def spikes(series: Series, smallest: float) -> Array:
    """Where the signal leaves its course by more than `smallest` and is back within a few hundredths of a second."""
    values, steps = series.values, np.abs(np.diff(series.values))
    found = np.zeros(len(values), bool)
    width = int(np.clip(_LONGEST_SPIKE_S / (series.period or 1), 1, _MAX_SPIKE_SAMPLES))
    reach = 2 * width + 3
    if len(values) <= 2 * reach:
        return found
    noise = float(np.median(steps))
    jumps = steps > max(smallest, _SPIKE_STEPS * noise) / 2
    if not jumps.any():
        return found
    near = np.flatnonzero(np.convolve(jumps, np.ones(2 * width), "full")[width - 1 : width - 1 + len(values)])
    running_median = np.median(sliding_window_view(np.pad(values, width, "reflect"), 2 * width + 1)[near], axis=1)
    around = np.median(sliding_window_view(np.pad(steps, reach, "reflect"), 2 * reach)[near], axis=1)
    resolution = min(float(steps[steps > 0].min()), smallest)
    limit = np.maximum(_SPIKE_STEPS * np.maximum(around, noise), max(smallest, 3 * resolution))
    found[near] = np.abs(values[near] - running_median) > limit
    return found


def _is_coarse(steps: Array) -> bool:
    """A coarse signal on a slow ramp also changes at even intervals, but always by one count and in one direction."""
    return bool(np.mean(np.abs(steps) > 1.5 * np.abs(steps).min()) < 0.1 and np.mean(steps[1:] * steps[:-1] < 0) < 0.3)


def _samples_a_hold(intervals: Array, steps: Array) -> float:
    """From the numbers of samples between changes, and the changes' sizes. 1 if nothing is held."""
    if _is_coarse(steps):
        return 1
    in_resolutions = np.abs(steps) / np.abs(steps).min()
    shortest = int(np.quantile(intervals, 0.05, method="lower"))
    single = (intervals == shortest) | (intervals == shortest + 1)
    if shortest == 1:
        held = np.mean(intervals == 2) > 0.15 and single.mean() > 0.85 and np.median(in_resolutions) >= 8
        return float(intervals[single].mean()) if held else 1
    if np.mean(intervals % shortest == 0) > 0.9:
        return shortest
    return float(intervals[single].mean()) if single.mean() > 0.6 else 1
