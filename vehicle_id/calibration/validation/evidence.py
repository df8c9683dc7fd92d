"""How strongly new logs speak for each explanation of a difference, against an unchanged car."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from vehicle_id.calibration.estimation.least_squares import Mode
from vehicle_id.calibration.results.estimates import Estimate
from vehicle_id.calibration.validation.changes import CAUSES, QUANTITIES
from vehicle_id.core.types import Array

_INTERVAL_END = 1.645


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A Gaussian likelihood in information form: its logarithm is `vector` · z − z · `matrix` z / 2."""

    matrix: Array
    vector: Array

    @classmethod
    def at_mode(cls, mode: Mode) -> Self:
        """Of the data alone, without the standard normal priors of the fit."""
        jacobian, residuals = mode.jacobian[: -len(mode.z)], mode.residuals[: -len(mode.z)]
        return cls(jacobian.T @ jacobian, jacobian.T @ (jacobian @ mode.z - residuals))

    @classmethod
    def joint(cls, parts: Iterable["Likelihood"]) -> Self:
        matrices, vectors = zip(*((part.matrix, part.vector) for part in parts), strict=True)
        return cls(np.sum(matrices, axis=0), np.sum(vectors, axis=0))

    def blurred(self, sd: Array) -> Self:
        """If an unknown error of this sd is added to each coordinate."""
        scaled = self.matrix * sd
        gain = np.linalg.solve(np.eye(len(sd)) + sd[:, None] * scaled, scaled.T).T * sd
        return type(self)(self.matrix - gain @ self.matrix, self.vector - gain @ self.vector)

    def marginal(self, kept: slice) -> Self:
        """With the other coordinates integrated out under standard normal priors."""
        sd = np.ones(len(self.vector))
        sd[kept] = 0
        whole = self.blurred(sd)
        return type(self)(whole.matrix[kept, kept], whole.vector[kept])


@dataclass(frozen=True)
class Explanation:
    cause: str
    log_bayes_factor: float
    """Against an unchanged car."""
    changes: Mapping[str, Estimate]
    """In per cent, or in the quantity's unit."""


def explanations(likelihood: Likelihood, names: Sequence[str]) -> list[Explanation]:
    """Each of `CAUSES`, the most probable first. `likelihood` is that of the changes in `names`."""
    found = [
        _explanation(cause, [n for n in moved if n in names], likelihood, names) for cause, moved in CAUSES.items()
    ]
    return sorted((each for each in found if each.changes), key=lambda each: -each.log_bayes_factor)


def resolution(likelihood: Likelihood, names: Sequence[str], name: str) -> float:
    """The relative sd to which the logs would show a change of this quantity alone."""
    index = names.index(name)
    return QUANTITIES[name].size / math.sqrt(max(likelihood.matrix[index, index], 1e-12))


def _explanation(cause: str, moved: Sequence[str], likelihood: Likelihood, names: Sequence[str]) -> Explanation:
    rows = [names.index(name) for name in moved]
    covariance = np.linalg.inv(np.eye(len(rows)) + likelihood.matrix[np.ix_(rows, rows)])
    mean = covariance @ likelihood.vector[rows]
    log_factor = float(mean @ likelihood.vector[rows] + np.linalg.slogdet(covariance)[1]) / 2
    sd = np.sqrt(np.diag(covariance))
    return Explanation(cause, log_factor, {name: _change(name, mean[i], sd[i]) for i, name in enumerate(moved)})


def _change(name: str, mean: float, sd: float) -> Estimate:
    quantity = QUANTITIES[name]
    sizes = quantity.size * (mean + _INTERVAL_END * sd * np.array([-1, 0, 1]))
    low, middle, high = (sizes if quantity.unit else 100 * np.expm1(sizes)).tolist()
    return Estimate(middle, (high - low) / 2 / _INTERVAL_END, (low, high), quantity.unit or "%")
