"""The terms that a fit varies, in coordinates where every prior is standard normal."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.models.handling import MOTION_TERMS
from vehicle_id.models.handling_sensors import sensor_terms
from vehicle_id.models.priors import Prior
from vehicle_id.models.terms import PARAMETERS
from vehicle_id.models.vehicle import Vehicle

_SEEN_ONLY_BY = {
    "roll_gain": "lateral_acceleration",
    "roll_transient": "lateral_acceleration",
    "accelerometer_position": "lateral_acceleration",
    "side_slip_position": "side_slip",
}


@dataclass(frozen=True)
class Unknowns:
    free: Mapping[str, Prior]
    """Those of `PARAMETERS` that are free come first."""
    fixed: Mapping[str, float]

    @classmethod
    def of(cls, vehicle: Vehicle, channels: Iterable[str]) -> Self:
        logged = sorted(set(channels))
        priors = {
            term: vehicle.prior(term)
            for term in (*MOTION_TERMS, *(term for channel in logged for term in sensor_terms(channel)))
        }
        free = {t: prior for t, prior in priors.items() if prior.sd > 0 and _SEEN_ONLY_BY.get(t, logged[0]) in logged}
        return cls(free, {term: prior.mean for term, prior in priors.items() if term not in free})

    @property
    def names(self) -> list[str]:
        return list(self.free)

    @property
    def parameters(self) -> list[str]:
        return [name for name in PARAMETERS if name in self.free]

    def values(self, z: Array) -> dict[str, Array]:
        """Every term's value in each lane, from (unknown, lane) coordinates."""
        values = {term: np.full(z.shape[1], value, dtype=float) for term, value in self.fixed.items()}
        return values | {
            term: prior.from_standard(row) for (term, prior), row in zip(self.free.items(), z, strict=True)
        }

    def point(self, z: Array) -> dict[str, float]:
        return {term: float(value[0]) for term, value in self.values(z[:, None]).items()}

    def coordinates(self, point: Mapping[str, float]) -> Array:
        """The coordinates of `point`; the prior's median for a term that it lacks."""
        return np.array([float(p.to_standard(point[t])) if t in point else 0.0 for t, p in self.free.items()])
