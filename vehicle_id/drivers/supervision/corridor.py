"""The check of the car's measured motion against the predicted corridor. docs/safety.md describes it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean

from vehicle_id.drivers.planning.spread import MEMORY, SLOW, SMOOTHING, Spread
from vehicle_id.drivers.supervision.motion import Motion

# How far a car's steady yaw gain may be from the sheet's, as a share.
_GAIN_ERROR = 0.6
# In s: about how long a car's yaw rate follows its steering.
_YAW_LAG = 0.15
# Steering of which less than this share is slow is quick enough for a sound car to answer in antiphase.
_SLOW_SHARE = 0.5


@dataclass(frozen=True)
class Margins:
    """Added to the predicted spread for the sensors and the road, in SI units."""

    yaw_rate: float
    heading: float
    lateral_position: float
    yaw_drift: float
    """The error of the yaw rate that lasts, and so adds up in heading and position."""
    lateral_acceleration: float
    """Infinite where speed, yaw rate and lateral acceleration cannot be compared."""


class Corridor:
    """For one run. `yaw_gain` gives the sheet's steady yaw rate for one radian of steering, at a speed."""

    def __init__(
        self,
        spread: Spread,
        margins: Margins,
        speeds: Sequence[float],
        period: float,
        yaw_gain: Callable[[float], float],
    ) -> None:
        self._spread, self._margins, self._speeds = spread, margins, speeds
        self._period, self._yaw_gain = period, yaw_gain
        self._zero_yaw_rate = self._zero_acceleration = self._centring = 0.0
        self._heading = self._position = self._drift_heading = self._drift_position = 0.0
        self._yaw_rate = _Lag(SMOOTHING, period)
        self._angle_rms, self._yaw_rms, self._turn_rms, self._acceleration_rms = (_Rms(period) for _ in range(4))
        self._turn_with_steering = _TurnWithSteering(period)

    def zero(self, hold: Sequence[Motion]) -> None:
        """Take what the sensors read with the wheel at centre, from the hold before the run."""
        angle, speed, yaw_rate, acceleration = map(fmean, zip(*hold, strict=True))
        turning = angle * self._yaw_gain(speed)
        self._zero_yaw_rate, self._zero_acceleration = yaw_rate - turning, acceleration - turning * speed
        self._centring = abs(turning)

    def breach(self, index: int, motion: Motion) -> str | None:
        """What is outside the corridor at this sample of the plan. Call it once for each, in their order."""
        spread, margins, speed, period = self._spread, self._margins, self._speeds[index], self._period
        measured = motion.yaw_rate - self._zero_yaw_rate
        # As it would be at the planned speed. The speed has a window of its own.
        yaw_rate = measured * self._yaw_gain(speed) / self._yaw_gain(motion.speed)
        drift = margins.yaw_drift + _GAIN_ERROR * self._centring
        self._heading += yaw_rate * period
        self._position += speed * math.sin(self._heading) * period
        self._drift_heading += drift * period
        self._drift_position += speed * self._drift_heading * period
        checks = (
            ("yaw rate", "rad/s", self._yaw_rate(yaw_rate), spread.yaw_rate[index], margins.yaw_rate + self._centring),
            ("heading", "rad", self._heading, spread.heading[index], margins.heading + self._drift_heading),
            (
                "lateral position",
                "m",
                self._position,
                spread.lateral_position[index],
                margins.lateral_position + self._drift_position,
            ),
            (
                "RMS yaw rate for this steering angle (check the steering ratio)",
                "rad/s",
                self._yaw_rms(yaw_rate),
                spread.yaw_gain[index] * self._angle_rms(motion.angle),
                drift,
            ),
            (
                "RMS lateral acceleration for this yaw rate and speed (check the speed signal)",
                "m/s²",
                self._acceleration_rms(motion.lateral_acceleration - self._zero_acceleration),
                spread.speed_ratio[index] * self._turn_rms(measured * motion.speed),
                margins.lateral_acceleration + self._centring * speed,
            ),
            (
                "yaw rate toward the steered side (check the signs)",
                "rad/s",
                self._turn_with_steering(motion.angle, yaw_rate),
                (0.0, math.inf),
                drift,
            ),
        )
        for name, unit, value, (low, high), margin in checks:
            if not low - margin <= value <= high + margin:
                return f"the {name} is {value:.3g} {unit}, outside {low - margin:.3g} to {high + margin:.3g}"
        return None


class _Lag:
    """A first-order filter that starts at zero."""

    def __init__(self, time_constant: float, period: float) -> None:
        self._share, self._value = period / (period + time_constant), 0.0

    def __call__(self, value: float) -> float:
        self._value += self._share * (value - self._value)
        return self._value


class _Rms:
    """Of a signal's slow part, over the last seconds."""

    def __init__(self, period: float) -> None:
        self._slow, self._mean = _Lag(SLOW, period), _Lag(MEMORY, period)

    def __call__(self, value: float) -> float:
        slow = self._slow(value)
        return math.sqrt(self._mean(slow * slow))


class _TurnWithSteering:
    """The part of the RMS yaw rate that is in phase with the steering, which is negative in a mirrored car.

    Unlike the checks of heading and position, it does not grow blunter as the run goes on.
    """

    def __init__(self, period: float) -> None:
        self._late, self._slow_angle, self._slow_yaw = _Lag(_YAW_LAG, period), _Lag(SLOW, period), _Lag(SLOW, period)
        self._product, self._slow_square, self._square = (_Lag(MEMORY, period) for _ in range(3))

    def __call__(self, angle: float, yaw_rate: float) -> float:
        late = self._late(angle)
        slow = self._slow_angle(late)
        product = self._product(slow * self._slow_yaw(yaw_rate))
        slow_rms, rms = math.sqrt(self._slow_square(slow * slow)), math.sqrt(self._square(late * late))
        return product / slow_rms if slow_rms > _SLOW_SHARE * rms else 0.0
