"""What an input signal may do. A signal is linear between its rows, so a check of the rows holds at all times."""

import math
from dataclasses import dataclass

import numpy as np

from vehicle_id.core.types import Array

# Signals are scaled to this share of a limit, so that rounding in a later check cannot cross it.
_MARGIN = 1 - 1e-7


@dataclass(frozen=True)
class Limits:
    """The largest magnitude of a signal and of its rate, and its end conditions."""

    amplitude: float
    rate: float = math.inf
    start_at_zero: bool = True
    end_at_zero: bool = True

    def violations(self, time: Array, values: Array) -> list[str]:
        """Each limit that the signal breaks, in words."""
        amplitude, rate = peaks(time, values)
        checks = (
            (amplitude <= self.amplitude, f"the amplitude is {amplitude:.6g}, above the limit of {self.amplitude:g}"),
            (rate <= self.rate, f"the rate is {rate:.6g}, above the limit of {self.rate:g}"),
            (not self.start_at_zero or values[0] == 0, f"it starts at {values[0]:.6g}, not at 0"),
            (not self.end_at_zero or values[-1] == 0, f"it ends at {values[-1]:.6g}, not at 0"),
        )
        return [problem for holds, problem in checks if not holds]

    def largest_gain(self, time: Array, values: Array) -> Array:
        """The factor that takes each signal (last axis: time) to its nearer limit; 0 for a signal that is 0."""
        amplitude, rate = peaks(time, values)
        usage = np.maximum(amplitude / self.amplitude, rate / self.rate)
        return np.asarray(_MARGIN / np.where(usage > 0, usage, np.inf))


def peaks(time: Array, values: Array) -> tuple[Array, Array]:
    """The largest magnitude and rate of each signal (last axis: time)."""
    return np.abs(values).max(axis=-1), np.abs(np.diff(values) / np.diff(time)).max(axis=-1)
