"""The posterior as a Gaussian around its mode, and a check of whether that describes it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from vehicle_id.calibration.estimation.least_squares import MANY_RESIDUALS, Mode, find_mode, lower_triangular
from vehicle_id.calibration.likelihood.objective import SumOfSquares, chi_square
from vehicle_id.core.types import Array

DRAWS = 4096
_INTERVAL_END = 1.645
_TOLERATED_WIDTH_RATIO = 1.25
_TOLERATED_BEND = 4.0
# Around a tighter estimate only the other terms bend, which leaves its interval as it is.
_LOOSE = 0.05
_LARGEST_STRETCH = 3.0
_MOST_ITERATIONS = 4


@dataclass(frozen=True)
class LaplaceCheck:
    """Both figures are 1 for a Gaussian posterior."""

    width_ratios: tuple[float, ...]
    """True over Gaussian reach, at each end of each parameter's 90 % interval."""
    bend: float
    """True over Gaussian rise of χ² along the straight line to those ends, at its worst."""

    @property
    def passed(self) -> bool:
        worst = max((max(ratio, 1 / ratio) for ratio in self.width_ratios), default=1.0)
        return worst < _TOLERATED_WIDTH_RATIO and self.bend < _TOLERATED_BEND

    @property
    def stretch(self) -> float:
        """The factor that makes the Gaussian at least as wide as the posterior."""
        return 1.0 if self.passed else min(max(1.0, *self.width_ratios), _LARGEST_STRETCH)


def laplace_draws(centre: Array, root: Array, seed: int) -> Array:
    """(unknown, draw) coordinates. Sobol points in mirrored pairs make the quantiles all but exact."""
    normal = ndtri(qmc.Sobol(len(centre), rng=seed).random(DRAWS // 2).clip(1e-12, 1 - 1e-12)).T
    # The triangular root gives the parameters, which come first, the most even coordinates of the sequence.
    offsets = lower_triangular(root) @ normal
    order = np.random.default_rng(seed).permutation(DRAWS)
    return np.asarray(centre[:, None] + np.hstack([offsets, -offsets])[:, order])


def check_laplace(problem: SumOfSquares, mode: Mode, relative_variance: Array) -> LaplaceCheck:
    """Compare the Gaussian with the profile posterior of the first coordinates, which have `relative_variance`."""
    if len(mode.residuals) > MANY_RESIDUALS and np.all(relative_variance < _LOOSE**2):
        return LaplaceCheck((), 1.0)  # What is left is mostly model error, which is normal.
    ratios, bends = [], [1.0]
    for index, variance in enumerate(relative_variance):
        reach = _INTERVAL_END * mode.covariance[index] / np.sqrt(mode.covariance[index, index])
        ends = mode.z[:, None] + np.outer(reach, [-1, 1])
        if variance > _LOOSE**2:
            bends.append(float(np.mean(chi_square(problem, ends)) - mode.chi_square) / _INTERVAL_END**2)
        for end in ends.T:
            rise = _profile(problem, end, index) - mode.chi_square
            ratios.append(_INTERVAL_END / float(np.sqrt(max(rise, 1e-6))))
    return LaplaceCheck(tuple(ratios), max(bends))


@dataclass(frozen=True)
class _Pinned:
    problem: SumOfSquares
    index: int
    value: float

    def residuals(self, z: Array) -> Array:
        return self.problem.residuals(np.insert(z, self.index, self.value, axis=0))


def _profile(problem: SumOfSquares, z: Array, index: int) -> float:
    """The least χ² with one coordinate held where it is."""
    return find_mode(_Pinned(problem, index, z[index]), np.delete(z, index), _MOST_ITERATIONS).chi_square
