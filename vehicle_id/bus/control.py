"""A steering interface's limits, and how its command relates to the road-wheel angle of a car."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

from vehicle_id.bus.driver_tables import Conditions, Limits, Periodic, Send, Steering, Supervision
from vehicle_id.models.nominal import NominalCar
from vehicle_id.models.single_track import understeer_gradient

_LOWEST_SPEED = 1.0
_MIN_WHEELBASE_SHARE = 0.2


@dataclass(frozen=True)
class SteeringLimits:
    """In SI units, at one speed."""

    road_wheel_angle: float
    road_wheel_rate: float
    lateral_acceleration: float
    lateral_jerk: float
    speed: tuple[float, float]


@dataclass(frozen=True)
class Gearing:
    """From the road-wheel angle of one car to an interface's quantity."""

    quantity: str
    ratio: float
    wheelbase: float
    understeer: float

    @classmethod
    def of(cls, vehicle: NominalCar, quantity: str) -> Self:
        ratio = vehicle.required_steering_ratio() if quantity == "steering_wheel_angle" else 1.0
        understeer = understeer_gradient(vehicle.terms["K_f"], vehicle.terms["K_r"])
        return cls(quantity, ratio, vehicle.wheelbase, understeer)

    def gain(self, speed: float) -> float:
        """The quantity, in SI units, for one radian at the road wheels."""
        return self.curvature(speed) if self.quantity == "curvature" else self.ratio

    def curvature(self, speed: float) -> float:
        """Of the steady turn, for one radian. It stays finite near an oversteering car's critical speed."""
        return 1 / max(self.wheelbase + self.understeer * speed**2, _MIN_WHEELBASE_SHARE * self.wheelbase)

    def rate_for_jerk(self, jerk: float, speed: float) -> float:
        """The quantity's rate that changes a steady turn's lateral acceleration by `jerk`."""
        return jerk * self.gain(speed) / (self.curvature(speed) * max(speed, _LOWEST_SPEED) ** 2)


@dataclass(frozen=True)
class Control:
    steering: Steering
    send: tuple[Send, ...]
    receive: tuple[Periodic, ...]
    conditions: Conditions
    limits: Limits
    supervision: Supervision

    @cached_property
    def period(self) -> float:
        """Of the message that carries the command."""
        message = self.steering.command.terms[0].rpartition(".")[0]
        return next(entry.period for entry in self.send if entry.message == message)

    @cached_property
    def command_limit(self) -> float:
        """In SI units of the command's quantity."""
        return self.limits.command * self.steering.unit_factor

    @property
    def clears_override(self) -> bool:
        return any(setting.clear is not None for entry in self.send for setting in entry.signals.values())

    def rate_limit(self, speed: float, gearing: Gearing) -> float:
        """In SI units of the command's quantity, a second."""
        if not self._rates:
            return gearing.rate_for_jerk(self.limits.lateral_jerk, speed)
        for (low, at_low), (high, at_high) in pairwise(self._rates):
            if speed < high:
                return at_low + (at_high - at_low) * max(speed - low, 0) / (high - low)
        return self._rates[-1][1]

    def lowest_rate_limit(self, speed: float, gearing: Gearing) -> float:
        """The lowest in the window of speeds that a run at `speed` tolerates."""
        low, high = speed - self.supervision.speed_tolerance, speed + self.supervision.speed_tolerance
        corners = [low, high, *(corner for corner, _ in self._rates if low < corner < high)]
        return min(self.rate_limit(corner, gearing) for corner in corners)

    def limits_at(self, speed: float, vehicle: NominalCar) -> SteeringLimits:
        gearing, limits = self.gearing(vehicle), self.limits
        gain = gearing.gain(speed)
        angle, rate = self.command_limit / gain, self.lowest_rate_limit(speed, gearing) / gain
        return SteeringLimits(angle, rate, limits.lateral_acceleration, limits.lateral_jerk, limits.speed)

    def gearing(self, vehicle: NominalCar) -> Gearing:
        return Gearing.of(vehicle, self.steering.quantity)

    @cached_property
    def _rates(self) -> tuple[tuple[float, float], ...]:
        return tuple((speed, rate * self.steering.unit_factor) for speed, rate in self.limits.rate or ())
