"""Polynomials that are orthonormal under a prior, their Gauss rules, and products of them."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from scipy.linalg import eigh_tridiagonal

from vehicle_id.core.types import Array
from vehicle_id.models.priors import LogNormal, Normal, Prior

Order = Literal["first", "total"]

MAX_NODES = 24
# The trapezoidal rule in the standard normal variable converges exponentially for every prior.
_STANDARD_LIMIT = 14.0
_STANDARD_POINTS = 2801


class Polynomials:
    """Legendre's for a uniform prior, Hermite's for a normal one, and Stieltjes' construction in general.

    They are polynomials in the logarithm for a log-normal prior, where those in the value do not converge, and for a
    normal one cut off above zero, where a response in 1/value makes them converge slowly.
    """

    def __init__(self, prior: Prior) -> None:
        self._prior = prior
        self._logarithmic = isinstance(prior, LogNormal) or (isinstance(prior, Normal) and prior.low > 0)
        standard = np.linspace(-_STANDARD_LIMIT, _STANDARD_LIMIT, _STANDARD_POINTS)
        weights = np.exp(-(standard**2) / 2)
        weights /= weights.sum()
        germ = self._germ(prior.from_standard(standard))
        self._centres, self._norms = np.zeros(MAX_NODES), np.zeros(MAX_NODES + 1)
        before, current = np.zeros_like(germ), np.ones_like(germ)
        for degree in range(MAX_NODES):
            self._centres[degree] = weights @ (germ * current**2)
            following = (germ - self._centres[degree]) * current - self._norms[degree] * before
            self._norms[degree + 1] = np.sqrt(weights @ following**2)
            before, current = current, following / self._norms[degree + 1]

    def at(self, values: Array, degree: int) -> Array:
        """The polynomials of degree 0 to `degree` (columns) at each value."""
        germ = self._germ(values)
        columns = [np.zeros_like(germ), np.ones_like(germ)]
        for k in range(degree):
            following = (germ - self._centres[k]) * columns[-1] - self._norms[k] * columns[-2]
            columns.append(following / self._norms[k + 1])
        return np.column_stack(columns[1:])

    def gauss_rule(self, count: int) -> tuple[Array, Array]:
        """Values and weights, by Golub and Welsch."""
        germ, vectors = eigh_tridiagonal(self._centres[:count], self._norms[1:count])
        germ = np.round(germ, 12)  # The centre that odd symmetric rules share is then the same number.
        mean, sd = self._prior.mean, self._prior.sd
        values = mean * np.exp(germ * sd / mean) if self._logarithmic else mean + sd * germ
        return values, vectors[0] ** 2

    def _germ(self, values: Array) -> Array:
        """The polynomials' variable, of the order of 1."""
        mean, sd = self._prior.mean, self._prior.sd
        return np.asarray(np.log(values / mean) * mean / sd if self._logarithmic else (values - mean) / sd)


class Basis:
    """All products of one polynomial a parameter, up to a total degree. The first is the constant."""

    def __init__(self, priors: Sequence[Prior], degree: int) -> None:
        self.degree = degree
        self.families = [Polynomials(prior) for prior in priors]
        self.exponents = np.array([row for total in range(degree + 1) for row in compositions(total, len(priors))])

    def __len__(self) -> int:
        return len(self.exponents)

    def at(self, points: Array) -> Array:
        """Each basis function (columns) at each point (rows)."""
        product = np.ones((len(points), len(self)))
        for family, values, exponents in zip(self.families, points.T, self.exponents.T, strict=True):
            product *= family.at(values, self.degree)[:, exponents]
        return product

    def terms_of(self, parameter: int, order: Order) -> Array:
        """Which functions depend on this parameter: alone for the first order, at all for the total."""
        own = self.exponents[:, parameter]
        return np.asarray(own > 0 if order == "total" else (own > 0) & (own == self.exponents.sum(axis=1)))


def compositions(total: int, parts: int) -> Iterator[tuple[int, ...]]:
    """Every way to write `total` as an ordered sum of `parts` whole numbers, zeros included."""
    if parts == 1:
        yield (total,)
        return
    for first in range(total, -1, -1):
        for rest in compositions(total - first, parts - 1):
            yield (first, *rest)
