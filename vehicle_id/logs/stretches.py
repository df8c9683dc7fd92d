"""Sorting the points of a grid into driving, standstill, and what is left out for which reason."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.clock import moving_mean, stretches
from vehicle_id.logs.grid import Grid
from vehicle_id.logs.run import SENSORS, Run

LOWEST_SPEED = 4.5
SHORTEST_RUN_S = 2.0
_STANDSTILL_SPEED = 0.2
_SETTLING_S = 0.5
"""Wheel-speed sensors read zero while the car still creeps."""
_TURNAROUND_SPEED = 1.0
_FASTEST_REVERSING = 12.0
_LONGEST_TRIM_S = 0.3
_SHORTEST_FREEZE_S = 1.0
_NAMES = {"steering": "steering angle", "speed": "speed", "yaw_rate": "yaw rate"}


@dataclass
class Sorter:
    """Gathers the stretches of one log."""

    wheelbase: float
    runs: list[Run] = field(default_factory=list)
    standstill: list[Run] = field(default_factory=list)
    slow: list[Run] = field(default_factory=list)
    """Too slow for the tyre model, but good for checking units."""
    contrary: list[Run] = field(default_factory=list)
    """Where the car turns against its steering at a speed that it could reverse at."""
    reasons: list[tuple[float, float, str]] = field(default_factory=list)

    def add(self, grid: Grid, periods: Mapping[str, float], window: tuple[float, float]) -> None:
        inside = (grid.time >= window[0] - 1e-6) & (grid.time <= window[1] + 1e-6)
        speed = _smoothed(grid.channels["speed"], round(0.25 / grid.period))
        grid = self._without_frozen(grid)
        contrary = self._contrary(grid, speed)
        gaps = {f"no {text} (a gap, or a frozen signal)": np.isnan(grid.channels[n]) for n, text in _NAMES.items()}
        known = inside & ~np.any(list(gaps.values()), axis=0)
        classes = gaps | {
            "standstill": np.abs(speed) < _STANDSTILL_SPEED,
            "reversing": (speed < 0) | (contrary & (speed >= LOWEST_SPEED)),
            f"slower than {LOWEST_SPEED:g} m/s": speed < LOWEST_SPEED,
        }
        free = inside.copy()
        for reason, mask in classes.items():
            self._note(grid, mask & free, reason)
            free &= ~mask
        for start, end in stretches(free):
            pieces = list(_pieces(grid, start, end, periods))
            self.runs += pieces
            if not pieces:
                self.reasons.append((grid.time[start], grid.time[end - 1], f"shorter than {SHORTEST_RUN_S:g} s"))
        settle = round(_SETTLING_S / grid.period)
        for start, end in stretches(known & classes["standstill"]):
            self.standstill += _pieces(grid, start + settle * (start > 0), end - settle * (end < len(speed)), periods)
        for runs, mask in ((self.slow, (speed > _TURNAROUND_SPEED) & ~free), (self.contrary, contrary)):
            for start, end in stretches(known & mask):
                runs += _pieces(grid, start, end, periods)

    def _note(self, grid: Grid, mask: Array, reason: str) -> None:
        self.reasons += [(grid.time[start], grid.time[end - 1], reason) for start, end in stretches(mask)]

    def _contrary(self, grid: Grid, speed: Array) -> Array:
        """Most speed signals have no sign. Reversing then shows as a slow trip that yaws against the steering."""
        mask = np.zeros(len(speed), bool)
        for start, end in stretches(~(speed < _TURNAROUND_SPEED)):
            steering, yaw_rate = (grid.channels[name][start:end] for name in ("steering", "yaw_rate"))
            expected = speed[start:end] * steering / self.wheelbase
            known = np.isfinite(expected + yaw_rate)
            if (start > 0 or end < len(speed)) and known.any() and np.nanmax(speed[start:end]) < _FASTEST_REVERSING:
                expected, yaw_rate = expected[known], yaw_rate[known]
                mask[start:end] = np.std(expected) > 0.02 and expected @ yaw_rate < -0.5 * (yaw_rate @ yaw_rate)
        return mask

    def _without_frozen(self, grid: Grid) -> Grid:
        """A signal is frozen where it stays exactly constant while the others show the car turning in or out."""
        channels = dict(grid.channels)
        speed, yaw_rate = channels["speed"], channels["yaw_rate"]
        steered = speed * channels["steering"] / (self.wheelbase + 0.005 * speed**2)
        witnesses = {
            "yaw_rate": (steered, 0.1),
            "steering": (yaw_rate / np.maximum(speed, LOWEST_SPEED) * (speed > LOWEST_SPEED), 0.01),
            "lateral_acceleration": (speed * yaw_rate, 2.0),
            "side_slip": (speed * yaw_rate, 6.0),
        }
        for name in witnesses.keys() & channels.keys():
            witness, change = witnesses[name]
            for start, end in stretches(np.abs(np.diff(channels[name])) < 1e-12):
                if (end - start) * grid.period < _SHORTEST_FREEZE_S:
                    continue
                # The car answers a step of the steering for a while, and changes of speed change its path.
                settled = start + round(_SHORTEST_FREEZE_S / grid.period) * (name == "steering")
                seen = witness[settled : end + 1]
                steady = (
                    name != "steering" or np.ptp(speed[start:end]) < 1 > np.max(np.abs(speed * yaw_rate)[start:end]) / 6
                )
                if steady and len(seen) and np.ptp(np.nan_to_num(seen, nan=seen[0])) > change:
                    channels[name] = channels[name].copy()
                    channels[name][start + 1 : end + 1] = np.nan
        return Grid(grid.time, channels, grid.period, grid.stride)


def _smoothed(speed: Array, half_width: int) -> Array:
    smooth = speed.copy()
    for start, end in stretches(np.isfinite(speed)):
        smooth[start:end] = moving_mean(speed[start:end], half_width)
    return smooth


def _pieces(grid: Grid, start: int, end: int, periods: Mapping[str, float]) -> Iterator[Run]:
    """A stretch as runs, split where an optional sensor comes or goes, so that its gaps cost no yaw rate."""
    shortest = round(SHORTEST_RUN_S / grid.period)
    start, end = _trimmed(grid, start, end)
    if end - start < shortest:
        return
    cuts = [start]
    sensors = [np.isfinite(grid.channels[name][start:end]) for name in SENSORS if name in grid.channels]
    missing = [(start + low, start + high) for known in sensors for low, high in stretches(~known)]
    for low, high in sorted(missing):
        if low - cuts[-1] >= shortest and end - low >= shortest:
            cuts.append(low)
        high = max(high, cuts[-1] + shortest)
        if low < high and cuts[-1] <= low + shortest and end - high >= shortest:
            cuts.append(high)
    for low, high in pairwise([*cuts, end]):
        yield _run(grid, slice(low + -low % grid.stride, high), periods)


def _trimmed(grid: Grid, start: int, end: int) -> tuple[int, int]:
    """Signals start and stop a few frames apart. Those frames are given up, to keep all signals."""
    reach = round(_LONGEST_TRIM_S / grid.period)
    low, high = start, end
    for values in grid.channels.values():
        if len(known := np.flatnonzero(np.isfinite(values[start : max(end, start)]))):
            low = max(low, start + known[0]) if known[0] <= reach else low
            high = min(high, start + known[-1] + 1) if end - start - known[-1] <= reach else high
    return int(low), int(high)


def _run(grid: Grid, rows: slice, periods: Mapping[str, float]) -> Run:
    whole = {name: values[rows] for name, values in grid.channels.items() if np.isfinite(values[rows]).all()}
    sensors = {name: whole[name] for name in SENSORS if name in whole}
    slower = {name: periods[name] for name in sensors if periods[name] > 1.1 * grid.period}
    return Run("", grid.time[rows], whole["steering"], whole["speed"], sensors, whole.get("steering_command"), slower)
