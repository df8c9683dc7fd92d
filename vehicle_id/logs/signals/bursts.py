"""Bursts of values that are no measurements: outside the database's range, or impossible for a car.

A wrong unit or a wrong range gives such values too, but the signal then reaches them smoothly. A burst starts and
ends with a jump.
"""

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.signals.clock import true_intervals
from vehicle_id.logs.signals.series import Series

_JUMP_STEPS = 8
_NEIGHBOURS = 5
_MAX_VALID_SAMPLES_IN_BURST = 3
"""Within a burst, a few outliers may happen to look possible."""
_SPEED_JUMP = 4.0
_HARDEST_BRAKING = 15.0
_LONGEST_SPEED_BURST_S = 3.0
_HIGHEST_SPEED = 125.0


def outside_range(series: Series, limits: tuple[float, float], step: float) -> Array:
    values = series.values
    return _entered_by_jumps(values, (values < limits[0] - step / 2) | (values > limits[1] + step / 2), 20 * step)


def impossible(name: str, series: Series, speed: Series, wheelbase: float) -> Array:
    """Of the channel `name` in SI units, with the steering at the road wheels."""
    if name == "speed":
        return _speed_bursts(series) | _entered_by_jumps(series.values, np.abs(series.values) > _HIGHEST_SPEED, 0.0)
    speeds = np.abs(np.interp(series.time, speed.time, speed.values)).clip(1.0) if len(speed) else 1.0
    limits = {
        "steering": np.minimum(1.3, 0.2 + 25 * wheelbase / speeds**2),
        "yaw_rate": 0.3 + np.minimum(20 / speeds, speeds / wheelbase),
        "lateral_acceleration": 15 + speeds**2 / 200,
        "roll_rate": 1.2 * max(1.0, 2.5 / wheelbase),
        "side_slip": 0.5 + 4 / speeds**2,
    }
    return _entered_by_jumps(series.values, np.abs(series.values) > limits[name], 0.0)


def _entered_by_jumps(values: Array, suspect: Array, smallest_jump: float) -> Array:
    found = np.zeros(len(values), bool)
    if not suspect.any() or suspect.all():
        return found
    joined = suspect.copy()
    for start, end in true_intervals(~suspect):
        joined[start:end] = end - start <= _MAX_VALID_SAMPLES_IN_BURST and start > 0 and end < len(values)
    for start, end in true_intervals(joined):
        before, after = values[max(start - _NEIGHBOURS - 1, 0) : start + 1], values[end - 1 : end + _NEIGHBOURS + 1]
        edges = [before] * (start > 0) + [after[::-1]] * (end < len(values))
        found[start:end] = bool(edges) and all(_ends_in_jump(edge, smallest_jump) for edge in edges)
    # What is mostly outliers is not a burst, unless it is one mark for "no value".
    return found if found.mean() < 0.5 or np.ptp(values[found & suspect]) == 0 else np.zeros_like(found)


def _ends_in_jump(values: Array, smallest: float) -> bool:
    values = values[np.isfinite(values)]
    steps = np.abs(np.diff(values))
    if len(steps) < 2:
        return True
    return bool(steps[-1] > max(_JUMP_STEPS * np.median(steps[:-1]), smallest, 0.2 * abs(values[-1])))


def _speed_bursts(speed: Series) -> Array:
    """The speed leaves its course faster than any brake or engine could make it, and comes back to it."""
    time, values, found = speed.time, speed.values, np.zeros(len(speed), bool)
    jumps = np.flatnonzero(np.abs(np.diff(values)) > _SPEED_JUMP + _HARDEST_BRAKING * np.diff(time).clip(0.1))
    for place, start in enumerate(jumps.tolist()):
        if not found[start]:
            ends = jumps[place + 1 : np.searchsorted(time[jumps], time[start] + _LONGEST_SPEED_BURST_S)]
            back = np.abs(values[ends + 1] - values[start]) < 0.3 * abs(values[start + 1] - values[start])
            if back.any():
                found[start + 1 : ends[back][0] + 1] = True
    return found
