"""An independent Metropolis proposal that follows a curved posterior."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from vehicle_id.core.types import Array

_FREEDOM = 12
# Powers are cut off here, in sd, so that the fitted curve is not carried far past the samples.
_REACH = 3.0
_RIDGE = 1e-9
_POWER_RIDGE = 2e-3


@dataclass(frozen=True, eq=False)
class BentGaussian:
    """Each coordinate in turn is a cubic in each earlier one, plus Student-t noise."""

    mean: Array
    scale: Array
    weights: Array
    """(coordinate, power, earlier coordinate); zero on and above the diagonal."""
    offset: Array
    noise: Array

    @classmethod
    def standard(cls, size: int) -> Self:
        return cls(np.zeros(size), np.ones(size), np.zeros((size, 3, size)), np.zeros(size), np.ones(size))

    @classmethod
    def fitted_to(cls, samples: Array) -> Self:
        """From (sample, coordinate) draws, the loose coordinates first: the tight ones bend around them."""
        mean, scale = samples.mean(axis=0), samples.std(axis=0)
        standard = (samples - mean) / scale
        count, size = standard.shape
        powers = _powers(standard)
        weights, offset, noise = np.zeros((size, 3, size)), np.zeros(size), np.ones(size)
        for index in range(1, size):
            features = powers[:, :, :index].reshape(count, -1)
            centred = features - features.mean(axis=0)
            ridge = np.diag(np.repeat([_RIDGE, _POWER_RIDGE, _POWER_RIDGE], index))
            fitted = np.linalg.solve(centred.T @ centred / count + ridge, centred.T @ standard[:, index] / count)
            rest = standard[:, index] - features @ fitted
            weights[index, :, :index], offset[index], noise[index] = fitted.reshape(3, -1), rest.mean(), rest.std()
        return cls(mean, scale, weights, offset, noise)

    def __call__(self, walkers: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        """New positions, and the log ratio of proposal densities, as `emcee.moves.MHMove` asks."""
        count, size = walkers.shape
        innovations = random.standard_normal((count, size)) / np.sqrt(random.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        standard, powers = np.zeros((count, size)), np.zeros((count, 3, size))
        for index in range(size):
            expected = powers.reshape(count, -1) @ self.weights[index].ravel() + self.offset[index]
            standard[:, index] = expected + self.noise[index] * innovations[:, index]
            powers[:, :, index] = _powers(standard[:, index])
        proposed = self.mean + self.scale * standard
        return proposed, self._log_density(walkers) - self._log_density(proposed)

    def _log_density(self, points: Array) -> Array:
        standard = (points - self.mean) / self.scale
        expected = np.einsum("spj,ipj->si", _powers(standard), self.weights) + self.offset
        squares = np.sum(((standard - expected) / self.noise) ** 2, axis=1)
        return np.asarray(-(_FREEDOM + points.shape[1]) / 2 * np.log1p(squares / _FREEDOM))


def _powers(standard: Array) -> Array:
    near = np.clip(standard, -_REACH, _REACH)
    return np.stack([standard, near**2 - 1, near**3 - 3 * near], axis=1)
