"""What turns a segment's residuals into independent values of unit variance."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from vehicle_id.calibration.noise import Noise
from vehicle_id.calibration.segments import Segment
from vehicle_id.core.types import Array
from vehicle_id.models.handling import INITIAL_STATES
from vehicle_id.models.vehicle import Vehicle

_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Weighting:
    noise: Mapping[str, Noise]
    weights: Array
    """A factor for each innovation, channel after channel: the segment's own noise level, and outliers."""
    start_shapes: Array | None = None
    """Orthonormal shapes that an unknown initial state leaves in the innovations."""
    start_sizes: Array | None = None
    """Their prior sd, in units of the noise."""
    start_states: Array | None = None
    """The initial state that gives each shape at its prior sd."""

    def innovations(self, residuals: Mapping[str, Array]) -> Array:
        stacked = np.concatenate([noise.whiten(residuals[channel]) for channel, noise in self.noise.items()])
        stacked *= self.weights[:, None]
        return stacked

    def apply(self, residuals: Mapping[str, Array]) -> Array:
        """Whitened (row, lane) residuals whose squares sum to -2 log likelihood, the initial state integrated out."""
        innovations = self.innovations(residuals)
        if self.start_shapes is not None and self.start_sizes is not None:
            removed = 1 - 1 / np.sqrt(1 + self.start_sizes**2)
            innovations -= self.start_shapes @ (removed[:, None] * (self.start_shapes.T @ innovations))
        return innovations

    def initial_state(self, residuals: Mapping[str, Array]) -> Array:
        """The most probable (state, lane) start, in units of `initial_state_sd`, for model minus measurement."""
        innovations = self.innovations(residuals)
        if self.start_shapes is None or self.start_sizes is None or self.start_states is None:
            return np.zeros((len(INITIAL_STATES), innovations.shape[1]))
        gain = self.start_sizes / (1 + self.start_sizes**2)
        return np.asarray(-self.start_states @ (gain[:, None] * (self.start_shapes.T @ innovations)))

    def with_unknown_start(self, responses: Mapping[str, Array]) -> Self:
        """`responses` are those of `start_responses`."""
        shapes, sizes, states = np.linalg.svd(self.innovations(responses), full_matrices=False)
        return replace(self, start_shapes=shapes, start_sizes=sizes, start_states=states.T)

    def rows(self, segment: Segment) -> dict[str, slice]:
        """Where each channel lies in the innovations."""
        ends = np.cumsum([0, *(segment.readings[channel].bins.count for channel in self.noise)])
        return {channel: slice(ends[index], ends[index + 1]) for index, channel in enumerate(self.noise)}


def initial_state_sd(segment: Segment) -> Array:
    """How far each of `INITIAL_STATES` may be from steady cornering."""
    return np.array([0.03, 0.02 * segment.inputs.speed[0], 1.0, 1.0])


def start_responses(segment: Segment, vehicle: Vehicle, point: Mapping[str, float]) -> dict[str, Array]:
    """Each sensor's (reading, state) response to an initial state that is off by one sd."""
    lanes = len(INITIAL_STATES) + 1
    values = {term: np.full(lanes, value) for term, value in point.items()}
    nudges = np.eye(lanes)[1:] * _NUDGE * initial_state_sd(segment)[:, None]
    predicted = segment.predict(vehicle, values | dict(zip(INITIAL_STATES, nudges, strict=True)))
    return {channel: np.nan_to_num(y[:, 1:] - y[:, :1]) / _NUDGE for channel, y in predicted.items()}
