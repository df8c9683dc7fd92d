"""What the instruments make of the true motion: gain, bias, delay, filter, noise and quantisation."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import cont2discrete, lfilter

from vehicle_id.core.types import Array

Place = tuple[float, float, float]
"""Ahead of the front axle, left of the middle, above the ground."""

FINE_STEP = 0.001


@dataclass(frozen=True)
class Sensor:
    noise: float
    """The sd of the white part."""
    resolution: float
    gain: float = 1.0
    bias: float = 0.0
    delay: float = 0.0
    time_constant: float = 0.0
    noise_time: float = 0.1
    """The correlation time of the coloured part, which is 0.6 times as large."""


@dataclass(frozen=True)
class Instruments:
    imu_place: Place
    side_slip_place: Place
    steering_wheel_angle: Sensor
    speed: Sensor
    yaw_rate: Sensor
    lateral_acceleration: Sensor
    roll_rate: Sensor
    side_slip: Sensor


def draw_instruments(rng: np.random.Generator, l_f: float) -> Instruments:
    between = rng.uniform
    delay, time_constant = between(0, 0.03), between(0, 0.01)

    def motion_sensor(noise: float, resolution: float, bias: float) -> Sensor:
        return Sensor(
            noise=noise * between(0.8, 1.25),
            resolution=resolution,
            gain=1 + rng.normal(0, 0.005),
            bias=rng.normal(0, bias),
            delay=delay,
            time_constant=time_constant + between(0, 0.005),
            noise_time=between(0.05, 0.3),
        )

    imu = (between(-0.6, 0.5) - l_f, between(-0.2, 0.2), between(0.3, 0.7))
    on_the_bumper = (between(0.7, 1.0), between(-0.3, 0.3), between(0.3, 0.45))
    return Instruments(
        imu_place=imu,
        side_slip_place=imu if between() < 0.5 else on_the_bumper,
        steering_wheel_angle=Sensor(noise=0.0, resolution=math.radians(0.1), bias=rng.normal(0, 0.01)),
        speed=Sensor(noise=0.007, resolution=0.001, gain=1 + rng.normal(0, 0.003)),
        yaw_rate=motion_sensor(0.0011, 1e-4, bias=0.003),
        lateral_acceleration=motion_sensor(0.04, 0.005, bias=0.08),
        roll_rate=motion_sensor(0.0011, 1e-4, bias=0.003),
        side_slip=motion_sensor(0.0005, 1e-5, bias=0.003),
    )


def measure(sensor: Sensor, time: Array, true: Array, at: Array, rng: np.random.Generator) -> Array:
    """The readings at the evenly spaced times `at`, of a signal that is `true` at `time`."""
    signal = CubicSpline(time, true)
    if sensor.time_constant > 1e-4:
        fine = np.arange(time[0], time[-1] + FINE_STEP, FINE_STEP)
        values = np.interp(at - sensor.delay, fine, low_pass([sensor.time_constant, 1], signal(fine), FINE_STEP))
    else:
        values = signal(at - sensor.delay - sensor.time_constant)
    memory = math.exp(-(at[1] - at[0]) / sensor.noise_time)
    white, shocks = rng.standard_normal((2, len(at)))
    shocks[1:] *= math.sqrt(1 - memory**2)
    noise = sensor.noise * (white + 0.6 * lfilter([1], [1, -memory], shocks))
    return np.round((sensor.gain * values + sensor.bias + noise) / sensor.resolution) * sensor.resolution


def low_pass(denominator: list[float], values: Array, step: float) -> Array:
    """Filter by 1 / denominator(s) from rest, exactly for a signal that is linear between its samples."""
    numerator, poles, _ = cont2discrete(([1.0], denominator), step, method="foh")
    return values[0] + lfilter(numerator.ravel(), poles, values - values[0])
