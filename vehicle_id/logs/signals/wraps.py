"""Counters that run over: a logger's clock, and a signed quantity that was read as unsigned."""

import math

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.log_file import LogFile

_COUNTER_RANGES_S = tuple(2**bits * tick for bits in (16, 24, 31, 32) for tick in (1e-9, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2))
_CALENDAR_RANGES_S = (60.0, 3600.0, 86400.0)
_SHORTEST_RANGE_S = 0.06
_SHORT_RANGE_S = 2.5
_USUAL_BITS = (16, 12, 8, 32, 14, 15, 13, 24, 10, 11)
_USUAL_STEPS = (
    *(digits * 10.0**power for digits in (1, 2, 2.5, 4, 5, 1.5) for power in range(-6, 1)),
    *(2.0**-power for power in range(3, 14)),
)


def unwrapped_time(log: LogFile, time: Array) -> Array:
    """`time` itself, unless it starts again whenever it reaches the end of a counter's or the calendar's range."""
    known = time[np.isfinite(time)]
    steps = np.diff(known)
    if len(steps) < 10 or not steps.min() < -_SHORTEST_RANGE_S / 2:
        return time
    extent = float(np.ptp(known))
    falls = steps < -extent / 2
    if not falls.any() or falls.mean() > 0.2 or np.mean(steps < 0) > 0.3:
        return time
    slack = 3 * float(np.quantile(steps[~falls], 0.99))
    # Runs of a whole minute that were joined in one file start at zero, which a time of day seldom does.
    ranges = (1.0, *_COUNTER_RANGES_S, *(_CALENDAR_RANGES_S if known[0] > 1 else ()))
    fitting = [size for size in ranges if extent < size and (steps[falls] + size <= slack).all()]
    if not fitting:
        if falls.sum() > 2 and extent < _SHORT_RANGE_S and np.ptp(steps[falls]) <= slack:
            remedy = "Export the log with its whole timestamps, or give a table `time = { rate = ... }` in [channels]"
            raise log.error(f"the clock wraps about every {extent:.3g} s, so the true times are unknown", remedy)
        return time
    size = min(fitting)
    log.warn("clock_wraps", f"the clock wraps every {size:g} s. The time is counted on")
    counted = time.copy()
    counted[np.isfinite(time)] += size * np.concatenate([[0], np.cumsum(falls)])
    return counted


def unsigned_range(values: Array) -> tuple[float, float] | None:
    """The range by which a signal jumps whenever it passes zero, and how well that is known. None if it does not."""
    values = values[np.isfinite(values)]
    if len(values) < 20 or values.min() < 0:
        return None
    high = values > values.max() / 2
    crossings = np.flatnonzero(np.diff(high))
    # A mark for "no value" is always the same, and noise does not fill its half of the range smoothly.
    if not len(crossings) or len(np.unique(values[high])) < 5:
        return None
    steps = np.diff(values)
    smooth = np.abs(np.delete(steps, crossings))
    usual = float(np.quantile(smooth, 0.99)) if len(smooth) else math.inf
    if not np.abs(steps[crossings]).min() > max(0.8 * values.max(), 20 * usual):
        return None
    around = np.pad(np.where(np.diff(high), np.nan, steps), 1, constant_values=np.nan)
    slopes = np.nan_to_num((around[crossings] + around[crossings + 2]) / 2)
    sizes = np.abs(steps[crossings] - slopes)
    size = float(np.median(sizes))
    if size < values.max() - usual or values[~high].min() > 2 * usual:
        return None
    return size, max(2 * float(np.median(np.abs(sizes - size))), usual / 4)


def as_bits(size: float, tolerance: float, per_degree: float) -> tuple[int, float] | None:
    """A number of bits, and the exact range that they span with a usual step in the signal's unit or in degrees."""
    for bits in _USUAL_BITS:
        spans = [2**bits * step * unit for step in _USUAL_STEPS for unit in (1.0, per_degree)]
        nearest = min(spans, key=lambda span: abs(span - size))
        if abs(nearest - size) <= tolerance:
            return bits, nearest
    return None
