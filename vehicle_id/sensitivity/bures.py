"""Wasserstein-Bures indices from an output's conditional moments."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.sensitivity.polynomials import Order

Part = Literal["bures", "mean"]


@dataclass(frozen=True, eq=False)
class TransportIndices:
    """The optimal-transport index ξ in its two parts. All fields are in the output's unit squared.

    Attributes:
        mean_part: How much the parameter moves the output's mean.
        covariance_part: How much it changes the output's scatter.
        variance: The trace of the output's covariance.
    """

    mean_part: Array
    covariance_part: Array
    variance: Array

    @property
    def normalised(self) -> Array:
        """The whole index, between 0 and 1."""
        return self._share(self.mean_part + self.covariance_part) / 2

    @property
    def sobol(self) -> Array:
        """Sobol's index of the same order: the mean part over the variance."""
        return self._share(self.mean_part)

    def in_output_unit(self, part: Part = "bures") -> Array:
        """Give the sensitivity S, which is the root of the index.

        Args:
            part: "bures" for the whole index, or "mean" for its mean part alone.

        Returns:
            S for each parameter, in the output's unit.
        """
        return np.asarray(np.sqrt(self.mean_part + self.covariance_part if part == "bures" else self.mean_part))

    @classmethod
    def stacked(cls, indices: list[Self]) -> Self:
        """Those of several parameters, along a new first axis."""
        return cls(*map(np.array, zip(*((i.mean_part, i.covariance_part, i.variance) for i in indices), strict=True)))

    def _share(self, part: Array) -> Array:
        return np.asarray(part / np.where(self.variance > 0, self.variance, np.inf))


def indices_from_moments(weights: Array, means: Array, covariances: Array, order: Order) -> TransportIndices:
    """From the weight (groups), mean (groups, ..., m) and covariance (groups, ..., m, m) of each group of samples.

    For the first order a group shares the parameter's value; for the total order, that of all the others.
    """
    shifts = means - np.tensordot(weights, means, 1)
    between = np.tensordot(weights, shifts[..., None] * shifts[..., None, :], 1)
    return indices_from_covariances(weights, between + np.tensordot(weights, covariances, 1), covariances, order)


def indices_from_covariances(weights: Array, marginal: Array, conditionals: Array, order: Order) -> TransportIndices:
    """The same from the output's own covariance: what the groups lack of it is the scatter of their means."""
    variance, within = _trace(marginal), np.tensordot(weights, _trace(conditionals), 1)
    overlap = np.tensordot(weights, _fidelity(marginal, conditionals), 1)
    if order == "first":
        mean_part, covariance_part = variance - within, variance + within - 2 * overlap
    else:  # What is left of the largest index, 2 tr Σ, when all the other parameters are known.
        mean_part, covariance_part = within, 2 * overlap - within
    return TransportIndices(np.maximum(mean_part, 0), np.maximum(covariance_part, 0), variance)


def _fidelity(marginal: Array, conditionals: Array) -> Array:
    """The trace of (Σ^½ Σ_c Σ^½)^½."""
    if marginal.shape[-1] == 1:
        return np.asarray(np.sqrt(marginal * conditionals)[..., 0, 0])
    values, vectors = np.linalg.eigh(marginal)
    root = vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
    return np.asarray(np.sqrt(np.maximum(np.linalg.eigvalsh(root.mT @ conditionals @ root), 0)).sum(axis=-1))


def _trace(matrices: Array) -> Array:
    return np.asarray(np.trace(matrices, axis1=-2, axis2=-1))
