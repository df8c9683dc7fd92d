"""Coordinates in which a posterior is close to standard normal, even where it is thin and bent."""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from vehicle_id.calibration.estimation.least_squares import Mode
from vehicle_id.calibration.likelihood.objective import SumOfSquares, chi_square, finite_differences, perturbed
from vehicle_id.core.types import Array

# An axis is thin where the posterior keeps less than this share of the prior's width.
_THIN = 0.1
_MOST_CORRECTIONS = 3
_TRIAL_DRAWS = 64
_FLOOR_FITS = 2
_DRAWS_A_COEFFICIENT = 4
_WORTHWHILE_CHI_SQUARE, _MOST_COUNTED = 3.0, 20.0
# Finite, so that a walker that starts outside the priors can still compare two places.
_OUTSIDE = -1e30


class Coordinates(Protocol):
    """A change of a problem's coordinates z. Arrays are (coordinate, lane)."""

    def from_z(self, z: Array) -> Array: ...

    def to_z(self, w: Array) -> tuple[Array, Array]:
        """Also log |dz/dw|."""

    def with_fresh_model_error(self, z: Array, rng: np.random.Generator) -> Array:
        """Other draws of the same posterior, which differ only in what the data do not see."""


@dataclass(frozen=True, eq=False)
class Whitened:
    """Laplace's axes, widest first. The thin ones are measured from the floor of the valley at the wide ones.

    The floor is a fitted quadratic, refined by Gauss-Newton steps where that is not enough. It depends on the wide
    coordinates alone, so it changes no volume.
    """

    problem: SumOfSquares
    inner: Coordinates
    centre: Array
    axes: Array
    thin: Array
    thin_slopes: Array
    """Of the residuals along the thin axes; orthonormal."""
    quadratic: Array | None = None
    """The floor's (thin axis, product of wide axes) coefficients."""
    corrections: int = 0

    @classmethod
    def around(cls, problem: SumOfSquares, mode: Mode, inner: Coordinates, rng: np.random.Generator) -> Self:
        """With as few Gauss-Newton steps as make the posterior about normal: each costs a simulation."""
        centre, slopes = finite_differences(inner.from_z(perturbed(mode.z)))
        thin = np.linalg.norm(mode.root, axis=0) < _THIN
        found = cls(problem, inner, centre, slopes @ mode.root, thin, mode.jacobian @ mode.root[:, thin])
        if thin.all() or not thin.any():
            return found
        for _ in range(_FLOOR_FITS):
            found = found._with_fitted_floor(rng)
        trial = rng.normal(size=(len(centre), _TRIAL_DRAWS))
        while found.corrections < _MOST_CORRECTIONS:
            refined = replace(found, corrections=found.corrections + 1)
            before, after = (chi_square(problem, each.to_z(trial)[0]) for each in (found, refined))
            if np.mean(np.clip(before - after, -_MOST_COUNTED, _MOST_COUNTED)) < _WORTHWHILE_CHI_SQUARE:
                break
            found = refined
        return found

    def to_z(self, u: Array) -> tuple[Array, Array]:
        floor = self._floor(u, self.corrections)
        floor[self.thin] += u[self.thin]
        return self.inner.to_z(self.centre[:, None] + self.axes @ floor)

    def _floor(self, u: Array, corrections: int) -> Array:
        floor = np.where(self.thin[:, None], 0.0, u)
        if self.quadratic is not None:
            floor[self.thin] = self.quadratic @ _products(u[~self.thin])
        for _ in range(corrections):
            z = self.inner.to_z(self.centre[:, None] + self.axes @ floor)[0]
            floor[self.thin] -= self.thin_slopes.T @ self.problem.residuals(z)
        return floor

    def _with_fitted_floor(self, rng: np.random.Generator) -> Self:
        count = len(_products(np.zeros((np.sum(~self.thin), 1))))
        batches = rng.normal(size=(1 + _DRAWS_A_COEFFICIENT * count // _TRIAL_DRAWS, len(self.thin), _TRIAL_DRAWS))
        floors = np.hstack([self._floor(batch, 1)[self.thin] for batch in batches])
        products = _products(np.hstack(list(batches))[~self.thin])
        # A draw at which the car spins must not bend the whole floor.
        size = np.linalg.norm(floors, axis=0)
        weighted = products / (1 + (size / max(3 * float(np.median(size)), 1e-9)) ** 4)
        normal = weighted @ products.T + 1e-6 * np.eye(count)
        return replace(self, quadratic=np.linalg.solve(normal, weighted @ floors.T).T)

    def log_density(self, u: Array) -> tuple[Array, Array]:
        """Up to a constant; and the problem's own coordinates."""
        z, log_volume = self.to_z(u)
        return np.maximum(log_volume, _OUTSIDE) - chi_square(self.problem, z) / 2, z


def _products(wide: Array) -> Array:
    """One, each coordinate, and each product of two."""
    padded = np.vstack([np.ones(wide.shape[1]), wide])
    first, second = np.triu_indices(len(padded))
    return np.asarray(padded[first] * padded[second])
