"""The posterior that runs will leave, before they are driven."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from vehicle_id.calibration.estimation.least_squares import lower_triangular
from vehicle_id.calibration.likelihood.objective import finite_differences, perturbed
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.core.types import Array
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.models.actuator import actuator_response
from vehicle_id.models.sensors import Bins, read_sensor
from vehicle_id.models.simulation import Inputs, simulate
from vehicle_id.models.vehicle import Vehicle

# What `play` logs around a maneuver.
STRAIGHT_BEFORE = 1.0
STRAIGHT_AFTER = 0.5
_SPARE_DRAWS = 8
# A car that spins tells nothing that the model could use.
_DIVERGED = 1e5


def possible_cars(belief: Belief, count: int, seed: int) -> Array:
    """(unknown, car) coordinates of cars spread evenly over what is known, in mirrored pairs where they can be."""
    size, vehicle = belief.unknowns.size, belief.vehicle
    pairs = 1 << (count * _SPARE_DRAWS // 2 - 1).bit_length()
    normal = ndtri(qmc.Sobol(size, rng=seed).random(pairs).clip(1e-6, 1 - 1e-6))
    root = lower_triangular(np.linalg.inv(np.linalg.cholesky(belief.precision)).T)
    z = belief.centre[:, None] + root @ np.stack([normal, -normal], axis=1).reshape(-1, size).T
    if not {"K_f", "K_r"} & vehicle.priors.keys():
        # The default priors are independent, but road cars understeer.
        values = belief.unknowns.values(z)
        z = z[:, values["K_r"] > values["K_f"]]
    return np.asarray(z[:, :count])


def driven(profile: Profile, vehicle: Vehicle, step: float, linear: bool = False) -> Inputs:
    """The measured steering and speed when `profile` is played, with the straight driving around it."""
    before = STRAIGHT_BEFORE if profile.road_wheel_angle[0] == 0 else 0.0
    after = STRAIGHT_AFTER if profile.road_wheel_angle[-1] == 0 else 0.0
    time = np.arange(-before, profile.duration + after + step / 2, step)
    angle = actuator_response(profile.angle_at(time), step, vehicle.prior("omega_s").mean, vehicle.prior("d_s").mean)
    speed = profile.speed_at(time, vehicle.prior("v").mean)
    return Inputs(step, angle, speed, np.gradient(speed, step), linear=linear)


class Forecast:
    """Fisher information for each of some possible cars. A run's information is a (car, unknown, unknown) array."""

    def __init__(self, belief: Belief, cars: Array, step: float = 0.01) -> None:
        self.belief, self._step = belief, step
        unknowns = belief.unknowns
        self._lanes = [unknowns.values(perturbed(z)) for z in cars.T]
        self._slopes = np.array(
            [finite_differences(np.array([lanes[name] for name in unknowns.parameters]))[1] for lanes in self._lanes]
        )

    def information(self, profile: Profile) -> Array:
        slopes = self._whitened_slopes(profile)[1]
        return np.asarray(slopes.mT @ slopes)

    def contributions(self, profile: Profile, weights: Array) -> tuple[Array, Array]:
        """Each reading's time, and its share of the sum of `weights` times the information."""
        time, slopes = self._whitened_slopes(profile)
        return time, np.sum(slopes @ weights * slopes, axis=(0, 2))

    def covariance(self, information: "Array | float") -> Array:
        """The (car, parameter, parameter) posterior covariance, in the parameters' units."""
        return np.asarray(self._slopes @ self._gains(information))

    def sd(self, information: "Array | float") -> dict[str, float]:
        """The root of each parameter's expected posterior variance."""
        variance = np.diagonal(self.covariance(information), axis1=1, axis2=2).mean(axis=0)
        return dict(zip(self.belief.unknowns.parameters, np.sqrt(variance).tolist(), strict=True))

    def spread(self, information: "Array | float", parameters: Sequence[str]) -> float:
        """The objective: the sd of one parameter, or the root of the expected determinant's n-th root for n."""
        return float(np.sqrt(np.mean(_volumes(self._chosen(self.covariance(information), parameters)))))

    def spread_slopes(self, information: Array, parameters: Sequence[str]) -> Array:
        """The slopes of `spread` in the information's entries, up to a positive factor."""
        gains = self._gains(information)[:, :, self._places(parameters)]
        covariance = self._chosen(self.covariance(information), parameters)
        return np.asarray(-_volumes(covariance)[:, None, None] * gains @ np.linalg.solve(covariance, gains.mT))

    def _places(self, parameters: Sequence[str]) -> list[int]:
        return [self.belief.unknowns.parameters.index(name) for name in parameters]

    def _chosen(self, covariance: Array, parameters: Sequence[str]) -> Array:
        return covariance[:, self._places(parameters)][:, :, self._places(parameters)]

    def _gains(self, information: "Array | float") -> Array:
        precision = self.belief.precision + information * np.ones((len(self._lanes), 1, 1))
        return np.asarray(np.linalg.solve(precision, self._slopes.mT))

    def _whitened_slopes(self, profile: Profile) -> tuple[Array, Array]:
        """Each reading's time, and the (car, reading, unknown) Jacobian."""
        belief, step = self.belief, self._step
        inputs = driven(profile, belief.vehicle, step)
        samples = {sensor: max(1, round(period / step)) for sensor, period in belief.periods.items()}
        bins = {sensor: Bins(0, len(inputs.speed) // width, width) for sensor, width in samples.items()}
        time = np.concatenate([(np.arange(own.count) + 0.5) * own.samples * step for own in bins.values()])
        slopes = np.empty((len(self._lanes), len(time), belief.unknowns.size))
        for values, rows in zip(self._lanes, slopes, strict=True):
            truth = simulate(belief.model, values, inputs)
            # The root makes up for a bin that is not quite the sensor's period.
            parts = [
                belief.noise[sensor].whiten(
                    finite_differences(read_sensor(sensor, truth[sensor], step, values, own))[1]
                )
                * math.sqrt(own.samples * step / belief.periods[sensor])
                for sensor, own in bins.items()
            ]
            rows[:] = np.concatenate(parts)
        slopes[~(np.abs(slopes).max(axis=(1, 2)) < _DIVERGED)] = 0
        return time - STRAIGHT_BEFORE, slopes


def _volumes(covariance: Array) -> Array:
    return np.asarray(np.maximum(np.linalg.det(covariance), 0) ** (1 / covariance.shape[-1]))
