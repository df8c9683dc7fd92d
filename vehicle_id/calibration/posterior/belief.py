"""What is known about a car at one moment, in the form that is stored with a result and that planning needs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from vehicle_id.calibration.discrepancy.model_error import usual_error
from vehicle_id.calibration.estimation.fitting import Fit
from vehicle_id.calibration.likelihood.noise import Noise, usual_noise
from vehicle_id.calibration.likelihood.objective import finite_differences, perturbed
from vehicle_id.calibration.likelihood.segments import BIN_SECONDS
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array, StrPath
from vehicle_id.models.priors import PriorEntry
from vehicle_id.models.rolling.car_model import CarModel, Variant
from vehicle_id.models.rolling.variants import VARIANTS, car_model
from vehicle_id.models.terms import PARAMETERS
from vehicle_id.models.vehicle import Vehicle, vehicle_from_table


@dataclass(frozen=True, eq=False)
class Belief:
    """A Gaussian in the coordinates of `unknowns`, and each sensor's noise."""

    vehicle: Vehicle
    variant: Variant
    angle_at_road_wheels: bool
    unknowns: Unknowns
    centre: Array
    precision: Array
    prior_sd: Array
    """Of each coordinate: above 1 where the fit widened a prior."""
    noise: Mapping[str, Noise]
    periods: Mapping[str, float]
    """Seconds between the readings that each noise describes."""

    @property
    def model(self) -> CarModel:
        return car_model(self.vehicle, self.variant)

    def usual_error(self, name: str, share_of_grip: float = 0.0) -> float:
        """The relative sd of a parameter's model error with these sensors, when a fit shows no trouble."""
        return usual_error(name, self.variant, self.noise, share_of_grip)

    @classmethod
    def before_driving(
        cls,
        vehicle: Vehicle,
        periods: Mapping[str, float],
        variant: Variant = "rolling",
        angle_at_road_wheels: bool = False,
    ) -> Self:
        """The sheet's priors and the usual model error, for sensors that are logged every `periods` seconds."""
        unknowns = Unknowns.of(vehicle, variant, periods, angle_at_road_wheels)
        unknowns = unknowns.with_model_error(
            {name: usual_error(name, variant, periods) for name in unknowns.parameters}
        )
        widths = {name: max(1, round(BIN_SECONDS / period)) for name, period in periods.items()}
        noise = {name: usual_noise(vehicle.noise_sd(name), periods[name], width) for name, width in widths.items()}
        binned = {name: width * periods[name] for name, width in widths.items()}
        gaussian = np.zeros(unknowns.size), np.eye(unknowns.size), np.ones(unknowns.size)
        return cls(vehicle, variant, angle_at_road_wheels, unknowns, *gaussian, noise, binned)

    @classmethod
    def from_fit(cls, fit: Fit, vehicle: Vehicle, angle_at_road_wheels: bool) -> Self:
        objective = fit.objective
        noise: dict[str, Noise] = {}
        periods: dict[str, float] = {}
        for segment, weighting in zip(objective.segments, objective.weightings, strict=True):
            noise.update(weighting.noise)
            periods.update({channel: readings.period for channel, readings in segment.readings.items()})
        gaussian = fit.mode.z, fit.mode.precision, objective.prior_sd
        return cls(
            vehicle, objective.model.variant, angle_at_road_wheels, objective.unknowns, *gaussian, noise, periods
        )

    def for_new_runs(self, periods: Mapping[str, float] | None = None) -> Self:
        """This belief with the unknowns of any further sensors in `periods`, whose readings alone are then expected.

        A sensor that was logged keeps its noise. The model error stays: it is the same car.
        """
        periods = periods or self.periods
        fresh = self.before_driving(self.vehicle, {**self.periods, **periods}, self.variant, self.angle_at_road_wheels)
        unknowns = replace(
            self.unknowns, free={**self.unknowns.free, **_without(fresh.unknowns.free, self.unknowns.free)}
        )
        unknowns = replace(unknowns, fixed=_without({**fresh.unknowns.fixed, **unknowns.fixed}, unknowns.free))
        # New terms come after the old ones, so the old coordinates keep their meaning.
        old = np.r_[: len(self.unknowns.free), len(unknowns.free) : unknowns.size]
        centre, precision, prior_sd = np.zeros(unknowns.size), np.eye(unknowns.size), np.ones(unknowns.size)
        centre[old], precision[np.ix_(old, old)], prior_sd[old] = self.centre, self.precision, self.prior_sd
        noise = {name: self.noise.get(name, fresh.noise[name]) for name in periods}
        binned = {name: self.periods.get(name, fresh.periods[name]) for name in periods}
        return replace(
            self, unknowns=unknowns, centre=centre, precision=precision, prior_sd=prior_sd, noise=noise, periods=binned
        )

    def as_table(self) -> dict[str, Any]:
        """With every prior spelled out, so that a later change of a default leaves the stored result as it is."""
        unknowns = self.unknowns
        return {
            "vehicle": self.vehicle.as_table(),
            "variant": self.variant,
            "angle_at_road_wheels": self.angle_at_road_wheels,
            "unknowns": unknowns.names,
            "priors": [prior.as_entry() for prior in unknowns.free.values()],
            "fixed": unknowns.fixed,
            "correlation": [[*pair, value] for pair, value in unknowns.correlation.items()],
            "model_error": unknowns.model_error,
            "centre": self.centre,
            "precision": self.precision,
            "prior_sd": self.prior_sd,
            "noise": {
                name: {"period_s": self.periods[name], "autocovariance": noise.autocovariance()}
                for name, noise in self.noise.items()
            },
        }

    @classmethod
    def from_result(cls, document: Mapping[str, Any], path: StrPath) -> "Belief":
        """From the content of a `result.json`, also one that the single-track model left."""
        try:
            table = document["state"]
            vehicle = vehicle_from_table(table["vehicle"], path)
            noise = {n: Noise.from_autocovariance(_numbers(e["autocovariance"])) for n, e in table["noise"].items()}
            periods = {name: float(entry["period_s"]) for name, entry in table["noise"].items()}
            if not all(0 < period < 10 for period in periods.values()):
                raise ValueError
            if is_single_track(document):
                found = _from_estimates(cls.before_driving(vehicle, periods), document["parameters"])
                return replace(found, noise=noise, periods=periods)
            variant, at_road_wheels = VARIANTS[VARIANTS.index(table["variant"])], bool(table["angle_at_road_wheels"])
            unknowns = _stored_unknowns(table)
            centre, prior_sd = (_numbers(table[key]).reshape(unknowns.size) for key in ("centre", "prior_sd"))
            precision = _numbers(table["precision"]).reshape(unknowns.size, unknowns.size)
            np.linalg.cholesky(precision)
            car_model(vehicle, variant).car(unknowns.point(centre))
        except (KeyError, IndexError, TypeError, ValueError, AttributeError):
            raise InputError("this part is missing or damaged", "Run `identify` again", path, "state") from None
        return cls(vehicle, variant, at_road_wheels, unknowns, centre, precision, prior_sd, noise, periods)


def is_single_track(document: Mapping[str, Any]) -> bool:
    """Whether a `result.json` is from the release that fitted a single-track car."""
    return "variant" not in document.get("state", {})


def _stored_unknowns(table: Mapping[str, Any]) -> Unknowns:
    priors = (PriorEntry.model_validate(entry).prior() for entry in table["priors"])
    return Unknowns(
        dict(zip(table["unknowns"], priors, strict=True)),
        {name: float(value) for name, value in table["fixed"].items()},
        {(first, second): float(value) for first, second, value in table["correlation"]},
        # These have coordinates too, and a tool that rewrites JSON may not keep the keys' order.
        {name: float(table["model_error"][name]) for name in sorted(table["model_error"], key=PARAMETERS.index)},
    )


def _from_estimates(prior: Belief, parameters: Mapping[str, Any]) -> Belief:
    """The single-track model's other terms mean something else here, so only J_z, K_f and K_r carry over."""
    names = prior.unknowns.parameters
    estimates, sd = (_numbers([parameters[name][key] for name in names]) for key in ("estimate", "sd"))
    if not (estimates > 0).all() or not (sd > 0).all():
        raise ValueError
    centre = prior.unknowns.coordinates(dict(zip(names, estimates.tolist(), strict=True)))
    values = prior.unknowns.values(perturbed(centre))
    slopes = finite_differences(np.array([values[name] for name in names]))[1] / sd[:, None]
    share_from_data = np.maximum(1 - 1 / np.sum(slopes**2, axis=1), 0)
    return replace(prior, centre=centre, precision=prior.precision + slopes.T * share_from_data @ slopes)


def _without(entries: Mapping[str, Any], names: Mapping[str, Any]) -> dict[str, Any]:
    return {name: entry for name, entry in entries.items() if name not in names}


def _numbers(values: object) -> Array:
    return np.asarray_chkfinite(values, dtype=float)
