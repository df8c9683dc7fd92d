"""The signals that a search may choose from, as points of the unit cube."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.maneuvers.limits import Limits

# Most optima lie at the limits, so most of the gain gene's range means full size.
_FULL_GAIN_FROM = 0.5


class Family(Protocol):
    @property
    def limits(self) -> Limits: ...

    def guesses(self) -> Array:
        """The genes (columns) of a few plain members (rows) to start a search from."""

    def corners(self, genes: Array) -> tuple[Array, Array]:
        """Times and values of each row of genes. The signal is linear between them and constant outside."""

    def describe(self, genes: Array) -> dict[str, object]:
        """What the corners do not tell of one member, such as a frequency."""


@dataclass(frozen=True, eq=False)
class Signal:
    """One column of values an input, linear between the times."""

    time: Array
    values: Mapping[str, Array]

    def sampled(self, time: Array) -> Array:
        """As (1, inputs, time), from the signal's start."""
        return np.array([[np.interp(time + self.time[0], self.time, column) for column in self.values.values()]])


@dataclass(frozen=True, eq=False)
class SignalSpace:
    """One family an input. The genes are those of each family, each followed by one for its size."""

    families: Mapping[str, Family]
    time: Array

    def guesses(self) -> Array:
        guesses = [np.pad(f.guesses(), ((0, 0), (0, 1)), constant_values=0.75) for f in self.families.values()]
        rows = np.arange(max(map(len, guesses)))
        return np.hstack([own[rows % len(own)] for own in guesses])

    def sampled(self, genes: Array) -> Array:
        """The signals of each row of genes, as (signals, inputs, time)."""
        inputs = [own if times is self.time else _on_grid(times, own, self.time) for times, own in self._corners(genes)]
        return inputs[0][:, None] if len(inputs) == 1 else np.stack(inputs, axis=1)

    def signal(self, genes: Array, gain: float = 1.0) -> Signal:
        corners = [(times.ravel(), gain * values[0]) for times, values in self._corners(genes[None])]
        time = np.unique(np.concatenate([self.time[[0, -1]], *(times for times, _ in corners)]))
        return Signal(time, {name: np.interp(time, *own) for name, own in zip(self.families, corners, strict=True)})

    def scaled(self, genes: Array, gain: float) -> Array:
        """The genes of the same signal times a `gain` of at most 1."""
        if gain == 1:
            return genes
        return np.concatenate([[*own[:-1], gain * min(own[-1], _FULL_GAIN_FROM)] for own in self._split(genes)])

    def describe(self, genes: Array) -> dict[str, dict[str, object]]:
        parts = zip(self.families.items(), self._split(genes), strict=True)
        return {name: family.describe(own[:-1]) for (name, family), own in parts}

    def _split(self, genes: Array) -> Sequence[Array]:
        if len(self.families) == 1:
            return [genes]
        sizes = [family.guesses().shape[1] + 1 for family in self.families.values()]
        return np.split(genes, np.cumsum(sizes[:-1]), axis=-1)

    def _corners(self, genes: Array) -> list[tuple[Array, Array]]:
        corners = []
        for family, own in zip(self.families.values(), self._split(genes), strict=True):
            times, values = family.corners(own[:, :-1])
            gain = np.minimum(own[:, -1] / _FULL_GAIN_FROM, 1) * np.minimum(
                family.limits.largest_gain(times, values), 1
            )
            corners.append((times, gain[:, None] * values))
        return corners


def _on_grid(times: Array, values: Array, grid: Array) -> Array:
    """np.interp of all rows at once: each leg's line is repeated for the grid's points on it."""
    times = np.broadcast_to(times, values.shape)
    slopes, offsets = np.zeros((2, len(values), values.shape[1] + 1))
    slopes[:, 1:-1] = np.diff(values) / np.diff(times)
    offsets[:, 0], offsets[:, 1:] = values[:, 0], values - slopes[:, 1:] * times
    points = np.diff(np.searchsorted(grid, times), prepend=0, append=len(grid)).ravel()
    sampled = np.repeat(slopes, points).reshape(len(values), -1)
    sampled *= grid
    sampled += np.repeat(offsets, points).reshape(sampled.shape)
    return sampled


def slope_of(genes: Array) -> Array:
    """From -1 to 1. Both ends and 0, of which optimal signals are mostly made, each take a stretch of genes."""
    return np.asarray(np.interp(genes, (0.25, 0.45, 0.55, 0.75), (-1, 0, 0, 1)))


def gene_of(slopes: Array) -> Array:
    """The genes of the slopes -1, 0 and 1."""
    return np.asarray(0.5 + 0.375 * slopes)
