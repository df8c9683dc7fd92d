"""A profile as it is sent: one sample a command period, from straight ahead and back to it."""

import math
from dataclasses import dataclass

import numpy as np

from vehicle_id.bus.control import Control, Gearing
from vehicle_id.core.types import Array
from vehicle_id.maneuvers.profile import Profile

_GENTLE_JERK = 5.0
_GENTLE_SHARE = 0.5
_SHORTEST_LEAD = 0.5
_LONGEST_LEAD = 60.0  # If that is still too fast, the check of the plan refuses it.
SETTLING = 0.5
"""Seconds of straight driving with which every run ends."""


@dataclass(frozen=True, eq=False)
class Plan:
    period: float
    road_wheel_angle: Array
    speed: Array
    lead_in: float
    """Seconds before the profile's first row."""
    profile_duration: float

    @property
    def time(self) -> Array:
        """On the profile's clock, which starts at zero."""
        return np.arange(len(self.speed)) * self.period - self.lead_in

    @property
    def duration(self) -> float:
        return len(self.speed) * self.period


def plan_profile(profile: Profile, speed: float, control: Control, gearing: Gearing) -> Plan:
    """`speed` is for a profile that names none."""
    period = control.period
    time = np.arange(math.ceil(profile.duration / period - 1e-6) + 1) * period
    angle, speeds = profile.angle_at(time), profile.speed_at(time, speed)
    lead_in = _lead(angle[0], speeds[0], control, gearing)
    lead_out = np.concatenate(
        [_lead(angle[-1], speeds[-1], control, gearing)[::-1], np.zeros(round(SETTLING / period))]
    )
    speeds = np.pad(speeds, (len(lead_in), len(lead_out)), mode="edge")
    return Plan(period, np.concatenate([lead_in, angle, lead_out]), speeds, len(lead_in) * period, profile.duration)


def plan_straight_profile(profile: Profile, period: float) -> Plan:
    """For a profile that names its speed and starts and ends at zero, and so needs nothing of a driver file."""
    time = np.arange(round((profile.duration + SETTLING) / period) + 1) * period
    return Plan(period, profile.angle_at(time), profile.speed_at(time, math.nan), 0.0, profile.duration)


def gentle_rate(speed: float, control: Control, gearing: Gearing) -> float:
    """For every movement that is not the profile's own, in SI units of the command a second."""
    jerk = min(_GENTLE_JERK, _GENTLE_SHARE * control.limits.lateral_jerk)
    return min(gearing.rate_for_jerk(jerk, speed), _GENTLE_SHARE * control.lowest_rate_limit(speed, gearing))


def commands(angle: Array, speed: Array, gearing: Gearing) -> Array:
    """Road-wheel angles as the interface's quantity."""
    speeds, place = np.unique(speed, return_inverse=True)
    return np.asarray(angle * np.array([gearing.gain(each) for each in speeds])[place])


def _lead(angle: float, speed: float, control: Control, gearing: Gearing) -> Array:
    """Half a cosine wave from zero to just before `angle`."""
    if angle == 0:
        return np.zeros(0)
    duration = math.pi / 2 * abs(angle) * gearing.gain(speed) / gentle_rate(speed, control, gearing)
    count = math.ceil(min(max(duration, _SHORTEST_LEAD), _LONGEST_LEAD) / control.period)
    return np.asarray(angle * (1 - np.cos(np.pi * np.arange(count) / count)) / 2)
