"""The limits of the steering, the car and the track, and how large a run may be within them."""

import copy
import math
from dataclasses import replace
from typing import Self

import numpy as np

from vehicle_id.bus.control import Gearing
from vehicle_id.bus.driver_file import Driver
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.design.information.forecasting.forecast import HANDS, possible_cars, sheet_actuator
from vehicle_id.design.information.lane import Lane
from vehicle_id.design.information.motion import PulseResponses, pulse_responses, response_to, sideways_position
from vehicle_id.design.information.spec import SHORTEST_RUN, SetSpec, SetSpecTable
from vehicle_id.drivers.planning.plan import plan_straight_profile
from vehicle_id.drivers.planning.precheck import check_profile
from vehicle_id.drivers.planning.room import STEP, USUAL_WAIT
from vehicle_id.maneuvers.limits import Limits, peaks
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.profile_record import DesignCar, DesignedFor
from vehicle_id.models.priors import Fixed
from vehicle_id.models.rolling.car_model import ideal_sensors
from vehicle_id.models.terms import PARAMETERS

MARGIN = 0.995
HAND_TOLERANCE = 1.15
"""A person may steer this much more than the card says, and still keeps the lateral acceleration and the lane."""

_FEWEST_CARS, _CARS_BEYOND_THE_QUANTILE = 256, 4
_MOST_TRIMS = 40
# Leaves room for a sheet that has changed a little by the time of `play`.
_JERK_SHARE = 0.97
# At the steering wheel, with both hands staying in place. A car without a ratio is taken to have the usual one.
_HAND_ANGLE, _HAND_RATE, _USUAL_RATIO = math.radians(90), math.radians(300), 15.0


class Envelope:
    """What a run may do. It holds for the sheet's car and, once there are data, for the identified one.

    With `by_hand` in the spec, the limits of the driver file's steering interface do not count.
    """

    def __init__(self, spec: SetSpec, belief: Belief, driver: Driver | None, seed: int) -> None:
        self.source, self.by_hand = spec.source, spec.table.by_hand
        self._driver = driver if driver and driver.control and not self.by_hand else None
        self._control = self._driver.control if self._driver else None
        self.vehicle, self._model = belief.vehicle, belief.model
        self.actuator = HANDS if self.by_hand else sheet_actuator(self.vehicle)
        self.tolerance = HAND_TOLERANCE if self.by_hand else 1.0
        self._sheets = [self.vehicle.nominal_car]
        if belief.centre.any():
            found = belief.unknowns.point(belief.centre)
            self._sheets.append(self.vehicle.with_priors({name: Fixed(found[name]) for name in PARAMETERS}).nominal_car)
        count = max(_FEWEST_CARS, math.ceil(_CARS_BEYOND_THE_QUANTILE / spec.table.limits.risk))
        self._cars = ideal_sensors(belief.unknowns.values(possible_cars(belief, count, seed)))
        self._responses: dict[float, PulseResponses] = {}
        self._factors: dict[str, float] = {}
        self._adopt(spec.table)

    def relaxed(self, factors: dict[str, float], table: SetSpecTable | None = None) -> Self:
        """With other `[set]` and `[track]` tables, and with a factor on any limit that `usage` names."""
        other = copy.copy(self)
        other._factors = factors
        other._adopt(table or self.table)
        return other

    def steering_limits(self, speed: float) -> Limits:
        own = self.table.limits
        amplitude, rate = own.amplitude, own.rate
        if self.by_hand:
            ratio = self.vehicle.steering_ratio or _USUAL_RATIO
            amplitude = min(amplitude, _HAND_ANGLE / ratio)
            rate = rate if "rate" in own.model_fields_set else _HAND_RATE / ratio
        for interface in [self._control.limits_at(speed, sheet) for sheet in self._sheets] if self._control else []:
            amplitude, rate = min(amplitude, interface.road_wheel_angle), min(rate, interface.road_wheel_rate)
        return Limits(amplitude * self._factors.get("amplitude", 1.0), rate * self._factors.get("rate", 1.0))

    @property
    def acceleration_limit(self) -> float:
        interface = self._control.limits.lateral_acceleration if self._control else math.inf
        return min(self.table.limits.lateral_acceleration, interface) * self._factors.get("lateral_acceleration", 1.0)

    @property
    def jerk_limit(self) -> float:
        interface = self._control.limits.lateral_jerk if self._control else math.inf
        return _JERK_SHARE * interface * self._factors.get("lateral_jerk", 1.0)

    def longest_run(self, speed: float) -> float:
        """In s."""
        return min(self.lane.longest_runs(speed).values())

    def designed_for(self, speed: float) -> DesignedFor:
        """What `play` compares with its own sheet and driver file."""
        steering = self.steering_limits(speed)
        return DesignedFor(
            vehicle=DesignCar.of(self.vehicle.nominal_car),
            speed=speed,
            amplitude=steering.amplitude,
            rate=steering.rate,
            lateral_acceleration=self.acceleration_limit,
            width=self.table.track.width,
            driver_limits=self._control.limits.model_dump(mode="json") if self._control else None,
        )

    def responses(self, speed: float) -> PulseResponses:
        if speed not in self._responses:
            cars = self._model, self._cars, self.actuator, self._sheets
            self._responses[speed] = pulse_responses(speed, *cars, self.table.limits.risk)
        return self._responses[speed]

    def lateral_acceleration(self, profile: Profile) -> Array:
        """Of each possible car, as (time, car) at every `STEP`."""
        angle = plan_straight_profile(profile, STEP).road_wheel_angle
        return response_to(angle, self.responses(speed_of(profile)).acceleration)

    def peak_acceleration(self, profile: Profile, rough: bool = False) -> float:
        """What only the share `risk` of the possible cars exceed. A `rough` figure comes from a few critical cars."""
        if rough:
            angle, responses = plan_straight_profile(profile, STEP).road_wheel_angle, self.responses(speed_of(profile))
            return float(np.abs(response_to(angle, responses.acceleration[:, responses.critical_cars])).max())
        peak = np.abs(self.lateral_acceleration(profile)).max(axis=0)
        return float(np.quantile(peak, 1 - self.table.limits.risk, method="higher"))

    def usage(self, profile: Profile, rough: bool = False) -> dict[str, float]:
        """The share of each limit that `profile` takes."""
        speed, angle = speed_of(profile), plan_straight_profile(profile, STEP).road_wheel_angle
        responses, limits = self.responses(speed), self.steering_limits(speed)
        amplitude, rate = peaks(profile.time, profile.road_wheel_angle)
        checked = response_to(angle, responses.checked_acceleration)
        acceleration = max(self.peak_acceleration(profile, rough), np.abs(checked).max())
        sideways = np.abs(sideways_position(angle, responses.sideways_speed)).max(axis=1)
        return {
            "amplitude": float(amplitude) / limits.amplitude,
            "rate": float(rate) / limits.rate,
            "lateral_acceleration": self.tolerance * acceleration / self.acceleration_limit,
            "lateral_jerk": float(np.abs(np.diff(checked, axis=0)).max()) / STEP / self.jerk_limit,
            "width": self.tolerance * float(np.max(sideways / self.lane.free_width(speed, len(angle)))),
        }

    def fitted(self, profile: Profile, rough: bool = False) -> Profile:
        """`profile` scaled, up or down, to its nearest limit."""
        return _scaled(profile, MARGIN / max(*self.usage(profile, rough).values(), 1e-9))

    def proven(self, profile: Profile) -> Profile:
        """`profile` fitted, and then shrunk until its room is within the lane and `play` accepts it."""
        profile = self.fitted(profile)
        for _ in range(_MOST_TRIMS):
            checks = [check_profile(profile, self._driver, sheet) for sheet in self._sheets] if self._driver else []
            broken = [demand for check in checks for demand in check.demands if not demand.met]
            if not broken and self.lane.room(profile).lane_width <= self.table.track.width:
                return profile
            profile = _scaled(profile, MARGIN * min((each.limit / each.value for each in broken), default=MARGIN**4))
        cause = f"no run keeps the driver file's limits: {broken[0]}" if broken else "no run keeps track.width"
        raise InputError(f"{cause} at set.speed", "Change one of them", self.source)

    def _adopt(self, table: SetSpecTable) -> None:
        wait = self._control.supervision.hold + self._control.supervision.countdown if self._control else USUAL_WAIT
        self.table, self.lane = table, Lane(table.track, self._sheets, wait)
        if self.lane.beside_the_car <= 0:
            needed = 2 * (self.lane.body.half_width + self.lane.body.clearance)
            cause = f"track.width is {table.track.width:g} m, and the car's width with its clearance is {needed:.1f} m"
            raise InputError(cause, "Give the width of the whole lane in m", self.source, "track.width")
        self.speeds = self._allowed_speeds()

    def _allowed_speeds(self) -> tuple[float, float]:
        lowest, highest = ({"set.speed": speed} for speed in self.table.set.speeds)
        if self._control:
            name = "the driver file's limits.speed"
            lowest[name], highest[name] = self._control.limits.speed
        for gearing in (Gearing.of(sheet, "road_wheel_angle") for sheet in self._sheets):
            if gearing.understeer < 0:
                critical = math.floor(9 * math.sqrt(-gearing.wheelbase / gearing.understeer)) / 10
                name = "the critical speed of this oversteering car"
                highest[name] = min(critical, highest.get(name, math.inf))
        floor, ceiling = max(lowest, key=lambda key: lowest[key]), min(highest, key=lambda key: highest[key])
        low, high = lowest[floor], highest[ceiling]
        if high < low:
            cause = f"{floor} asks for at least {low:g} m/s, but {ceiling} allows {high:.1f} m/s at most"
            raise InputError(f"no speed keeps all limits: {cause}", "Change one of them", self.source)
        seconds = self.lane.longest_runs(low)
        if seconds[key := min(seconds, key=lambda name: seconds[name])] < SHORTEST_RUN:
            cause = f"{floor} asks for at least {low:g} m/s, where {key} allows no run of {SHORTEST_RUN:g} s"
            raise InputError(f"no speed keeps all limits: {cause}", "Change one of them", self.source)
        while self.longest_run(high) < SHORTEST_RUN:
            high = max(low, math.ceil(2 * high - 1) / 2)
        return low, high


def speed_of(profile: Profile) -> float:
    """Of a designed run, which holds one speed."""
    return float(profile.speed_at(profile.time[:1], math.nan)[0])


def _scaled(profile: Profile, gain: float) -> Profile:
    return replace(profile, road_wheel_angle=gain * profile.road_wheel_angle)
