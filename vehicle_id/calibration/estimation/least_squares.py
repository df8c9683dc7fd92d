"""The posterior's mode, by Levenberg-Marquardt.

A simulation of four lanes costs as much as one of a single lane. So each iteration tries four dampings at once, and
bends each step along the valley (geodesic acceleration). MINPACK can do neither, and needs several times the Jacobians.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vehicle_id.calibration.likelihood.objective import SumOfSquares, linearise
from vehicle_id.core.types import Array

# A step that gains less χ² than this moves no estimate by more than a seventh of its sd.
_CHI_SQUARE_TOLERANCE = 0.02
MANY_RESIDUALS = 15_000
"""About five minutes of driving. Beyond that, model error and not noise bounds the result."""
_MOST_ITERATIONS = 40
_DAMPINGS = np.array([0.02, 0.6, 6.0, 60.0])
_MOST_DAMPING = 1e14
_BENDS = 2
# In prior sd. A longer step can land where the car spins, or in a far valley.
_LONGEST_STEP = 3.0
# No prior is widened more than a hundred times, so less curvature than this is rounding.
_LEAST_CURVATURE = 1e-4


@dataclass(frozen=True, eq=False)
class Mode:
    z: Array
    residuals: Array
    jacobian: Array
    converged: bool = True

    @property
    def chi_square(self) -> float:
        return float(self.residuals @ self.residuals)

    @cached_property
    def gradient(self) -> Array:
        """Of χ² / 2."""
        return np.asarray(self.jacobian.T @ self.residuals)

    @cached_property
    def precision(self) -> Array:
        return np.asarray(self.jacobian.T @ self.jacobian)

    @cached_property
    def root(self) -> Array:
        """A square root of the covariance: its principal axes, longest first."""
        curvatures, axes = np.linalg.eigh(self.precision)
        return np.asarray(axes / np.sqrt(np.maximum(curvatures, _LEAST_CURVATURE)))

    @cached_property
    def covariance(self) -> Array:
        return np.asarray(self.root @ self.root.T)


def find_mode(
    problem: SumOfSquares,
    start: Array,
    most_iterations: int = _MOST_ITERATIONS,
    tolerance: float = _CHI_SQUARE_TOLERANCE,
) -> Mode:
    """The search ends when a step gains less χ² than `tolerance`, or than that for each `MANY_RESIDUALS`."""
    mode, damping = Mode(start, *linearise(problem, start)), 1.0
    tolerance *= max(len(mode.residuals) / MANY_RESIDUALS, 1.0)
    for _ in range(most_iterations):
        if np.sum((mode.root.T @ mode.gradient) ** 2) < tolerance:
            return mode
        while True:
            z, costs = _trial_steps(problem, mode, damping * _DAMPINGS)
            if costs.min() < mode.chi_square:
                break
            damping *= _DAMPINGS[-1] / _DAMPINGS[0]
            if damping > _MOST_DAMPING:
                return mode
        best = int(np.argmin(costs))
        gain, damping = mode.chi_square - costs[best], max(damping * _DAMPINGS[best], 1.0)
        mode = Mode(z[:, best], *linearise(problem, z[:, best]))
        if gain < tolerance:
            return mode
    return Mode(mode.z, mode.residuals, mode.jacobian, converged=False)


def _trial_steps(problem: SumOfSquares, mode: Mode, dampings: Array) -> tuple[Array, Array]:
    """For each damping, the best point along its bent step, and that point's χ²."""
    shrink = 1 / (1 + np.outer(np.sum(mode.root**2, axis=0), dampings))

    def solve(gradients: Array) -> Array:
        steps = -mode.root @ (shrink * (mode.root.T @ gradients))
        return np.asarray(steps / np.maximum(np.abs(steps).max(axis=0) / _LONGEST_STEP, 1.0))

    straight = solve(mode.gradient[:, None])
    expected = mode.residuals[:, None] + mode.jacobian @ straight
    z = mode.z[:, None] + straight
    best, least = z.copy(), np.full(len(dampings), np.inf)
    for _ in range(_BENDS + 1):
        residuals = problem.residuals(z)
        costs = np.einsum("ij,ij->j", residuals, residuals)
        better = costs < least
        best[:, better], least[better] = z[:, better], costs[better]
        if not better.any() or least.min() - np.min(np.sum(expected**2, axis=0)) < 0.05 * (
            mode.chi_square - least.min()
        ):
            break
        z = z + solve(mode.jacobian.T @ (residuals - expected))
    return best, least


def lower_triangular(root: Array) -> Array:
    """Another square root of the same covariance. Unlike Cholesky's method, this cannot fail on a thin ridge."""
    return np.asarray(np.linalg.qr(root.T, mode="r")).T
