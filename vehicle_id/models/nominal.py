"""A car as plain numbers, for the parts that steer it and need no priors."""

from dataclasses import dataclass
from pathlib import Path

from vehicle_id.core.errors import InputError


@dataclass(frozen=True)
class NominalCar:
    """In SI units. `Vehicle.nominal_car` resolves it from the sheet."""

    name: str
    mass: float
    l_f: float
    l_r: float
    half_track: float
    steering_ratio: float | None
    terms: dict[str, float]
    """Each term at its prior's mean."""
    source: Path | None = None

    @property
    def wheelbase(self) -> float:
        return self.l_f + self.l_r

    def required_steering_ratio(self) -> float:
        if self.steering_ratio is None:
            raise InputError(
                "the angle is the steering wheel's, but the sheet has no steering ratio",
                "Add `steering_ratio = ...` (steering-wheel angle over road-wheel angle)",
                self.source,
            )
        return self.steering_ratio
