"""One sine, and sums of harmonics."""

import math
from dataclasses import dataclass

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.maneuvers.limits import Limits

_GUESSES = 12


@dataclass(frozen=True, eq=False)
class Sine:
    """sin(2π f t - φ) within a band in Hz. The genes are f and φ, as far as the end conditions leave them free."""

    limits: Limits
    time: Array
    band: tuple[float, float]

    def guesses(self) -> Array:
        return np.column_stack([np.linspace(0.04, 0.96, _GUESSES), np.resize([0.25, 0.75], _GUESSES)])

    def half_periods(self) -> range:
        """The counts in the band with which a sine can start and end at zero."""
        low, high = (2 * frequency * self.time[-1] for frequency in self.band)
        return range(max(1, math.ceil(low - 1e-9)), math.floor(high + 1e-9) + 1)

    def corners(self, genes: Array) -> tuple[Array, Array]:
        frequency, phase = self._frequency_and_phase(genes)
        amplitude = np.minimum(self.limits.amplitude, self.limits.rate / np.maximum(2 * np.pi * frequency, 1e-12))
        values = amplitude * np.sin(2 * np.pi * frequency * self.time - phase)
        return self.time, _pinned(values, self.limits)

    def describe(self, genes: Array) -> dict[str, object]:
        frequency, phase = self._frequency_and_phase(genes[None])
        return {"frequency_hz": frequency.item(), "phase_rad": phase.item() % (2 * math.pi)}

    def _frequency_and_phase(self, genes: Array) -> tuple[Array, Array]:
        # Squared, so that low frequencies are searched more finely.
        frequency = self.band[0] + (self.band[1] - self.band[0]) * genes[:, :1] ** 2
        side = np.pi * (genes[:, 1:] >= 0.5)
        if self.limits.start_at_zero and self.limits.end_at_zero:
            counts = self.half_periods()
            return np.clip(np.round(2 * frequency * self.time[-1]), counts[0], counts[-1]) / (2 * self.time[-1]), side
        if self.limits.end_at_zero:
            return frequency, 2 * np.pi * frequency * self.time[-1] + side
        return frequency, side if self.limits.start_at_zero else 2 * np.pi * genes[:, 1:]


@dataclass(frozen=True, eq=False)
class Multisine:
    """Tones with whole periods in the duration. The genes are the sine and the cosine amplitude of each."""

    limits: Limits
    time: Array
    harmonics: tuple[int, ...]

    def guesses(self) -> Array:
        """Each tone alone."""
        return 0.5 + 0.4 * np.eye(len(self.harmonics), 2 * len(self.harmonics))

    def corners(self, genes: Array) -> tuple[Array, Array]:
        angles = 2 * np.pi * np.outer(self.harmonics, self.time / self.time[-1])
        pinned = self.limits.start_at_zero or self.limits.end_at_zero
        values = np.einsum("sg,gt->st", 2 * genes - 1, np.vstack([np.sin(angles), np.cos(angles) - pinned]))
        values = _pinned(values, self.limits)
        return self.time, values * self.limits.largest_gain(self.time, values)[:, None]

    def describe(self, genes: Array) -> dict[str, object]:
        sizes = np.hypot(*(2 * genes - 1).reshape(2, -1))
        shares = sizes / (sizes.sum() or 1.0)
        return {"frequencies_hz": [k / self.time[-1] for k in self.harmonics], "amplitude_shares": shares.tolist()}


def _pinned(values: Array, limits: Limits) -> Array:
    """With exact zeros at the ends that are zero up to rounding."""
    if limits.start_at_zero:
        values[:, 0] = 0
    if limits.end_at_zero:
        values[:, -1] = 0
    return values
