"""The negative log posterior as a sum of squares."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from vehicle_id.calibration.likelihood.segments import Segment
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.calibration.likelihood.weighting import Weighting
from vehicle_id.core.types import Array
from vehicle_id.models.rolling.car_model import CarModel

DIFFERENCE_STEP = 1e-6
_DIVERGED = 1e6
_LANES_AT_ONCE = 64


class SumOfSquares(Protocol):
    """What least squares, the Laplace check and MCMC need of a problem."""

    def residuals(self, z: Array) -> Array:
        """(row, lane) residuals, the priors' among them, for (unknown, lane) coordinates."""


@dataclass(frozen=True, eq=False)
class Objective:
    model: CarModel
    unknowns: Unknowns
    segments: Sequence[Segment]
    weightings: Sequence[Weighting]
    prior_widths: Mapping[str, float] = field(default_factory=dict)
    """The factor by which a term's prior was widened, because the data put the term far from it."""
    _last_jacobian: dict[str, Any] = field(default_factory=dict, repr=False)
    """Copies with other weights share it, since new weights need no new simulation."""

    @property
    def sensors(self) -> list[str]:
        return sorted({channel for segment in self.segments for channel in segment.readings})

    @property
    def prior_sd(self) -> Array:
        """Of each coordinate."""
        widths = [self.prior_widths.get(name, 1.0) for name in self.unknowns.names]
        return np.array(widths + [1.0] * len(self.unknowns.model_error))

    def residuals(self, z: Array) -> Array:
        """The rows of each segment in turn, then one for each prior."""
        rows = [weighting.apply(misfit) for weighting, misfit in zip(self.weightings, self.misfits(z), strict=True)]
        stacked = np.concatenate([*rows, z / self.prior_sd[:, None]])
        if not np.isfinite(np.vdot(stacked, stacked)):
            stacked = np.clip(np.nan_to_num(stacked, nan=_DIVERGED), -_DIVERGED, _DIVERGED)
        return stacked

    def misfits(self, z: Array) -> Iterable[dict[str, Array]]:
        """Each segment's `misfit` at (unknown, lane) coordinates."""
        last = self._last_jacobian
        if last.get("unknowns") is self.unknowns and last["segments"] is self.segments and np.array_equal(last["z"], z):
            return list(last["misfits"])
        values = self.unknowns.values(z)
        misfits = (self.misfit(segment, values) for segment in self.segments)
        if z.shape[1] != len(z) + 1:
            return misfits
        last.clear()
        last.update(misfits=list(misfits), unknowns=self.unknowns, segments=self.segments, z=z.copy())
        return list(last["misfits"])

    def misfit(self, segment: Segment, values: Mapping[str, Array]) -> dict[str, Array]:
        """Model minus measurement for each sensor."""
        predicted = segment.predict(self.model, values)
        return {channel: y - segment.readings[channel].values[:, None] for channel, y in predicted.items()}


def perturbed(z: Array) -> Array:
    """Lanes for forward differences: `z` itself, then `z` with each coordinate moved a little."""
    return np.asarray(z[:, None] + DIFFERENCE_STEP * np.eye(len(z) + 1)[1:])


def finite_differences(lanes: Array) -> tuple[Array, Array]:
    """The value and the Jacobian of something evaluated on `perturbed` lanes."""
    jacobian = lanes[:, 1:] - lanes[:, :1]
    jacobian /= DIFFERENCE_STEP
    return lanes[:, 0].copy(), jacobian


def linearise(problem: SumOfSquares, z: Array) -> tuple[Array, Array]:
    return finite_differences(problem.residuals(perturbed(z)))


def chi_square(problem: SumOfSquares, z: Array) -> Array:
    """-2 log posterior, up to a constant, of each lane."""
    batches = (problem.residuals(z[:, at : at + _LANES_AT_ONCE]) for at in range(0, z.shape[1], _LANES_AT_ONCE))
    return np.concatenate([np.einsum("ij,ij->j", batch, batch) for batch in batches])
