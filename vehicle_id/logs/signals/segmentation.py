"""Dividing a grid into driving, standstill, and what is left out for which reason."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.run import SENSORS, Run
from vehicle_id.logs.signals.clock import moving_mean, true_intervals
from vehicle_id.logs.signals.frozen import without_frozen
from vehicle_id.logs.signals.resampling import Grid, grids
from vehicle_id.logs.signals.series import Dropout, Series

_LOWEST_SPEED = 4.5
_SMALLEST_ROAD_CAR = 2.2
SHORTEST_RUN_S = 2.0
_STANDSTILL_SPEED = 0.2
_SETTLING_S = 0.5
"""Wheel-speed sensors read zero while the car still creeps."""
_TURNAROUND_SPEED = 1.0
_FASTEST_REVERSING = 12.0
_MAX_DROPOUTS_LISTED = 50
_LONGEST_TRIM_S = 0.3
_SMOOTHING_S = 0.5
_NAMES = {"steering": "steering angle", "speed": "speed", "yaw_rate": "yaw rate"}


Reason = tuple[float, float, str]


def speed_scale(wheelbase: float) -> float:
    """A smaller car behaves alike at a speed that is lower by the root of its size. 1 for a road car."""
    return min(1.0, math.sqrt(wheelbase / _SMALLEST_ROAD_CAR))


def lowest_speed(wheelbase: float) -> float:
    """Below this, slip angles lose their meaning."""
    return round(_LOWEST_SPEED * speed_scale(wheelbase), 1)


@dataclass
class Segmenter:
    """Gathers the stretches of one log."""

    wheelbase: float
    window: tuple[float, float]
    runs: list[Run] = field(default_factory=list)
    standstill: list[Run] = field(default_factory=list)
    slow: list[Run] = field(default_factory=list)
    """Too slow for the tyre model, but good for checking units."""
    suspected_reversing: list[Run] = field(default_factory=list)
    """Fast enough, but taken for reversing because the car yaws against its steering."""
    fastest_reversing: float = 0.0
    reasons: list[Reason] = field(default_factory=list)

    @property
    def reverses_too_fast(self) -> bool:
        return self.fastest_reversing > _FASTEST_REVERSING * speed_scale(self.wheelbase)

    def add_clock_segment(
        self, channels: Mapping[str, Series], span: tuple[float, float], dropouts: Sequence[Dropout]
    ) -> None:
        edges, known = [span[0]], len(self.reasons)
        for grid in grids(channels):
            self._add(without_frozen(grid, self.wheelbase))
            edges += [grid.time[0], grid.time[-1]]
        between = np.clip([*edges, span[1]], *self.window).reshape(-1, 2)
        self.reasons += [(low, high, _absence("yaw_rate")) for low, high in between if high > low]
        self.reasons[known:] = [_explained(reason, dropouts) for reason in self.reasons[known:]]
        optional = [
            one
            for one in dropouts
            if one.channel not in _NAMES and one.end > self.window[0] and one.start < self.window[1]
        ]
        self.reasons += [(one.start, one.end, f"only the {_dropout(one)}") for one in optional[:_MAX_DROPOUTS_LISTED]]

    def _add(self, grid: Grid) -> None:
        inside = (grid.time >= self.window[0] - 1e-6) & (grid.time <= self.window[1] + 1e-6)
        speed = _smoothed(grid.channels["speed"], round(_SMOOTHING_S / 2 / grid.period))
        gaps = {_absence(name): np.isnan(grid.channels[name]) for name in _NAMES}
        known = inside & ~np.any(list(gaps.values()), axis=0)
        standing, suspected_reversing = np.abs(speed) < _STANDSTILL_SPEED, self._suspected_reversing(grid, speed)
        lowest = lowest_speed(self.wheelbase)
        slow = (speed < lowest) | (grid.channels["speed"] < 0.7 * speed)  # A dropout, or locked wheels.
        classes = {
            "standstill": standing,
            "reversing": (speed < 0) | suspected_reversing,
            f"slower than {lowest:g} m/s": slow,
        }
        free = inside.copy()
        for reason, mask in (gaps | classes).items():
            self._note(grid, mask & free, reason)
            free &= ~mask
        for start, end in true_intervals(free):
            self.runs += (pieces := list(_split_at_sensor_gaps(grid, start, end)))
            if not pieces:
                self.reasons.append((grid.time[start], grid.time[end - 1], f"shorter than {SHORTEST_RUN_S:g} s"))
        settling_samples = round(_SETTLING_S / grid.period)
        for start, end in true_intervals(known & standing):
            self.standstill += _split_at_sensor_gaps(
                grid, start + settling_samples * (start > 0), end - settling_samples * (end < len(speed))
            )
        self.slow += _runs(
            grid, known & slow & ~suspected_reversing & (speed > _TURNAROUND_SPEED * speed_scale(self.wheelbase))
        )
        self.suspected_reversing += _runs(grid, known & suspected_reversing & ~slow)
        self.fastest_reversing = max(self.fastest_reversing, -speed[known].min(initial=0.0))

    def _note(self, grid: Grid, mask: Array, reason: str) -> None:
        self.reasons += [(grid.time[start], grid.time[end - 1], reason) for start, end in true_intervals(mask)]

    def _suspected_reversing(self, grid: Grid, speed: Array) -> Array:
        """Most speed signals have no sign. Reversing then shows as a slow trip that yaws against the steering."""
        mask, scale = np.zeros(len(speed), bool), speed_scale(self.wheelbase)
        for start, end in true_intervals(~(speed < _TURNAROUND_SPEED * scale)):
            steering, yaw_rate = (grid.channels[name][start:end] for name in ("steering", "yaw_rate"))
            expected = speed[start:end] * steering / self.wheelbase
            known = np.isfinite(expected + yaw_rate)
            slow = known.any() and np.nanmax(speed[start:end]) < _FASTEST_REVERSING * scale
            if slow and (start > 0 or end < len(speed)):
                expected, yaw_rate = expected[known], yaw_rate[known]
                mask[start:end] = np.std(expected) > 0.02 and expected @ yaw_rate < -0.5 * (yaw_rate @ yaw_rate)
        return mask


def _absence(name: str) -> str:
    return f"no {_NAMES[name]} (a gap, or a frozen signal)"


def _dropout(dropout: Dropout) -> str:
    return f"{_NAMES.get(dropout.channel, dropout.channel.replace('_', ' '))} {dropout.reason}"


def _explained(reason: Reason, dropouts: Sequence[Dropout]) -> Reason:
    """A gap that dropped samples have left gets their reason."""
    low, high, text = reason
    if text not in map(_absence, _NAMES):
        return reason
    overlaps = ((min(high, one.end) - max(low, one.start), one) for one in dropouts if one.channel in _NAMES)
    overlap, cause = max(overlaps, key=lambda item: item[0], default=(0.0, None))
    return (low, high, _dropout(cause)) if cause and overlap >= (high - low) / 2 else reason


def _runs(grid: Grid, mask: Array) -> list[Run]:
    return [run for start, end in true_intervals(mask) for run in _split_at_sensor_gaps(grid, start, end)]


def _smoothed(speed: Array, half_width: int) -> Array:
    smooth = speed.copy()
    for start, end in true_intervals(np.isfinite(speed)):
        smooth[start:end] = moving_mean(speed[start:end], half_width)
    return smooth


def _split_at_sensor_gaps(grid: Grid, start: int, end: int) -> Iterator[Run]:
    """A stretch as runs, split where an optional sensor comes or goes, so that its gaps cost no yaw rate."""
    shortest = round(SHORTEST_RUN_S / grid.period)
    start, end = _trimmed(grid, start, end)
    if end - start < shortest:
        return
    cuts = [start]
    sensors = [np.isfinite(grid.channels[name][start:end]) for name in SENSORS if name in grid.channels]
    missing = [(start + low, start + high) for known in sensors for low, high in true_intervals(~known)]
    for low, high in sorted(missing):
        if low - cuts[-1] >= shortest and end - low >= shortest:
            cuts.append(low)
        high = max(high, cuts[-1] + shortest)
        if low < high and cuts[-1] <= low + shortest and end - high >= shortest:
            cuts.append(high)
    for low, high in pairwise([*cuts, end]):
        yield _run(grid, slice(low + -low % grid.stride, high))


def _trimmed(grid: Grid, start: int, end: int) -> tuple[int, int]:
    """Signals start and stop a few frames apart. Those frames are given up, to keep all signals."""
    reach = round(_LONGEST_TRIM_S / grid.period)
    low, high = start, end
    for values in grid.channels.values():
        if len(known := np.flatnonzero(np.isfinite(values[start : max(end, start)]))):
            low = max(low, start + known[0]) if known[0] <= reach else low
            high = min(high, start + known[-1] + 1) if end - start - known[-1] <= reach else high
    return int(low), int(high)


def _run(grid: Grid, rows: slice) -> Run:
    whole = {name: values[rows] for name, values in grid.channels.items() if np.isfinite(values[rows]).all()}
    sensors = {name: whole[name] for name in SENSORS if name in whole}
    slower = {name: period for name, period in grid.update_periods.items() if name in sensors}
    return Run("", grid.time[rows], whole["steering"], whole["speed"], sensors, whole.get("steering_command"), slower)
