"""The check of a whole profile against a driver file's limits, before anything is sent."""

import math
from dataclasses import dataclass

import numpy as np

from vehicle_id.bus.control import Control, Gearing
from vehicle_id.bus.driver_file import Driver
from vehicle_id.core.errors import InputError, PlaybackError
from vehicle_id.core.types import Array, StrPath
from vehicle_id.drivers.planning.plan import Plan, commands, plan_profile
from vehicle_id.drivers.planning.prediction import Prediction, predict
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.models.nominal import NominalCar
from vehicle_id.models.vehicle import check_plausible

_LONGEST_SECONDS = 3600
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class Demand:
    """A profile's closest approach to one limit."""

    name: str
    unit: str
    value: float
    limit: float
    time: float
    upper: bool = True

    @property
    def met(self) -> bool:
        return self.value <= self.limit * _ROUNDING if self.upper else self.value >= self.limit

    def __str__(self) -> str:
        limit = f"the {'limit' if self.upper else 'least allowed'} is {self.limit:.4g}"
        return f"{self.name} reaches {self.value:.4g} {self.unit} at {self.time:.2f} s, and {limit}"


@dataclass(frozen=True, eq=False)
class Precheck:
    profile: Profile
    demands: tuple[Demand, ...]
    plan: Plan | None = None
    """None, like the prediction, where the speed is not allowed."""
    prediction: Prediction | None = None

    @property
    def violations(self) -> list[str]:
        """Each limit that the profile breaks, in words."""
        return [str(demand) for demand in self.demands if not demand.met]

    def approved(self, file: StrPath | None = None) -> tuple[Plan, Prediction]:
        """Raises PlaybackError unless every limit is met."""
        if self.violations or not (self.plan and self.prediction):
            remedy = "Design a gentler profile or change its speed. Profiles are never clipped"
            raise PlaybackError(f"refused: {'; '.join(self.violations)}", remedy, file or self.profile.name)
        return self.plan, self.prediction


def check_profile(profile: Profile, driver: Driver, vehicle: NominalCar, speed: float | None = None) -> Precheck:
    """The speed is the profile's own, else `speed`, else the sheet's."""
    if profile.duration > _LONGEST_SECONDS:
        raise InputError("the profile lasts longer than an hour", "Split it into runs", profile.name)
    speed = vehicle.terms["v"] if speed is None else speed
    check_plausible("v", speed, None, "--speed")
    control = driver.required_control()
    gearing, time = control.gearing(vehicle), profile.time - profile.time[0]
    speeds = profile.speed_at(time, speed)
    on_speed = _speed_demands(time, speeds, control, gearing)
    if not all(demand.met for demand in on_speed):
        return Precheck(profile, on_speed)

    plan = plan_profile(profile, speed, control, gearing)
    prediction = predict(plan, vehicle, control.supervision.hold + control.supervision.countdown)
    # The rows show a spike between two frames; the plan has the lead-in and lead-out.
    of_rows = _steering_demands(time, profile.road_wheel_angle, speeds, control, gearing)
    of_plan = _steering_demands(plan.time, plan.road_wheel_angle, plan.speed, control, gearing)
    on_steering = [max(pair, key=lambda d: d.value / d.limit) for pair in zip(of_rows, of_plan, strict=True)]
    acceleration, limits = prediction.lateral_acceleration, control.limits
    jerk = np.diff(acceleration, prepend=0) / plan.period
    on_motion = (
        _closest("predicted lateral acceleration", "m/s²", plan.time, acceleration, limits.lateral_acceleration),
        _closest("predicted lateral jerk", "m/s³", plan.time, jerk, limits.lateral_jerk),
    )
    return Precheck(profile, (*on_steering, *on_motion, *on_speed), plan, prediction)


def _speed_demands(time: Array, speed: Array, control: Control, gearing: Gearing) -> tuple[Demand, ...]:
    lowest, highest = control.limits.speed
    slowest = int(np.argmin(speed))
    demands = [
        _closest("highest speed", "m/s", time, speed, highest),
        Demand("lowest speed", "m/s", float(speed[slowest]), lowest, float(time[slowest]), upper=False),
    ]
    if gearing.understeer < 0:
        critical = math.sqrt(-gearing.wheelbase / gearing.understeer)
        demands.append(_closest("speed of this oversteering car", "m/s", time, speed, critical))
    return tuple(demands)


def _steering_demands(time: Array, angle: Array, speed: Array, control: Control, gearing: Gearing) -> list[Demand]:
    """Checked in the interface's own quantity, and stated at the road wheels."""
    gain = commands(np.ones_like(speed), speed, gearing)
    speeds, place = np.unique(speed, return_inverse=True)
    rate_limit = np.array([control.lowest_rate_limit(each, gearing) for each in speeds])[place]
    rate = np.diff(angle * gain) / np.diff(time)
    rate_limit = np.minimum(rate_limit[:-1], rate_limit[1:])
    return [
        _closest("road-wheel angle", "rad", time, angle, control.command_limit / gain),
        _closest("road-wheel rate", "rad/s", time, rate / gain[1:], rate_limit / gain[1:]),
    ]


def _closest(name: str, unit: str, time: Array, values: Array, limit: "Array | float") -> Demand:
    limits = np.broadcast_to(limit, values.shape)
    at = int(np.argmax(np.abs(values) / limits))
    return Demand(name, unit, abs(float(values[at])), float(limits[at]), float(time[at]))
