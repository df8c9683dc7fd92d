"""What is known about a car at one moment, in the form that planning the next run needs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from vehicle_id.calibration.estimation.fitting import Fit
from vehicle_id.calibration.likelihood.noise import Noise, usual_noise
from vehicle_id.calibration.likelihood.objective import finite_differences, perturbed
from vehicle_id.calibration.likelihood.segments import BIN_SECONDS
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array, StrPath
from vehicle_id.models.vehicle import Vehicle, vehicle_from_table


@dataclass(frozen=True, eq=False)
class Belief:
    """A Gaussian in the coordinates of `unknowns`, and each sensor's noise."""

    vehicle: Vehicle
    unknowns: Unknowns
    centre: Array
    precision: Array
    noise: Mapping[str, Noise]
    periods: Mapping[str, float]
    """Seconds between the readings that each noise describes."""

    @classmethod
    def before_driving(cls, vehicle: Vehicle, periods: Mapping[str, float]) -> Self:
        """The sheet's priors, for sensors that are logged every `periods` seconds."""
        unknowns = Unknowns.of(vehicle, periods)
        widths = {name: max(1, round(BIN_SECONDS / period)) for name, period in periods.items()}
        noise = {name: usual_noise(vehicle.noise_sd(name), periods[name], width) for name, width in widths.items()}
        binned = {name: width * periods[name] for name, width in widths.items()}
        return cls(vehicle, unknowns, np.zeros(unknowns.size), np.eye(unknowns.size), noise, binned)

    def for_new_runs(self, periods: Mapping[str, float] | None = None) -> Self:
        """This belief in the unknowns that `identify` would give runs whose sensors have these `periods`.

        The model error found so far discounts the old runs only. A sensor that was logged keeps its noise.
        """
        periods = periods or self.periods
        # With one sensor, the estimator takes the extended model's width.
        fresh = self.before_driving(self.vehicle.extended() if len(periods) == 1 else self.vehicle, periods)
        old = self.unknowns.with_model_error({})
        centre = fresh.unknowns.coordinates(old.point(self.centre[: old.size]))
        lanes = fresh.unknowns.values(perturbed(centre))
        points = ({term: float(values[lane]) for term, values in lanes.items()} for lane in range(len(centre) + 1))
        slopes = finite_differences(np.column_stack([old.coordinates(point) for point in points]))[1]
        from_data = np.linalg.inv(np.linalg.inv(self.precision)[: old.size, : old.size]) - np.eye(old.size)
        kept = [name for name in periods if name in self.noise]
        return replace(
            fresh,
            centre=centre,
            precision=fresh.precision + slopes.T @ from_data @ slopes,
            noise={**fresh.noise, **{name: self.noise[name] for name in kept}},
            periods={**fresh.periods, **{name: self.periods[name] for name in kept}},
        )

    def as_table(self) -> dict[str, Any]:
        return {
            "vehicle": self.vehicle.as_table(),
            "unknowns": self.unknowns.names,
            "model_error": self.unknowns.model_error,
            "centre": self.centre,
            "precision": self.precision,
            "noise": {
                name: {"period_s": self.periods[name], "autocovariance": noise.autocovariance()}
                for name, noise in self.noise.items()
            },
        }

    @classmethod
    def from_table(cls, table: Mapping[str, Any], path: StrPath) -> Self:
        try:
            vehicle = vehicle_from_table(table["vehicle"], path)
            unknowns = Unknowns.of(vehicle, table["noise"]).with_model_error(table["model_error"])
            noise = {n: Noise.from_autocovariance(_numbers(e["autocovariance"])) for n, e in table["noise"].items()}
            periods = {name: float(entry["period_s"]) for name, entry in table["noise"].items()}
            centre = _numbers(table["centre"]).reshape(unknowns.size)
            precision = _numbers(table["precision"]).reshape(unknowns.size, unknowns.size)
            np.linalg.cholesky(precision)
            if table["unknowns"] != unknowns.names or not all(0 < period < 10 for period in periods.values()):
                raise ValueError
        except (KeyError, IndexError, TypeError, ValueError, AttributeError):
            raise InputError("this part is missing or damaged", "Run `identify` again", path, "state") from None
        return cls(vehicle, unknowns, centre, precision, noise, periods)


def belief_of(fit: Fit) -> Belief:
    objective = fit.objective
    noise: dict[str, Noise] = {}
    periods: dict[str, float] = {}
    for segment, weighting in zip(objective.segments, objective.weightings, strict=True):
        noise.update(weighting.noise)
        periods.update({channel: readings.period for channel, readings in segment.readings.items()})
    return Belief(objective.vehicle, objective.unknowns, fit.mode.z, fit.mode.precision, noise, periods)


def _numbers(values: object) -> Array:
    return np.asarray_chkfinite(values, dtype=float)
