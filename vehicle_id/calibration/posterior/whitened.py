"""Coordinates in which a posterior is close to standard normal, even where it is thin and bent."""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from vehicle_id.calibration.estimation.least_squares import Mode
from vehicle_id.calibration.likelihood.objective import SumOfSquares, chi_square, finite_differences, perturbed
from vehicle_id.core.types import Array

# An axis is thin where the posterior keeps less than this share of the prior's width.
_THIN = 0.2
_MOST_CORRECTIONS = 3
_TRIAL_DRAWS = 64
_TOLERATED_CHI_SQUARE = 1.5
# Finite, so that a walker that starts outside the priors can still compare two places.
_OUTSIDE = -1e30


class Coordinates(Protocol):
    """A change of a problem's coordinates z. Arrays are (coordinate, lane)."""

    def from_z(self, z: Array) -> Array: ...

    def to_z(self, w: Array) -> tuple[Array, Array]:
        """Also log |dz/dw|."""


@dataclass(frozen=True, eq=False)
class Whitened:
    """Laplace's axes, widest first. The thin ones are measured from the floor of the valley at the wide ones.

    The floor is found by Gauss-Newton steps. It depends on the wide coordinates alone, so it changes no volume.
    """

    problem: SumOfSquares
    inner: Coordinates
    centre: Array
    axes: Array
    thin: Array
    thin_slopes: Array
    """Of the residuals along the thin axes; orthonormal."""
    corrections: int = 0

    @classmethod
    def around(cls, problem: SumOfSquares, mode: Mode, inner: Coordinates, rng: np.random.Generator) -> Self:
        """With as few Gauss-Newton steps as make the posterior about normal: each costs a simulation."""
        centre, slopes = finite_differences(inner.from_z(perturbed(mode.z)))
        thin = np.linalg.norm(mode.root, axis=0) < _THIN
        found = cls(problem, inner, centre, slopes @ mode.root, thin, mode.jacobian @ mode.root[:, thin])
        trial = rng.normal(size=(len(centre), _TRIAL_DRAWS))
        while not thin.all() and found.corrections < _MOST_CORRECTIONS:
            excess = chi_square(problem, found.to_z(trial)[0]) - mode.chi_square - np.sum(trial**2, axis=0)
            if np.median(excess) < _TOLERATED_CHI_SQUARE:
                break
            found = replace(found, corrections=found.corrections + 1)
        return found

    def to_z(self, u: Array) -> tuple[Array, Array]:
        floor = np.where(self.thin[:, None], 0.0, u)
        for _ in range(self.corrections):
            z = self.inner.to_z(self.centre[:, None] + self.axes @ floor)[0]
            floor[self.thin] -= self.thin_slopes.T @ self.problem.residuals(z)
        floor[self.thin] += u[self.thin]
        return self.inner.to_z(self.centre[:, None] + self.axes @ floor)

    def log_density(self, u: Array) -> tuple[Array, Array]:
        """Up to a constant; and the problem's own coordinates."""
        z, log_volume = self.to_z(u)
        return np.maximum(log_volume, _OUTSIDE) - chi_square(self.problem, z) / 2, z
