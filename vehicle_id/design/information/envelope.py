"""The limits of the steering, the car and the track, and how far a run must shrink to keep them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vehicle_id.bus.driver_file import Driver
from vehicle_id.calibration.knowledge import Knowledge
from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.design.information.forecast import QUIET_AFTER, QUIET_BEFORE, driven, possible_cars
from vehicle_id.design.information.spec import SHORTEST_RUN, SetSpec
from vehicle_id.drivers.precheck import check_profile
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.models.handling import simulate

_STEP = 0.02
_CARS_IN_PROOF = 2048
_CARS_AT_ONCE = 256
_MARGIN = 0.995
_MOST_TRIMS = 40
# The car's true motion, not what a sensor makes of it.
_IDEAL = {"roll_gain": 1.0, "roll_transient": 0.0, "accelerometer_position": 0.0, "steering_offset": 0.0}


@dataclass(frozen=True, eq=False)
class Motion:
    """A run's motion by the linear model, whose tyres never saturate. Arrays are (time, car); car 0 is the centre."""

    time: Array
    lateral_acceleration: Array
    sideways: Array
    length: float


class Envelope:
    def __init__(self, spec: SetSpec, knowledge: Knowledge, driver: Driver | None, seed: int) -> None:
        self.table, self._source = spec.table, spec.source
        self._driver = driver if driver and driver.control else None
        self._vehicle = knowledge.vehicle
        z = np.column_stack([knowledge.centre, possible_cars(knowledge, _CARS_IN_PROOF, seed)])
        self._cars = knowledge.unknowns.values(z) | {term: np.full(z.shape[1], v) for term, v in _IDEAL.items()}
        self.speeds = self._allowed_speeds()
        self._telling = self._telling_cars()

    def steering_limits(self, speed: float) -> Limits:
        own = self.table.limits
        if self._driver is None:
            return Limits(own.amplitude, own.rate)
        interface = self._driver.limits_at(speed, self._vehicle)
        return Limits(min(own.amplitude, interface.road_wheel_angle), min(own.rate, interface.road_wheel_rate))

    @property
    def acceleration_limit(self) -> float:
        own = self.table.limits.lateral_acceleration
        return min(own, self._driver.required_control().limits.lateral_acceleration) if self._driver else own

    def longest_run(self, speed: float) -> float:
        """In s, with room for the car to settle."""
        return _MARGIN * (self.table.track.length or math.inf) / speed - QUIET_AFTER

    def shrunk(self, profile: Profile) -> Profile:
        """`profile` scaled to keep the limits, judged on a few telling cars."""
        motion = self.motion(profile, self._telling)
        peak, width = _demands(motion)
        return _scaled(profile, self._gain(motion, peak.max(), width.max()))

    def proven(self, profile: Profile) -> Profile:
        """`profile` scaled to keep the limits on all cars, and until `play` accepts it."""
        motion = self.motion(profile)
        profile = _scaled(profile, self._gain(motion, *self.demands(motion)))
        for _ in range(_MOST_TRIMS):
            if self._driver is None or not (check := check_profile(profile, self._driver, self._vehicle)).violations:
                return profile
            profile = _scaled(profile, _MARGIN / max(d.value / d.limit for d in check.demands if d.upper))
        raise InputError(f"no run keeps this driver's limits: {check.violations[0]}", "Change set.speed", self._source)

    def demands(self, motion: Motion) -> tuple[float, float]:
        """The lateral acceleration and the width that only the share `risk` of the cars exceed."""
        peak, width = np.quantile(_demands(motion), 1 - self.table.limits.risk, axis=1, method="higher")
        return float(peak), float(width)

    def motion(self, profile: Profile, cars: Array | None = None) -> Motion:
        cars = np.arange(len(self._cars["J_z"])) if cars is None else cars
        inputs = driven(profile, self._vehicle, _STEP, linear=True)
        parts = [
            simulate(self._vehicle, {term: values[some] for term, values in self._cars.items()}, inputs)
            for some in np.array_split(cars, math.ceil(len(cars) / _CARS_AT_ONCE))
        ]
        acceleration = np.nan_to_num(np.hstack([part["lateral_acceleration"] for part in parts]), nan=1e9)
        # At small headings, where this errs on the wide side, the path scales with the steering.
        sideways = np.cumsum(np.cumsum(acceleration, axis=0), axis=0) * _STEP**2
        time = np.arange(len(acceleration)) * _STEP - QUIET_BEFORE
        return Motion(time, acceleration, sideways, float(inputs.speed[time > 0].sum() * _STEP))

    def _gain(self, motion: Motion, peak: float, width: float) -> float:
        usage = [peak / self.acceleration_limit, width / (self.table.track.width or math.inf)]
        if self._driver:
            jerk = np.abs(np.diff(motion.lateral_acceleration[:, 0])).max() / _STEP
            usage.append(jerk / self._driver.required_control().limits.lateral_jerk)
        return min(1.0, _MARGIN / max(*usage, 1e-12))

    def _telling_cars(self) -> Array:
        """The centre, and the cars at the risk's quantile in slow and in quick steering at each end of the speeds."""
        time = np.arange(0, 6, _STEP)
        chosen = [0]
        for speed in self.speeds:
            for frequency in (0.25, 0.6, 1.2):
                probe = Profile("", time, 0.01 * np.sin(2 * np.pi * frequency * time), np.full(len(time), speed))
                order = np.argsort(_demands(self.motion(probe))[0])
                chosen.append(order[math.ceil((1 - self.table.limits.risk) * (len(order) - 1))])
        return np.array(chosen)

    def _allowed_speeds(self) -> tuple[float, float]:
        low, high = self.table.set.speeds
        limits = {"set.speed": high}
        if self._driver:
            control = self._driver.required_control()
            low = max(low, control.limits.speed[0])
            limits["the driver's limits.speed"] = control.limits.speed[1]
            gearing = control.gearing(self._vehicle)
            if gearing.understeer < 0:
                limits["the car's critical speed"] = 0.9 * math.sqrt(-gearing.wheelbase / gearing.understeer)
        if self.table.track.length:
            limits["track.length"] = _MARGIN * self.table.track.length / (SHORTEST_RUN + QUIET_AFTER)
        binding = min(limits, key=lambda name: limits[name])
        if limits[binding] < low:
            cause = f"no speed keeps all limits: {binding} allows {limits[binding]:.1f} m/s, and the lowest is {low:g} m/s"
            raise InputError(cause, "Widen one of them", self._source)
        return low, limits[binding]


def _demands(motion: Motion) -> Array:
    """Each car's largest lateral acceleration, and the width of its path."""
    return np.array([np.abs(motion.lateral_acceleration).max(axis=0), np.ptp(motion.sideways, axis=0)])


def _scaled(profile: Profile, gain: float) -> Profile:
    return replace(profile, road_wheel_angle=gain * profile.road_wheel_angle)
