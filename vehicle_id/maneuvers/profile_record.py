"""The record beside a designed profile: the car, the speed and the limits that it was designed for."""

import hashlib
import math
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, PositiveFloat

from vehicle_id.core.errors import InputError
from vehicle_id.core.provenance import Provenance, read_json, write_json
from vehicle_id.core.types import StrPath
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.profile_file import read_profile
from vehicle_id.models.nominal import NominalCar
from vehicle_id.models.terms import PARAMETERS

Limit = Annotated[PositiveFloat | None, BeforeValidator(lambda value: None if value == math.inf else value)]


class _Table(BaseModel):
    """Unknown keys are passed over, so that a later version may add some."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class DesignCar(_Table):
    """A sheet's nominal values, in SI units."""

    name: str
    mass: PositiveFloat
    l_f: PositiveFloat
    l_r: PositiveFloat
    J_z: PositiveFloat
    K_f: PositiveFloat
    K_r: PositiveFloat
    steering_ratio: PositiveFloat | None = None

    @classmethod
    def of(cls, vehicle: NominalCar) -> Self:
        plain = {key: getattr(vehicle, key) for key in ("name", "mass", "l_f", "l_r", "steering_ratio")}
        return cls.model_validate(plain | {name: vehicle.terms[name] for name in PARAMETERS})


class DesignedFor(_Table):
    """In SI units. A limit is None where the design had none."""

    vehicle: DesignCar
    speed: PositiveFloat
    amplitude: Limit = None
    rate: Limit = None
    lateral_acceleration: Limit = None
    width: Limit = None
    """Of the lane."""
    driver_limits: dict[str, object] | None = None
    """The [limits] table of the driver file."""


class ProfileRecord(_Table):
    designed_for: DesignedFor
    rows_sha256: str

    def describes(self, profile: Profile) -> bool:
        """False once the profile has been edited."""
        return self.rows_sha256 == _rows_digest(profile)


def record_path(profile: StrPath) -> Path:
    return Path(profile).with_suffix(".designed.json")


def write_profile_record(profile: StrPath, designed_for: DesignedFor, provenance: Provenance) -> None:
    """For the profile that has been written to `profile`."""
    record = ProfileRecord(designed_for=designed_for, rows_sha256=_rows_digest(read_profile(profile)))
    write_json(record_path(profile), provenance, record.model_dump(mode="json"))


def read_profile_record(profile: StrPath) -> ProfileRecord | None:
    """None for a plain profile."""
    path = record_path(profile)
    if not path.exists():
        return None
    try:
        return ProfileRecord.model_validate(read_json(path))
    except (InputError, ValueError):
        remedy = "Design the profile again, or delete this file to play it as a plain one"
        raise InputError("this record of the profile's design cannot be read", remedy, path) from None


def _rows_digest(profile: Profile) -> str:
    """Of the numbers to six decimals, so that a spreadsheet may save the file in its own way."""
    columns = [profile.time, profile.road_wheel_angle, *([] if profile.speed is None else [profile.speed])]
    # The small shift keeps round numbers off the boundary between two results.
    return hashlib.sha256(np.floor(np.array(columns) * 1e6 + 0.4142).astype("<i8").tobytes()).hexdigest()
