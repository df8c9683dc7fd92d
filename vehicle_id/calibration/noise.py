"""Coloured sensor noise as an autoregressive process."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from vehicle_id.core.compiled import kernel
from vehicle_id.core.types import Array

HIGHEST_ORDER = 16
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
    products = [
        sum(np.vdot(piece[lag:], piece[: len(piece) - lag]) for piece in pieces if len(piece) > lag)
        for lag in range(highest + 1)
    ]
    autocovariance = np.array(products, dtype=float) / count
    autocovariance[0] += floor**2
    filters = Noise.from_autocovariance(autocovariance).filters
    order = int(np.argmin(-2 * count * np.log(filters[:, 0]) + 2 * np.arange(len(filters))))
    return Noise(filters[: order + 1, : order + 1].copy())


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
