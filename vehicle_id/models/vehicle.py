"""The vehicle sheet: what is known about a car."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path
from typing import Any, Self

from pydantic import PositiveFloat, model_validator

from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.toml_file import Schema, read_toml, validate
from vehicle_id.core.types import StrPath
from vehicle_id.models.priors import Fixed, LogNormal, Normal, Prior, PriorEntry
from vehicle_id.models.sheet_checks import check_inertia, check_units
from vehicle_id.models.terms import EFFECTS, PARAMETERS, TERMS, USUAL_NOISE

_INERTIA_SPREAD = 0.3
_RATIO_SPREAD = 0.03
_EXTENDED_RATIO_SPREAD = 0.08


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

    @property
    def wheelbase(self) -> float:
        return self.l_f + self.l_r

    def prior(self, term: str) -> Prior:
        if term in self.priors:
            return self.priors[term]
        if default := TERMS[term].default:
            return default
        if term == "J_z":
            typical = self.mass * self.l_f * self.l_r
            return LogNormal(typical, _INERTIA_SPREAD * typical)
        if term == "steering_ratio":
            # Without a ratio, the road-wheel angle still has a scale error of this size.
            ratio = self.steering_ratio or 1.0
            return Normal(ratio, _RATIO_SPREAD * ratio)
        return Fixed(getattr(self, term))

    def noise_sd(self, sensor: str) -> float:
        return self.noise.get(sensor, USUAL_NOISE[sensor])

    def nominal(self) -> dict[str, float]:
        """Every term at its prior's mean."""
        return {term: self.prior(term).mean for term in TERMS}

    def with_priors(self, priors: Mapping[str, Prior]) -> Self:
        return replace(self, priors={**self.priors, **priors})

    def extended(self, effects: Iterable[str] = EFFECTS) -> Self:
        """This car with the extended model's priors for `effects`, wherever the sheet is silent."""
        ratio = self.steering_ratio or 1.0
        known = {name: term.extended for name, term in TERMS.items() if term.extended}
        known["steering_ratio"] = LogNormal(ratio, _EXTENDED_RATIO_SPREAD * ratio)
        wider = {term: known[term] for effect in effects for term in EFFECTS[effect]}
        return replace(self, priors={**wider, **self.priors})

    def as_table(self) -> dict[str, Any]:
        """This car as its sheet would be written."""
        table = {key: getattr(self, key) for key in ("name", "mass", "l_f", "l_r", "steering_ratio")} | {
            "identified_from": list(self.identified_from),
            "prior": {term: prior.as_entry() for term, prior in self.priors.items()},
            "correlation": {"_".join(pair): value for pair, value in self.correlation.items()},
            "noise": dict(self.noise),
        }
        return {key: value for key, value in table.items() if value}

    def required_steering_ratio(self) -> float:
        if self.steering_ratio is None:
            raise InputError(
                "the angle is the steering wheel's, but the sheet has no steering ratio",
                "Add `steering_ratio = ...` (steering-wheel angle over road-wheel angle)",
                self.source,
            )
        return self.steering_ratio


class _Noise(Schema):
    yaw_rate: PositiveFloat | None = None
    lateral_acceleration: PositiveFloat | None = None
    side_slip: PositiveFloat | None = None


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


class _Sheet(Schema):
    name: str | None = None
    mass: float
    l_f: float
    l_r: float
    steering_ratio: float | None = None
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
    return Vehicle(name, *geometry, ratio, priors, noise, Path(path), sheet.identified_from, correlation)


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
