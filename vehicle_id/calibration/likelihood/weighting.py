"""What turns a segment's residuals into independent values of unit variance."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from vehicle_id.calibration.likelihood.noise import Noise
from vehicle_id.calibration.likelihood.segments import Segment
from vehicle_id.core.types import Array
from vehicle_id.models.rolling.car_model import CarModel
from vehicle_id.models.rolling.simulation import DISTURBANCES

_PERTURBATION = 1e-4


@dataclass(frozen=True, eq=False)
class Weighting:
    noise: Mapping[str, Noise]
    weights: Array
    """A factor for each innovation, channel after channel: the segment's own noise level, and outliers."""
    shapes: Array | None = None
    """Orthonormal shapes that the unknown initial state and road bank leave in the innovations."""
    sizes: Array | None = None
    """Their prior sd, in units of the noise."""
    disturbances: Array | None = None
    """The disturbance that gives each shape at its prior sd."""

    def innovations(self, residuals: Mapping[str, Array]) -> Array:
        stacked = np.concatenate([noise.whiten(residuals[channel]) for channel, noise in self.noise.items()])
        stacked *= self.weights[:, None]
        return stacked

    def apply(self, residuals: Mapping[str, Array]) -> Array:
        """Whitened (row, lane) residuals whose squares sum to -2 log likelihood, the disturbances integrated out."""
        innovations = self.innovations(residuals)
        if self.shapes is not None and self.sizes is not None:
            removed = 1 - 1 / np.sqrt(1 + self.sizes**2)
            innovations -= self.shapes @ (removed[:, None] * (self.shapes.T @ innovations))
        return innovations

    def disturbance(self, residuals: Mapping[str, Array]) -> Array:
        """The most probable (disturbance, lane) values, in units of `disturbance_sd`, for these misfits."""
        innovations = self.innovations(residuals)
        if self.shapes is None or self.sizes is None or self.disturbances is None:
            return np.zeros((len(DISTURBANCES), innovations.shape[1]))
        gain = self.sizes / (1 + self.sizes**2)
        return np.asarray(-self.disturbances @ (gain[:, None] * (self.shapes.T @ innovations)))

    def with_disturbances(self, responses: Mapping[str, Array]) -> Self:
        """`responses` are those of `disturbance_responses`."""
        shapes, sizes, states = np.linalg.svd(self.innovations(responses), full_matrices=False)
        return replace(self, shapes=shapes, sizes=sizes, disturbances=states.T)

    def rows(self, segment: Segment) -> dict[str, slice]:
        """Where each channel lies in the innovations."""
        ends = np.cumsum([0, *(segment.readings[channel].bins.count for channel in self.noise)])
        return {channel: slice(ends[index], ends[index + 1]) for index, channel in enumerate(self.noise)}


def disturbance_sd(segment: Segment) -> Array:
    """How large each of `DISTURBANCES` may be. The paper's linear model has a level road."""
    bank = 0.0 if segment.inputs.linear else 0.01
    return np.array([0.03, 0.02 * segment.inputs.speed[0], 0.05, 0.01, 0.015, 0.015, bank])


def disturbance_responses(segment: Segment, model: CarModel, point: Mapping[str, float]) -> dict[str, Array]:
    """Each sensor's (reading, disturbance) response to a disturbance of one sd."""
    lanes = len(DISTURBANCES) + 1
    values = {term: np.full(lanes, value) for term, value in point.items()}
    perturbations = np.eye(lanes)[1:] * _PERTURBATION * disturbance_sd(segment)[:, None]
    predicted = segment.predict(model, values | dict(zip(DISTURBANCES, perturbations, strict=True)))
    return {channel: np.nan_to_num(y[:, 1:] - y[:, :1]) / _PERTURBATION for channel, y in predicted.items()}
