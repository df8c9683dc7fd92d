"""The posterior that runs will leave, before they are driven."""

import copy
import math
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from vehicle_id.calibration.estimation.least_squares import lower_triangular
from vehicle_id.calibration.likelihood.objective import finite_differences, perturbed
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.core.types import Array
from vehicle_id.drivers.planning.plan import SETTLING
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.models.actuator import actuator_response
from vehicle_id.models.rolling.car_model import ideal_sensors
from vehicle_id.models.rolling.sensors import Bins, read_sensor
from vehicle_id.models.rolling.simulation import Inputs, longest_step, simulate
from vehicle_id.models.single_track import GRAVITY
from vehicle_id.models.vehicle import Vehicle

Actuator = tuple[float, float]
"""Natural frequency in rad/s, and damping ratio."""
HANDS: Actuator = (60.0, 0.7)
"""A person's lag is an error in timing, and takes nothing from the size of a swing."""

# What `play` logs before a maneuver.
_STRAIGHT_BEFORE = 1.0
_SPARE_DRAWS = 8
# A car that spins tells nothing that the model could use.
_DIVERGED = 1e5


def sheet_actuator(vehicle: Vehicle) -> Actuator:
    return vehicle.prior("omega_s").mean, vehicle.prior("d_s").mean


def possible_cars(belief: Belief, count: int, seed: int) -> Array:
    """(unknown, car) coordinates of cars spread evenly over what is known, in mirrored pairs where they can be."""
    size, vehicle = belief.unknowns.size, belief.vehicle
    pairs = 1 << (count * _SPARE_DRAWS // 2 - 1).bit_length()
    normal = ndtri(qmc.Sobol(size, rng=seed).random(pairs).clip(1e-6, 1 - 1e-6))
    root = lower_triangular(np.linalg.inv(np.linalg.cholesky(belief.precision)).T)
    z = belief.centre[:, None] + root @ np.stack([normal, -normal], axis=1).reshape(-1, size).T
    if not {"K_f", "K_r"} & vehicle.priors.keys():
        # The default priors are independent, but road cars understeer. Only data can say that this one does not.
        values = belief.unknowns.values(z)
        understeering = values["K_r"] > values["K_f"]
        z = z[:, understeering] if understeering.sum() >= count else z
    return np.asarray(z[:, :count])


def driven(profile: Profile, actuator: Actuator, step: float, default_speed: float = math.nan) -> Inputs:
    """The measured steering and speed when `profile` is played, with the straight driving around it."""
    before = _STRAIGHT_BEFORE if profile.road_wheel_angle[0] == 0 else 0.0
    after = SETTLING if profile.road_wheel_angle[-1] == 0 else 0.0
    time = np.arange(-before, profile.duration + after + step / 2, step)
    speed = profile.speed_at(time, default_speed)
    return Inputs(step, actuator_response(profile.angle_at(time), step, *actuator), speed, np.gradient(speed, step))


def cornering_level(cornerings: Iterable[Array]) -> float:
    """The lateral acceleration in m/s² that the information rests on, from each run's `Forecast.cornering`."""
    second, fourth = sum(cornerings, np.zeros(2))
    return math.sqrt(fourth / max(second, 1e-300))


class Forecast:
    """Fisher information for each of some possible cars. A run's information is a (car, unknown, unknown) array.

    The model, its unknowns, the noise and the model error are those of `identify`. A `coarse` forecast takes steps of
    twice the length. The actuator is the sheet's unless one is given.
    """

    def __init__(self, belief: Belief, cars: Array, coarse: bool = False, actuator: Actuator | None = None) -> None:
        self.belief, self.actuator = belief, actuator or sheet_actuator(belief.vehicle)
        self.step = (0.02 if coarse else 0.01) / math.ceil(0.01 / longest_step(belief.vehicle.wheelbase))
        unknowns = belief.unknowns
        self._lanes = [unknowns.values(perturbed(z)) for z in cars.T]
        for lanes in self._lanes:
            # An offset would turn the car as it starts, which is no steering to learn from. It stays unknown.
            lanes["steering_offset"] = lanes["steering_offset"] - lanes["steering_offset"][0]
        true = [unknowns.true_values(perturbed(z)) for z in cars.T]
        self._slopes = np.array(
            [finite_differences(np.log([values[name] for name in unknowns.parameters]))[1] for values in true]
        )
        centre = unknowns.true_values(belief.centre[:, None])
        self.expected = {name: float(centre[name][0]) for name in unknowns.parameters}
        """The central value of each parameter."""
        self.model_error = dict(unknowns.model_error)
        self._cars = ideal_sensors(unknowns.values(cars))

    def cornering(self, profile: Profile) -> Array:
        """The median car's sums of the second and the fourth power of lateral acceleration. Those of runs add up."""
        acceleration = simulate(self.belief.model, self._cars, self._driven(profile))["lateral_acceleration"]
        squares = np.nan_to_num(acceleration, nan=GRAVITY).clip(-GRAVITY, GRAVITY) ** 2
        return np.asarray(np.median([squares.sum(axis=0), (squares**2).sum(axis=0)], axis=1))

    def after(self, cornerings: Iterable[Array]) -> Self:
        """This forecast with at least the model error that `identify` adds for such cornering on a dry road."""
        share_of_grip, other = cornering_level(cornerings) / GRAVITY, copy.copy(self)
        before = self.belief.unknowns.model_error
        other.model_error = {name: max(sd, self.belief.usual_error(name, share_of_grip)) for name, sd in before.items()}
        return other

    def information(self, profile: Profile) -> Array:
        jacobian = np.concatenate(list(self.whitened_jacobians(self._driven(profile)).values()), axis=1)
        jacobian[~(np.abs(jacobian).max(axis=(1, 2)) < _DIVERGED)] = 0
        return np.asarray(jacobian.mT @ jacobian)

    def sd(self, information: "Array | float") -> dict[str, float]:
        """Each parameter's posterior sd in its own unit, for the median car."""
        variance = np.median(np.diagonal(self._slopes @ self._gains(information), axis1=1, axis2=2), axis=0)
        return {
            name: value * math.sqrt(own) for (name, value), own in zip(self.expected.items(), variance, strict=True)
        }

    def spread(self, information: "Array | float", parameters: Sequence[str]) -> float:
        """The objective: one parameter's relative sd, or the root of the determinant's n-th root for n of them."""
        return float(np.sqrt(np.mean(_volumes(self._covariance(information, parameters)[0]))))

    def spread_slopes(self, information: Array, parameters: Sequence[str]) -> Array:
        """The slopes of `spread` in the information's entries, up to a positive factor."""
        covariance, gains = self._covariance(information, parameters)
        return np.asarray(-_volumes(covariance)[:, None, None] * gains @ np.linalg.solve(covariance, gains.mT))

    def reading_period(self, sensor: str) -> float:
        return max(1, round(self.belief.periods[sensor] / self.step)) * self.step

    def whitened_jacobians(self, inputs: Inputs) -> dict[str, Array]:
        """Each sensor's (car, reading, unknown) Jacobian, in units of its noise."""
        belief, step, model = self.belief, self.step, self.belief.model
        jacobians: dict[str, list[Array]] = {sensor: [] for sensor in belief.periods}
        for values in self._lanes:
            truth = simulate(model, values, inputs)
            for sensor, cars in jacobians.items():
                period = self.reading_period(sensor)
                samples = round(period / step)
                readings = read_sensor(
                    sensor, truth[sensor], step, values, Bins(0, len(inputs.speed) // samples, samples)
                )
                # The root makes up for a reading that does not quite last the sensor's period.
                scale = math.sqrt(period / belief.periods[sensor])
                cars.append(scale * belief.noise[sensor].whiten(finite_differences(readings)[1]))
        return {sensor: np.array(cars) for sensor, cars in jacobians.items()}

    def _driven(self, profile: Profile) -> Inputs:
        return driven(profile, self.actuator, self.step, self.belief.vehicle.prior("v").mean)

    def _covariance(self, information: "Array | float", parameters: Sequence[str]) -> tuple[Array, Array]:
        """Of the logarithms of `parameters` with each other, and of the unknowns with them."""
        places = [self.belief.unknowns.parameters.index(name) for name in parameters]
        gains = self._gains(information)[:, :, places]
        return self._slopes[:, places] @ gains, gains

    def _gains(self, information: "Array | float") -> Array:
        belief = self.belief
        precision = belief.precision + information * np.ones((len(self._lanes), 1, 1))
        # A larger model error is a wider prior on its coordinate.
        for place, (name, sd) in enumerate(belief.unknowns.model_error.items(), len(belief.unknowns.free)):
            precision[:, place, place] -= 1 - (sd / self.model_error[name]) ** 2
        return np.asarray(np.linalg.solve(precision, self._slopes.mT))


def _volumes(covariance: Array) -> Array:
    return np.asarray(np.maximum(np.linalg.det(covariance), 0) ** (1 / covariance.shape[-1]))
