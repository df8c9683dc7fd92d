"""Coloured sensor noise as an autoregressive process."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from vehicle_id.core.compiled import kernel
from vehicle_id.core.types import Array
from vehicle_id.models.terms import NOISE_CORRELATION, NOISE_PERIOD

HIGHEST_ORDER = 16
_USUAL_ORDER = 4
_READINGS_A_COEFFICIENT = 20


@dataclass(frozen=True, eq=False)
class Noise:
    """Row k of `filters` turns a reading and the k before it into an innovation of unit variance."""

    filters: Array

    @classmethod
    def white(cls, sd: float) -> Self:
        return cls(np.array([[1 / sd]]))

    @classmethod
    def from_autocovariance(cls, autocovariance: Array) -> Self:
        """By the Levinson recursion, whose lower orders whiten the first readings exactly."""
        filters = np.zeros((len(autocovariance),) * 2)
        taps, variance = np.ones(1), autocovariance[0]
        for order in range(len(autocovariance)):
            if order:
                reflection = -(taps @ autocovariance[order:0:-1]) / variance
                taps = np.append(taps, 0.0)
                taps = taps + reflection * taps[::-1]
                variance *= 1 - reflection**2
            filters[order, : order + 1] = taps / np.sqrt(variance)
        return cls(filters)

    @property
    def order(self) -> int:
        return len(self.filters) - 1

    @property
    def sd(self) -> float:
        return float(1 / self.filters[0, 0])

    def autocovariance(self) -> Array:
        """At lags 0 to `order`: the inverse of `from_autocovariance`."""
        triangle = np.array([np.roll(row[::-1], index + 1) for index, row in enumerate(self.filters)])
        return np.asarray(np.linalg.inv(triangle.T @ triangle)[0])

    def whiten(self, residuals: Array) -> Array:
        """The innovations of (reading, lane) residuals."""
        return _whiten(np.ascontiguousarray(residuals), self.filters)


def estimate_noise(pieces: Sequence[Array], floor: float) -> Noise:
    """The noise of residuals, given as (reading, column) pieces whose columns' powers add up.

    White noise of sd `floor` is added, so that no frequency is ever trusted without limit.
    The order is chosen by Akaike's criterion.
    """
    count = sum(len(piece) for piece in pieces)
    highest = min(HIGHEST_ORDER, count // _READINGS_A_COEFFICIENT + 1)
    autocovariance = lagged_products(pieces, highest) / count
    autocovariance[0] += floor**2
    filters = Noise.from_autocovariance(autocovariance).filters
    order = int(np.argmin(-2 * count * np.log(filters[:, 0]) + 2 * np.arange(len(filters))))
    return Noise(filters[: order + 1, : order + 1].copy())


def usual_noise(sd: float, period: float, samples: int) -> Noise:
    """That of means of `samples` values logged every `period` seconds, coloured as `terms.USUAL_NOISE` says."""
    within = np.subtract.outer(np.arange(samples), np.arange(samples))
    apart = np.abs(samples * np.arange(_USUAL_ORDER + 1)[:, None, None] + within)
    covariance = sd**2 / 2 * ((apart == 0) + NOISE_CORRELATION ** (apart * period / NOISE_PERIOD))
    return Noise.from_autocovariance(covariance.mean(axis=(1, 2)))


def lagged_products(pieces: Sequence[Array], highest: int) -> Array:
    """The sum of each value times the one 0, 1, ... `highest` before it."""
    sums = np.zeros(highest + 1)
    for piece in pieces:
        for lag in range(min(highest + 1, len(piece))):
            sums[lag] += np.vdot(piece[lag:], piece[: len(piece) - lag])
    return sums


@kernel
def _whiten(residuals: Array, filters: Array) -> Array:
    innovations = np.zeros(residuals.shape)
    for now in range(len(residuals)):
        order = min(now, len(filters) - 1)
        total = innovations[now]
        for lag in range(order + 1):
            tap, earlier = filters[order, lag], residuals[now - lag]
            for lane in range(len(total)):
                total[lane] += tap * earlier[lane]
    return innovations
