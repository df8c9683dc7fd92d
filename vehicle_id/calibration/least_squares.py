"""The posterior's mode, by Levenberg-Marquardt through lmfit."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import lmfit
import numpy as np

from vehicle_id.calibration.objective import SumOfSquares, linearise
from vehicle_id.core.types import Array

# A step that gains less χ² than this moves no estimate by more than a tenth of its sd.
_CHI_SQUARE_TOLERANCE = 0.01
_MOST_EVALUATIONS = 80
# MINPACK's first step is this share of the start's length, so the coordinates are moved away from zero.
_ORIGIN = 10.0
_FIRST_STEP = 0.05


@dataclass(frozen=True, eq=False)
class Mode:
    z: Array
    residuals: Array
    jacobian: Array
    converged: bool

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
        """A square root of the covariance: its principal axes, longest first, none wider than the prior."""
        curvatures, axes = np.linalg.eigh(self.precision)
        return np.asarray(axes / np.sqrt(np.maximum(curvatures, 1.0)))

    @cached_property
    def covariance(self) -> Array:
        return np.asarray(self.root @ self.root.T)

    @property
    def log_evidence(self) -> float:
        """By Laplace's method. Comparable between models that share data and weighting."""
        return float(np.linalg.slogdet(self.root)[1] - self.chi_square / 2)


def find_mode(problem: SumOfSquares, start: Array, most_evaluations: int = _MOST_EVALUATIONS) -> Mode:
    if not len(start):
        return Mode(start, *linearise(problem, start), converged=True)
    parameters = lmfit.Parameters()
    for index, value in enumerate(start):
        parameters.add(f"z{index}", value=_ORIGIN + value)
    best_z, best_cost = tuple(start), np.inf

    def coordinates(trial: lmfit.Parameters) -> tuple[float, ...]:
        return tuple(parameter.value - _ORIGIN for parameter in trial.values())

    # lmfit and SciPy each ask for the first point again.
    @lru_cache(maxsize=2)
    def residuals(z: tuple[float, ...]) -> Array:
        nonlocal best_z, best_cost
        rows = problem.residuals(np.array(z)[:, None])[:, 0]
        if rows @ rows < best_cost:  # When it runs out of evaluations, lmfit returns its last trial.
            best_z, best_cost = z, float(rows @ rows)
        return rows

    @lru_cache(maxsize=1)
    def linearised(z: tuple[float, ...]) -> tuple[Array, Array]:
        return linearise(problem, np.array(z))

    minimizer = lmfit.Minimizer(lambda trial: residuals(coordinates(trial)).copy(), parameters, scale_covar=False)
    with np.errstate(invalid="ignore"):  # In lmfit's own error bars, which are not used.
        outcome = minimizer.leastsq(
            Dfun=lambda trial: linearised(coordinates(trial))[1],
            col_deriv=False,
            diag=np.ones(len(start)),
            factor=_FIRST_STEP,
            ftol=_CHI_SQUARE_TOLERANCE / len(residuals(coordinates(parameters))),
            max_nfev=most_evaluations,
        )
    return Mode(np.array(best_z), *linearised(best_z), converged=not outcome.aborted)


def lower_triangular(root: Array) -> Array:
    """Another square root of the same covariance. Unlike Cholesky's method, this cannot fail on a thin ridge."""
    return np.asarray(np.linalg.qr(root.T, mode="r")).T
