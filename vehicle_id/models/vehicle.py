"""The vehicle sheet: what is known about a car."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, PositiveFloat, model_validator

from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.toml_file import Schema, read_toml, validate
from vehicle_id.core.types import StrPath
from vehicle_id.models.nominal import NominalCar
from vehicle_id.models.priors import Fixed, LogNormal, Normal, Prior, PriorEntry
from vehicle_id.models.sheet_checks import check_inertia, check_units
from vehicle_id.models.terms import PARAMETERS, TERMS, USUAL_NOISE, size_factor

_INERTIA_SPREAD = 0.3
_RATIO_SPREAD = 0.03
# J_x over the mass in m², and its relative sd.
_ROLL_GYRATION, _ROLL_INERTIA_SPREAD = 0.28, 0.25
# Over m l_f l_r. An engine sits low and in front, and the cabin high and behind.
_PRODUCT_OF_INERTIA = Normal(-0.01, 0.03)
PLACE_SD = {"x": 0.02, "y": 0.02, "z": 0.04}
"""How well a tape places a sensor in a road car, in m. The height also changes with load and jacking."""
CG_HEIGHT_SD = 0.025
CONDITIONS = ("load", "tyres", "track", "date", "engineer")
"""Keys of the sheet that only the report uses."""
_LONGEST_TEXT = 1000
_MOUNTED = {"imu": "accelerometer", "side_slip": "side_slip"}
_PLACE_TERMS = {"x": "position", "y": "left", "z": "height"}


@dataclass(frozen=True)
class Vehicle:
    """A car in SI units. `priors` holds those that differ from the defaults in `TERMS`."""

    name: str
    mass: float
    l_f: float
    l_r: float
    steering_ratio: float | None = None
    priors: Mapping[str, Prior] = field(default_factory=dict)
    noise: Mapping[str, float] = field(default_factory=dict)
    """The sd of each sensor's noise, where it has been measured."""
    source: Path | None = None
    identified_from: tuple[str, ...] = ()
    """The SHA-256 of each log that is already in the priors."""
    correlation: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """Between the priors of J_z, K_f and K_r."""
    cg_height: float | None = None
    mounting: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """For `imu` and `side_slip`: x ahead of the front axle, y left of the middle, z above the ground."""
    conditions: Mapping[str, str] = field(default_factory=dict)
    """Those of `CONDITIONS` that the sheet gives."""
    simulated: bool = False
    """Whether the priors come from dry runs."""

    @property
    def wheelbase(self) -> float:
        return self.l_f + self.l_r

    def stated_priors(self) -> dict[str, Prior]:
        """What the sheet says in `[prior]`, or else by a measurement."""
        size = size_factor(self.wheelbase)
        measured: dict[str, Prior] = {
            f"{_MOUNTED[sensor]}_{_PLACE_TERMS[axis]}": Normal(value + self.l_f * (axis == "x"), PLACE_SD[axis] * size)
            for sensor, place in self.mounting.items()
            for axis, value in place.items()
        }
        if self.cg_height is not None:
            measured["cg_height"] = LogNormal(self.cg_height, CG_HEIGHT_SD * size)
        return {**measured, **self.priors}

    def prior(self, term: str) -> Prior:
        if stated := self.stated_priors().get(term):
            return stated
        if default := TERMS[term].default:
            return default
        if term == "J_z":
            typical = self.mass * self.l_f * self.l_r
            return LogNormal(typical, _INERTIA_SPREAD * typical)
        if term == "J_x":
            typical = self.mass * _ROLL_GYRATION * size_factor(self.wheelbase) ** 2
            return LogNormal(typical, _ROLL_INERTIA_SPREAD * typical)
        if term == "J_xz":
            return _PRODUCT_OF_INERTIA.scaled(self.mass * self.l_f * self.l_r)
        if term == "steering_ratio":
            # Without a ratio, the road-wheel angle still has a scale error of this size.
            ratio = self.steering_ratio or 1.0
            return Normal(ratio, _RATIO_SPREAD * ratio)
        return Fixed(getattr(self, term))

    def parameter_priors(self) -> dict[str, Prior]:
        return {name: self.prior(name) for name in PARAMETERS}

    def without_priors(self) -> Self:
        return replace(self, priors={})

    def noise_sd(self, sensor: str) -> float:
        return self.noise.get(sensor, USUAL_NOISE[sensor])

    def nominal(self) -> dict[str, float]:
        """Every term at its prior's mean."""
        return {term: self.prior(term).mean for term in TERMS}

    def with_priors(self, priors: Mapping[str, Prior]) -> Self:
        return replace(self, priors={**self.priors, **priors})

    def as_table(self) -> dict[str, Any]:
        """This car as its sheet would be written."""
        table = {key: getattr(self, key) for key in ("name", "mass", "l_f", "l_r", "steering_ratio", "cg_height")} | {
            **self.conditions,
            "simulated": self.simulated,
            "mounting": {sensor: dict(place) for sensor, place in self.mounting.items()},
            "identified_from": list(self.identified_from),
            "prior": {term: prior.as_entry() for term, prior in self.priors.items()},
            "correlation": {"_".join(pair): value for pair, value in self.correlation.items()},
            "noise": dict(self.noise),
        }
        return {key: value for key, value in table.items() if value}

    def check_origin(self, simulated: bool) -> None:
        """What dry runs have taught must not shape a real car's result."""
        if self.simulated and not simulated:
            cause = "this sheet's priors come from dry runs, but the logs are not marked as such"
            raise InputError(cause, "Give the sheet that you wrote yourself", self.source, "simulated")

    @cached_property
    def nominal_car(self) -> NominalCar:
        terms, scale = self.nominal(), 1.0 if "half_track" in self.priors else size_factor(self.wheelbase)
        geometry = self.l_f, self.l_r, scale * terms["half_track"]
        return NominalCar(self.name, self.mass, *geometry, self.steering_ratio, terms, self.source)


class _Noise(Schema):
    yaw_rate: PositiveFloat | None = None
    lateral_acceleration: PositiveFloat | None = None
    side_slip: PositiveFloat | None = None
    roll_rate: PositiveFloat | None = None


class _Place(Schema):
    x: float | None = None
    y: float | None = None
    z: float | None = None


class _Mounting(Schema):
    imu: _Place | None = None
    side_slip: _Place | None = None


class _Correlation(Schema):
    J_z_K_f: float = 0.0
    J_z_K_r: float = 0.0
    K_f_K_r: float = 0.0

    @model_validator(mode="after")
    def _can_hold_together(self) -> Self:
        a, b, c = self.J_z_K_f, self.J_z_K_r, self.K_f_K_r
        if max(abs(a), abs(b), abs(c)) >= 1 or 1 + 2 * a * b * c - a * a - b * b - c * c <= 1e-9:
            raise ValueError("no distribution has these correlations. Correct them, or remove the table")
        return self


def _as_text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float | datetime.date):
        raise ValueError('this is not a text. Write it in "quotes"')
    if len(str(value)) > _LONGEST_TEXT:
        raise ValueError(f"this text is longer than {_LONGEST_TEXT} characters. Shorten it")
    return str(value)


_Text = Annotated[str, BeforeValidator(_as_text)]


class _Sheet(Schema):
    name: str | None = None
    load: _Text = ""
    tyres: _Text = ""
    track: _Text = ""
    date: _Text = ""
    engineer: _Text = ""
    simulated: bool = False
    mass: float
    l_f: float
    l_r: float
    steering_ratio: float | None = None
    cg_height: float | None = None
    mounting: _Mounting = _Mounting()
    identified_from: tuple[str, ...] = ()
    prior: dict[str, PriorEntry] = {}
    correlation: _Correlation = _Correlation()
    noise: _Noise = _Noise()


def load_vehicle(path: StrPath) -> Vehicle:
    return vehicle_from_table(read_toml(path), path)


def vehicle_from_table(table: Mapping[str, Any], path: StrPath) -> Vehicle:
    sheet = validate(table, _Sheet, path)
    check_units(sheet.mass, sheet.l_f, sheet.l_r, path)
    for key, term in (("mass", "mass"), ("l_f", "l_f"), ("l_r", "l_f"), ("steering_ratio", "steering_ratio")):
        if getattr(sheet, key) is not None:
            check_plausible(term, getattr(sheet, key), path, key)
    priors = vehicle_priors(sheet.prior, path)
    if "l_f" in priors and priors["l_f"].quantile(0.999) >= sheet.l_f + sheet.l_r:
        raise InputError("this prior reaches behind the rear axle", "Narrow it", path, "prior.l_f")
    if "J_z" in priors:
        check_inertia(priors["J_z"].mean, sheet.mass, sheet.l_f, sheet.l_r, path)
    ratio = sheet.steering_ratio
    if ratio is None and "steering_ratio" in priors:
        ratio = priors["steering_ratio"].mean
    noise = sheet.noise.model_dump(exclude_none=True)
    name = sheet.name or Path(path).stem
    pairs = {pair: getattr(sheet.correlation, "_".join(pair)) for pair in combinations(PARAMETERS, 2)}
    correlation = {pair: value for pair, value in pairs.items() if value}
    geometry = sheet.mass, sheet.l_f, sheet.l_r
    measured = sheet.cg_height, sheet.mounting.model_dump(exclude_none=True)
    _check_measurements(*measured, sheet.l_f + sheet.l_r, path)
    vehicle = Vehicle(name, *geometry, ratio, priors, noise, Path(path), sheet.identified_from, correlation, *measured)
    conditions = {key: text for key in CONDITIONS if (text := getattr(sheet, key).strip())}
    return replace(vehicle, conditions=conditions, simulated=sheet.simulated)


def _check_measurements(
    cg_height: float | None, mounting: Mapping[str, Mapping[str, float]], wheelbase: float, path: StrPath
) -> None:
    if cg_height is not None and not 0.03 * wheelbase <= cg_height <= 0.6 * wheelbase:
        cause = f"{cg_height:g} does not suit a wheelbase of {wheelbase:g} m"
        raise InputError(cause, "Give it in m above the ground", path, "cg_height")
    reach = {
        "x": (-1.8, 0.8, "ahead of the front axle, so negative behind it"),
        "y": (-0.6, 0.6, "left of the middle"),
        "z": (0.0, 1.2, "above the ground"),
    }
    for sensor, place in mounting.items():
        for axis, value in place.items():
            low, high, meaning = reach[axis]
            if not low * wheelbase <= value <= high * wheelbase:
                cause = f"{value:g} lies outside a car with a wheelbase of {wheelbase:g} m"
                raise InputError(cause, f"Give it in m {meaning}", path, f"mounting.{sensor}.{axis}")


def vehicle_priors(entries: Mapping[str, PriorEntry], path: StrPath | None, table: str = "prior") -> dict[str, Prior]:
    """The priors of a `[prior]` table, checked against `TERMS`."""
    priors = {}
    for term, entry in entries.items():
        if term not in TERMS:
            raise InputError(f"unknown key '{term}'", suggest(term, TERMS), path, table)
        try:
            priors[term] = entry.prior(TERMS[term].positive)
        except ValueError as error:
            cause, _, remedy = str(error).partition(". ")
            raise InputError(cause, remedy, path, f"{table}.{term}") from None
        check_plausible(term, priors[term].mean, path, f"{table}.{term}")
    return priors


def check_plausible(term: str, value: float, path: StrPath | None, place: str) -> None:
    low, high = TERMS[term].plausible
    if not low <= value <= high:
        unit = "" if TERMS[term].unit == "1" else f" in {TERMS[term].unit}"
        raise InputError(f"{value:g} is not plausible", f"Give it{unit}, between {low:g} and {high:g}", path, place)
