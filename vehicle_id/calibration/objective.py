"""The negative log posterior as a sum of squares."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from vehicle_id.calibration.segments import Segment
from vehicle_id.calibration.unknowns import Unknowns
from vehicle_id.calibration.weighting import Weighting
from vehicle_id.core.types import Array
from vehicle_id.models.vehicle import Vehicle

NUDGE = 1e-6
_DIVERGED = 1e6
_LANES_AT_ONCE = 64


class SumOfSquares(Protocol):
    """What least squares, the Laplace check and MCMC need of a problem."""

    def residuals(self, z: Array) -> Array:
        """(row, lane) residuals, the priors' among them, for (unknown, lane) coordinates."""


@dataclass(frozen=True, eq=False)
class Objective:
    vehicle: Vehicle
    unknowns: Unknowns
    segments: Sequence[Segment]
    weightings: Sequence[Weighting]

    @property
    def sensors(self) -> list[str]:
        return sorted({channel for segment in self.segments for channel in segment.readings})

    def residuals(self, z: Array) -> Array:
        """The rows of each segment in turn, then one for each prior."""
        values = self.unknowns.values(z)
        rows = [w.apply(self.misfit(s, values)) for s, w in zip(self.segments, self.weightings, strict=True)]
        stacked = np.concatenate([*rows, z])
        if not np.isfinite(np.vdot(stacked, stacked)):
            stacked = np.clip(np.nan_to_num(stacked, nan=_DIVERGED), -_DIVERGED, _DIVERGED)
        return stacked

    def weighted_as(self, other: "Objective") -> Self:
        return replace(self, weightings=other.weightings)

    def misfit(self, segment: Segment, values: dict[str, Array]) -> dict[str, Array]:
        """Model minus measurement for each sensor."""
        predicted = segment.predict(self.vehicle, values)
        return {channel: y - segment.readings[channel].values[:, None] for channel, y in predicted.items()}


def nudged(z: Array) -> Array:
    """Lanes for forward differences: `z` itself, then `z` with each coordinate nudged."""
    return np.asarray(z[:, None] + NUDGE * np.eye(len(z) + 1)[1:])


def differences(lanes: Array) -> tuple[Array, Array]:
    """The value and the Jacobian of something evaluated on `nudged` lanes."""
    return lanes[:, 0].copy(), (lanes[:, 1:] - lanes[:, :1]) / NUDGE


def linearise(problem: SumOfSquares, z: Array) -> tuple[Array, Array]:
    return differences(problem.residuals(nudged(z)))


def chi_square(problem: SumOfSquares, z: Array) -> Array:
    """-2 log posterior, up to a constant, of each lane."""
    batches = (problem.residuals(z[:, at : at + _LANES_AT_ONCE]) for at in range(0, z.shape[1], _LANES_AT_ONCE))
    return np.concatenate([np.einsum("ij,ij->j", batch, batch) for batch in batches])
