"""Signals as a log holds them: each with its own timestamps."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vehicle_id.core.types import Array


@dataclass(frozen=True, eq=False)
class Series:
    time: Array
    values: Array
    """NaN where the sender had no value."""

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: Array | slice) -> "Series":
        return Series(self.time[rows], self.values[rows])

    @cached_property
    def period(self) -> float:
        """The usual time between samples."""
        if len(self) < 2:
            return 0.0
        steps = np.diff(self.time)
        usual = np.partition(steps, len(steps) // 2)[len(steps) // 2]
        # With jitter, long steps make up for short ones. Without it, a long step is a lost sample.
        longest = 3.0 if np.mean(steps < 0.75 * usual) > 0.05 else 1.5
        return float(steps[steps <= longest * usual].mean()) if usual > 0 else 0.0


@dataclass(frozen=True)
class Dropout:
    """Samples of a channel that were logged, but are no measurements."""

    channel: str
    start: float
    end: float
    reason: str


@dataclass(frozen=True)
class Signals:
    series: Mapping[str, Series]
    """By the name that was asked for. A signal that the log lacks is absent."""
    units: Mapping[str, str]
    """As the file spells them."""
    span: tuple[float, float]
    """The log's first and last time."""
