"""The terms that a fit varies, in coordinates where every prior is standard normal."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.models.priors import Prior
from vehicle_id.models.rolling.car_model import Variant
from vehicle_id.models.rolling.variants import model_correlations, model_priors
from vehicle_id.models.terms import PARAMETERS
from vehicle_id.models.vehicle import Vehicle


@dataclass(frozen=True)
class Unknowns:
    """There is a coordinate for each of `free`, then one for each of `model_error`."""

    free: Mapping[str, Prior]
    """Those of `PARAMETERS` that are free come first."""
    fixed: Mapping[str, float]
    correlation: Mapping[tuple[str, str], float] = field(default_factory=dict)
    model_error: Mapping[str, float] = field(default_factory=dict)
    """The relative sd by which the value that suits the model may differ from the car's true one."""

    @classmethod
    def of(
        cls, vehicle: Vehicle, variant: Variant, sensors: Collection[str], angle_at_road_wheels: bool = False
    ) -> Self:
        priors = model_priors(vehicle, variant, sensors, angle_at_road_wheels)
        return cls.from_priors(priors, model_correlations(vehicle, variant))

    @classmethod
    def from_priors(cls, priors: Mapping[str, Prior], correlation: Mapping[tuple[str, str], float]) -> Self:
        free = {term: prior for term, prior in priors.items() if prior.sd > 0}
        return cls(free, {term: prior.mean for term, prior in priors.items() if term not in free}, correlation)

    @property
    def names(self) -> list[str]:
        return list(self.free)

    @property
    def parameters(self) -> list[str]:
        return [name for name in PARAMETERS if name in self.free]

    @property
    def size(self) -> int:
        return len(self.free) + len(self.model_error)

    def true_values(self, z: Array) -> dict[str, Array]:
        """Every term's value in each lane, from (unknown, lane) coordinates."""
        values = {term: np.full(z.shape[1], value, dtype=float) for term, value in self.fixed.items()}
        rows = self.mixing @ z[: len(self.free)]
        return values | {term: self.free[term].from_standard(row) for term, row in zip(self.free, rows, strict=True)}

    def values(self, z: Array) -> dict[str, Array]:
        """The values that the model is run with."""
        values = self.true_values(z)
        for (term, sd), row in zip(self.model_error.items(), z[len(self.free) :], strict=True):
            values[term] = values[term] * np.exp(sd * row)
        return values

    def point(self, z: Array) -> dict[str, float]:
        return {term: float(value[0]) for term, value in self.values(z[:, None]).items()}

    def coordinates(self, point: Mapping[str, float]) -> Array:
        """The coordinates of `point`; the prior's median for a term that it lacks."""
        rows = [float(prior.to_standard(point[term])) if term in point else 0.0 for term, prior in self.free.items()]
        return np.concatenate([np.linalg.solve(self.mixing, rows), np.zeros(len(self.model_error))])

    def with_model_error(self, relative_sd: Mapping[str, float]) -> Self:
        return replace(self, model_error={term: sd for term, sd in relative_sd.items() if sd > 0})

    @cached_property
    def mixing(self) -> Array:
        """From coordinates to each free term's standard score."""
        matrix = np.eye(len(self.free))
        for pair, value in self.correlation.items():
            if set(pair) <= self.free.keys():
                first, second = map(self.names.index, pair)
                matrix[first, second] = matrix[second, first] = value
        return np.asarray(np.linalg.cholesky(matrix))
