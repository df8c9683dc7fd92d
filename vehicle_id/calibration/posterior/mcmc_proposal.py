"""Metropolis proposals that follow a curved posterior."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from vehicle_id.core.types import Array

_FREEDOM = 12
# Powers are cut off here, in sd, so that the fitted curve is not carried far past the samples.
_REACH = 3.0
_LEAST_RIDGE = 1e-4
# A short move replaces one of these shares of an innovation, in about this many coordinates.
_STEP_SIZES = (0.3, 0.6, 0.95)
_COORDINATES_MOVED = 16
# That move takes each innovation for the sinh of a normal. Under a normal alone, a walker in a long tail stays there.
_TAIL = 0.45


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
    def best_for(cls, chain: Array, effective: float) -> Self:
        """From a (step, walker, coordinate) chain: the fit, unless the standard normal predicts other walkers better.

        In fifty dimensions a short chain's fit is mostly noise, and it would trap the walkers.
        """
        size = chain.shape[2]
        known, unseen = (half.reshape(-1, size) for half in np.array_split(chain, 2, axis=1))
        if cls.fitted_to(known, effective / 2)._cost(unseen) > cls.standard(size)._cost(unseen):
            return cls.standard(size)
        return cls.fitted_to(chain.reshape(-1, size), effective)

    @classmethod
    def fitted_to(cls, samples: Array, effective: float) -> Self:
        """From (sample, coordinate) draws, the loose coordinates first: the tight ones bend around them.

        With few `effective` samples for so many coordinates, the fit stays near independent normals.
        """
        mean, scale = samples.mean(axis=0), samples.std(axis=0)
        standard = (samples - mean) / scale
        count, size = standard.shape
        powers = _powers(standard)
        weights, offset, noise = np.zeros((size, 3, size)), np.zeros(size), np.ones(size)
        for index in range(1, size):
            features = powers[:, :, :index].reshape(count, -1)
            centred = features - features.mean(axis=0)
            ridge = np.diag(np.repeat([1.0, 10.0, 30.0], index)) * max(index**2 / effective, _LEAST_RIDGE)
            fitted = np.linalg.solve(centred.T @ centred / count + ridge, centred.T @ standard[:, index] / count)
            rest = standard[:, index] - features @ fitted
            weights[index, :, :index], offset[index], noise[index] = fitted.reshape(3, -1), rest.mean(), rest.std()
        return cls(mean, scale, weights, offset, noise)

    def independent(self, walkers: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        """New positions, and the log ratio of proposal densities, as `emcee.moves.MHMove` asks."""
        count, size = walkers.shape
        after = random.standard_normal((count, size)) / np.sqrt(random.chisquare(_FREEDOM, (count, 1)) / _FREEDOM)
        old, new = (np.log1p(np.sum(each**2, axis=1) / _FREEDOM) for each in (self._innovations(walkers), after))
        return self._points(after), (_FREEDOM + size) / 2 * (new - old)

    def nearby(self, walkers: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        """The same for a preconditioned Crank-Nicolson step, which works as well in fifty dimensions as in three."""
        before, share = _shrunk(self._innovations(walkers)), random.choice(_STEP_SIZES, (len(walkers), 1))
        share = share * (random.random_sample(walkers.shape) < _COORDINATES_MOVED / walkers.shape[1])
        after = np.sqrt(1 - share**2) * before + share * random.standard_normal(walkers.shape)
        old, new = (np.sum(each**2 / 2 + np.log(np.cosh(_TAIL * each)), axis=1) for each in (before, after))
        return self._points(np.sinh(_TAIL * after) / _TAIL), new - old

    def _cost(self, points: Array) -> float:
        """The mean of -log density, were the noise normal."""
        squares = np.sum(self._innovations(points) ** 2, axis=1)
        return float(squares.mean() / 2 + np.log(self.scale * self.noise).sum())

    def _points(self, innovations: Array) -> Array:
        count, size = innovations.shape
        standard, powers = np.zeros((count, size)), np.zeros((count, 3, size))
        for index in range(size):
            expected = powers.reshape(count, -1) @ self.weights[index].ravel() + self.offset[index]
            standard[:, index] = expected + self.noise[index] * innovations[:, index]
            powers[:, :, index] = _powers(standard[:, index])
        return np.asarray(self.mean + self.scale * standard)

    def _innovations(self, points: Array) -> Array:
        standard = (points - self.mean) / self.scale
        expected = _powers(standard).reshape(len(points), -1) @ self.weights.reshape(len(self.mean), -1).T + self.offset
        return np.asarray((standard - expected) / self.noise)


def _shrunk(innovations: Array) -> Array:
    return np.asarray(np.arcsinh(_TAIL * innovations) / _TAIL)


def _powers(standard: Array) -> Array:
    near = np.clip(standard, -_REACH, _REACH)
    return np.stack([standard, near**2 - 1, near**3 - 3 * near], axis=1)
