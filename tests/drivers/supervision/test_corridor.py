"""Each bound of the corridor, from just inside and just outside, against values worked out here."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from vehicle_id.drivers.planning.spread import Spread
from vehicle_id.drivers.supervision.corridor import Corridor, Margins
from vehicle_id.drivers.supervision.motion import Motion

PERIOD, TICKS = 0.2, 4
SPEEDS = [9.0, 10.0, 11.0, 12.0]
MARGINS = Margins(yaw_rate=0.021, heading=0.033, lateral_position=0.7, yaw_drift=0.005, lateral_acceleration=0.23)
HOLD = [Motion(-0.003, 9.0, 0.01, 0.3), Motion(-0.005, 11.0, 0.03, 0.1)]
DRIVE = [
    Motion(0.02, 8.0, 0.4, 1.0),
    Motion(0.05, 10.5, 0.9, 3.0),
    Motion(-0.03, 13.0, 0.7, -2.0),
    Motion(0.04, 12.5, -0.3, 4.0),
]
NAMES = {
    "yaw_rate": "the yaw rate",
    "heading": "the heading",
    "lateral_position": "the lateral position",
    "yaw_gain": "steering ratio",
    "speed_ratio": "speed signal",
}


def yaw_gain(speed):
    return speed / (3 + 0.004 * speed**2)


def lagged(signal, time_constant):
    kept = time_constant / (PERIOD + time_constant)
    return np.convolve(signal, (1 - kept) * kept ** np.arange(TICKS))[:TICKS]


def rms(signal):
    return np.sqrt(lagged(lagged(signal, 0.3) ** 2, 2.0))


def expected():
    """For each bound: the measured value, the margin, and what the bound is multiplied by."""
    angle, speed, yaw_rate, acceleration = np.array(DRIVE).T
    planned, turning = np.array(SPEEDS), -0.004 * yaw_gain(10.0)
    yaw_rate, acceleration = yaw_rate - (0.02 - turning), acceleration - (0.2 - 10 * turning)
    scaled, drift = yaw_rate * yaw_gain(planned) / yaw_gain(speed), 0.005 + 0.6 * abs(turning)
    heading, time, one = np.cumsum(scaled) * PERIOD, PERIOD * np.arange(1, TICKS + 1), np.ones(TICKS)
    position = np.cumsum(planned * np.sin(heading)) * PERIOD
    return {
        "yaw_rate": (lagged(scaled, 0.05), (0.021 + abs(turning)) * one, one),
        "heading": (heading, 0.033 + drift * time, one),
        "lateral_position": (position, 0.7 + np.cumsum(planned * drift * time) * PERIOD, one),
        "yaw_gain": (rms(scaled), drift * one, rms(angle)),
        "speed_ratio": (rms(acceleration), 0.23 + abs(turning) * planned, rms(yaw_rate * speed)),
    }


def corridor(margins=MARGINS, **bounds):
    wide = np.tile([-1e9, 1e9], (TICKS, 1))
    return Corridor(Spread(**dict.fromkeys(NAMES, wide) | bounds), margins, SPEEDS, PERIOD, yaw_gain)


def breaches(corridor, drive=DRIVE, hold=HOLD):
    corridor.zero(hold)
    return [corridor.breach(index, motion) for index, motion in enumerate(drive)]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("beyond", [-1e-9, 1e-9])
def test_each_bound_holds_just_inside_and_breaks_just_outside(name, end, beyond):
    value, margin, factor = expected()[name]
    bounds = np.tile([-1e9, 1e9], (TICKS, 1))
    bounds[:, end] = (value + (1 - 2 * end) * (margin + beyond)) / factor
    for breach in breaches(corridor(**{name: bounds})):
        assert breach is None if beyond < 0 else NAMES[name] in breach


STRAIGHT = [Motion(0.0, 10.0, 0.0, 0.0)]


@pytest.mark.parametrize("bounds", [(0.25, 1.0), (-1.0, -0.25)])
def test_a_value_on_its_bound_is_inside(bounds):
    on_it = corridor(Margins(0.25, 1, 1, 1, 1), yaw_rate=np.tile(bounds, (TICKS, 1)))
    assert breaches(on_it, STRAIGHT, STRAIGHT) == [None]


def test_a_breach_gives_the_value_and_the_corridor():
    narrow = corridor(Margins(0.25, 1, 1, 1, 1), yaw_rate=np.tile([2.0, 3.0], (TICKS, 1)))
    assert breaches(narrow, STRAIGHT, STRAIGHT) == ["the yaw rate is 0 rad/s, outside 1.75 to 3.25"]


def test_a_value_that_is_no_number_is_outside():
    assert "yaw rate" in breaches(corridor(), [Motion(0.0, 10.0, math.nan, 0.0)])[0]


def against_the_steering(angle, yaw_rate, drift):
    drive = [Motion(*each, 0.0) for each in zip(angle, SPEEDS, yaw_rate, strict=False)]
    breach = breaches(corridor(replace(MARGINS, yaw_drift=drift)), drive, STRAIGHT)[-1]
    assert breach is None or "check the signs" in breach
    return breach is not None


@pytest.mark.parametrize("beyond", [-1e-9, 1e-9])
def test_the_car_may_turn_against_the_steering_by_no_more_than_the_drift(beyond):
    angle, yaw_rate = np.array([0.02, 0.05, 0.03, 0.04]), np.array([0.1, -0.2, -0.4, -0.3])
    late = lagged(angle, 0.15)
    in_phase = lagged(lagged(late, 0.3) * lagged(yaw_rate, 0.3), 2.0) / rms(late)
    assert against_the_steering(angle, yaw_rate, -in_phase[-1] - beyond) == (beyond > 0)


@pytest.mark.parametrize("beyond", [-1e-6, 1e-6])
def test_the_side_is_judged_only_where_half_of_the_steering_is_slow(beyond):
    def slow_share(second):
        late = lagged([0.05, second], 0.15)
        return rms(late)[1] / np.sqrt(lagged(late**2, 2.0))[1]

    second = brentq(lambda second: slow_share(second) - 0.5 - beyond, -0.02, 0.02)
    assert against_the_steering([0.05, second], [-0.3, -0.3], 0.005) == (beyond > 0)


@pytest.mark.parametrize(("hertz", "sign"), [(0.1, 1), (0.5, 1), (0.8, 1), (1.5, 1), (3, 1), (0.1, -1), (0.5, -1)])
def test_a_small_mirrored_wave_is_found_and_a_late_sound_one_is_not(hertz, sign):
    time = np.arange(800) * 0.01
    angle = 0.006 * np.sin(2 * np.pi * hertz * time)
    yaw_rate = sign * 5 * np.interp(time - 0.3, time, angle)
    wide = Spread(**dict.fromkeys(NAMES, np.tile([-1e9, 1e9], (800, 1))))
    drive = [Motion(steered, 20.0, turned, 0.0) for steered, turned in zip(angle, yaw_rate, strict=True)]
    assert any(breaches(Corridor(wide, MARGINS, [20.0] * 800, 0.01, yaw_gain), drive, STRAIGHT)) == (sign < 0)
