"""The limits of the steering, the car and the track, and how far a run must shrink to keep them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vehicle_id.bus.driver_file import Driver
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.design.information.forecast import STRAIGHT_AFTER, STRAIGHT_BEFORE, driven, possible_cars
from vehicle_id.design.information.spec import SHORTEST_RUN, SetSpec
from vehicle_id.drivers.planning.precheck import check_profile
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.profile_record import DesignCar, DesignedFor
from vehicle_id.models.car_model import ideal_sensors
from vehicle_id.models.priors import Fixed
from vehicle_id.models.simulation import simulate
from vehicle_id.models.terms import PARAMETERS

MOTION_STEP = 0.02
_CARS = 1024
_CARS_AT_ONCE = 256
MARGIN = 0.995
_CARS_AT_THE_QUANTILE = 3
_MOST_TRIMS = 40
# Leaves room for a sheet that has changed a little by the time of `play`.
_JERK_SHARE = 0.97


@dataclass(frozen=True, eq=False)
class Motion:
    """A run's motion by the linear model, whose tyres never saturate. Arrays are (time, car)."""

    time: Array
    lateral_acceleration: Array
    sideways: Array
    length: float


@dataclass(frozen=True, eq=False)
class Bounds:
    """Limits on a few cars that stand in for those on all cars, for runs like the one they were found for."""

    cars: Array
    acceleration: float
    width: float
    jerk: float


class Envelope:
    """The first `nominal_cars` of its cars are those that `play` checks: the sheet's, and the identified one."""

    def __init__(self, spec: SetSpec, belief: Belief, driver: Driver | None, seed: int) -> None:
        self.table, self._source = spec.table, spec.source
        self._driver = driver if driver and driver.control else None
        self._vehicle = belief.vehicle
        self._sheets = [self._vehicle]
        if belief.centre.any():
            found = belief.unknowns.point(belief.centre)
            self._sheets.append(self._vehicle.with_priors({name: Fixed(found[name]) for name in PARAMETERS}))
        self.nominal_cars = len(self._sheets)
        self._model = belief.model
        drawn = belief.unknowns.values(possible_cars(belief, _CARS, seed))
        usual = belief.unknowns.point(0 * belief.centre)
        nominal = [usual | {name: sheet.prior(name).mean for name in PARAMETERS} for sheet in self._sheets]
        self._cars = ideal_sensors({t: np.append([car[t] for car in nominal], values) for t, values in drawn.items()})
        self.speeds = self._allowed_speeds()
        self._telling = self._telling_cars()

    def steering_limits(self, speed: float) -> Limits:
        own = self.table.limits
        if self._driver is None:
            return Limits(own.amplitude, own.rate)
        interface = [self._driver.limits_at(speed, sheet) for sheet in self._sheets]
        return Limits(
            min(own.amplitude, *(each.road_wheel_angle for each in interface)),
            min(own.rate, *(each.road_wheel_rate for each in interface)),
        )

    @property
    def acceleration_limit(self) -> float:
        own = self.table.limits.lateral_acceleration
        return min(own, self._driver.required_control().limits.lateral_acceleration) if self._driver else own

    @property
    def jerk_limit(self) -> float:
        return _JERK_SHARE * self._driver.required_control().limits.lateral_jerk if self._driver else math.inf

    def designed_for(self, speed: float) -> DesignedFor:
        """What `play` compares with its own sheet and driver file."""
        steering, control = self.steering_limits(speed), self._driver.control if self._driver else None
        return DesignedFor(
            vehicle=DesignCar.of(self._vehicle),
            speed=speed,
            amplitude=steering.amplitude,
            rate=steering.rate,
            lateral_acceleration=self.acceleration_limit,
            width=self.table.track.width,
            driver_limits=control.limits.model_dump(mode="json") if control else None,
        )

    def longest_run(self, speed: float) -> float:
        """In s, with room for the car to settle."""
        return MARGIN * (self.table.track.length or math.inf) / speed - STRAIGHT_AFTER

    def shrunk(self, profile: Profile) -> Profile:
        """`profile` scaled to keep the limits, judged on a few telling cars."""
        motion = self.motion(profile, self._telling)
        peak, width = _demands(motion)
        return _scaled(profile, self._gain(motion, peak.max(), width.max()))

    def trimmed(self, profile: Profile) -> tuple[Profile, Bounds]:
        """`profile` scaled to keep the limits, judged on all cars, and the bounds for runs like it."""
        motion = self.motion(profile)
        return _scaled(profile, self._gain(motion, *self.demands(motion))), self._bounds(motion)

    def proven(self, profile: Profile) -> Profile:
        """`profile` trimmed, and scaled until `play` accepts it."""
        profile = self.trimmed(profile)[0]
        for _ in range(_MOST_TRIMS):
            checks = [check_profile(profile, self._driver, sheet) for sheet in self._sheets] if self._driver else []
            broken = [demand for check in checks for demand in check.demands if not demand.met]
            if not broken:
                return profile
            profile = _scaled(profile, min(MARGIN, *(MARGIN * demand.limit / demand.value for demand in broken)))
        raise InputError(f"no run keeps this driver's limits: {broken[0]}", "Change set.speed", self._source)

    def demands(self, motion: Motion) -> tuple[float, float]:
        """The lateral acceleration and the width that only the share `risk` of the cars exceed."""
        peak, width = np.quantile(_demands(motion), 1 - self.table.limits.risk, axis=1, method="higher")
        return float(peak), float(width)

    def motion(self, profile: Profile, cars: Array | None = None) -> Motion:
        cars = np.arange(len(self._cars["J_z"])) if cars is None else cars
        inputs = driven(profile, self._vehicle, MOTION_STEP, linear=True)
        parts = [
            simulate(self._model, {term: values[some] for term, values in self._cars.items()}, inputs)
            for some in np.array_split(cars, math.ceil(len(cars) / _CARS_AT_ONCE))
        ]
        acceleration = np.nan_to_num(np.hstack([part["lateral_acceleration"] for part in parts]), nan=1e9)
        # At small headings, where this errs on the wide side, the path scales with the steering.
        sideways = np.cumsum(np.cumsum(acceleration, axis=0), axis=0) * MOTION_STEP**2
        time = np.arange(len(acceleration)) * MOTION_STEP - STRAIGHT_BEFORE
        return Motion(time, acceleration, sideways, float(inputs.speed[time > 0].sum() * MOTION_STEP))

    def _bounds(self, motion: Motion) -> Bounds:
        demands, allowed = _demands(motion), self.demands(motion)
        nearest = np.argsort(np.abs(demands[0] - allowed[0]))[:_CARS_AT_THE_QUANTILE]
        cars = np.append(np.arange(self.nominal_cars), nearest)
        peak, width = demands[:, cars].max(axis=1) / np.maximum(allowed, 1e-12)
        track = self.table.track.width
        return Bounds(cars, MARGIN * self.acceleration_limit * min(peak, 1.0), MARGIN * track * width, self.jerk_limit)

    def _gain(self, motion: Motion, peak: float, width: float) -> float:
        jerk = np.abs(np.diff(motion.lateral_acceleration[:, : self.nominal_cars], axis=0)).max() / MOTION_STEP
        usage = peak / self.acceleration_limit, width / self.table.track.width, jerk / self.jerk_limit
        return 1.0 if max(usage) <= 1 else MARGIN / float(max(usage))

    def _telling_cars(self) -> Array:
        """The nominal cars, and those at the risk's quantile in slow and quick steering at both extreme speeds."""
        time = np.arange(0, 6, MOTION_STEP)
        chosen = list(range(self.nominal_cars))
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
            limits["track.length"] = MARGIN * self.table.track.length / (SHORTEST_RUN + STRAIGHT_AFTER)
        binding = min(limits, key=lambda name: limits[name])
        if limits[binding] < low:
            cause = (
                f"no speed keeps all limits: {binding} allows {limits[binding]:.1f} m/s, and the lowest is {low:g} m/s"
            )
            raise InputError(cause, "Widen one of them", self._source)
        return low, limits[binding]


def _demands(motion: Motion) -> Array:
    """Each car's largest lateral acceleration, and the width of its path."""
    return np.array([np.abs(motion.lateral_acceleration).max(axis=0), np.ptp(motion.sideways, axis=0)])


def _scaled(profile: Profile, gain: float) -> Profile:
    return replace(profile, road_wheel_angle=gain * profile.road_wheel_angle)
