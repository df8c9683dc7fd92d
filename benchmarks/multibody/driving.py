"""Drive a car and log it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from benchmarks.multibody.cache import cached
from benchmarks.multibody.cars import GRAVITY, Car
from benchmarks.multibody.road import FLAT, draw_road
from benchmarks.multibody.sensors import measure
from benchmarks.multibody.simulation import LEAD_IN, simulate
from benchmarks.multibody.steady_state import truth, without_friction
from vehicle_id.core.types import Array
from vehicle_id.logs.run import Run

RATE = 100
SENSORS = ("yaw_rate", "lateral_acceleration", "roll_rate", "side_slip")
SWEEP_SPEEDS = (8.0, 15.0, 25.0)

Actuator = tuple[float, float] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class PlantRun(Run):
    steering_ratio: float
    """The nominal one, with which a log gets its steering-wheel angle back."""


def drive(
    car: Car,
    time: ArrayLike,
    road_wheel_angle: ArrayLike,
    speed: ArrayLike,
    seed: int,
    *,
    actuator: Actuator = None,
    ideal: bool = False,
    angle_at_road_wheels: bool = False,
) -> PlantRun:
    """Drive a profile, and log it at 100 Hz.

    Args:
        car: The car.
        time: The profile's times in s. It is linear between them.
        road_wheel_angle: The steering-wheel angle to turn to, over the nominal ratio, in rad.
        speed: The speed to hold in m/s, as one number or one for each time.
        seed: Chooses the road and the noise.
        actuator: Frequency in rad/s and damping ratio of a second-order lag before the steering wheel. With it, the
            run also holds the command.
        ideal: A flat road, no steering friction, and perfect sensors at the centre of gravity. The ratio error stays.
        angle_at_road_wheels: Log the mean of the front wheels' own angles in place of the steering wheel's.
    """
    log = _record(car, *_vectors(time, road_wheel_angle, speed), int(seed), actuator, ideal)
    angle = log["front_wheel_angle" if angle_at_road_wheels else "steering_wheel_angle"]
    return PlantRun(
        name=f"car{car.seed}-run{seed}",
        time=log["time"],
        road_wheel_angle=angle if angle_at_road_wheels else angle / car.steering.nominal_ratio,
        speed=log["speed"],
        sensors={name: log[name] for name in SENSORS},
        steering_command=None if actuator is None else np.interp(log["time"], time, road_wheel_angle),
        angle_at_road_wheels=angle_at_road_wheels,
        steering_ratio=car.steering.nominal_ratio,
    )


def true_path(
    car: Car,
    time: ArrayLike,
    road_wheel_angle: ArrayLike,
    speed: ArrayLike,
    seed: int,
    *,
    actuator: Actuator = None,
    ideal: bool = False,
) -> tuple[Array, Array, Array]:
    """x, y and heading of the centre of gravity at the times of the same `drive`, each starting from zero."""
    log = _record(car, *_vectors(time, road_wheel_angle, speed), int(seed), actuator, ideal)
    place = log["x"] + 1j * log["y"]
    place = (place - place[0]) * np.exp(-1j * log["heading"][0])
    return place.real, place.imag, log["heading"] - log["heading"][0]


def sweeps(car: Car, seed: int, *, ideal: bool = False, angle_at_road_wheels: bool = False) -> list[PlantRun]:
    """Three sweeps of about 3 m/s², at 8, 15 and 25 m/s."""
    time, shape = sweep_shape()
    understeer = math.radians(truth(car)["understeer_deg_per_g"]) / GRAVITY
    runs = []
    for i, speed in enumerate(SWEEP_SPEEDS):
        angle = min(3 * (car.wheelbase / speed**2 + understeer), 0.1) * shape
        runs.append(
            drive(car, time, angle, speed, 3 * seed + i, ideal=ideal, angle_at_road_wheels=angle_at_road_wheels)
        )
    return runs


def sweep_shape() -> tuple[Array, Array]:
    """Times and values of a unit sweep from 0.2 to 2.5 Hz in 10 s, with a second of straight driving at each end."""
    time = np.linspace(0, 12, 9601)
    t = np.clip(time - 1, 0, 10)
    fade = np.sin(np.pi / 2 * np.minimum(np.minimum(t, 10 - t) / 0.4, 1)) ** 2
    return time, fade * np.sin(2 * np.pi * (0.2 * t + 0.115 * t**2))


def with_sensors(runs: Iterable[PlantRun], names: Iterable[str]) -> list[PlantRun]:
    kept = tuple(names)
    return [replace(run, sensors={name: run.sensors[name] for name in kept}) for run in runs]


def _vectors(*values: ArrayLike) -> list[Array]:
    return [np.array(vector, dtype=float) for vector in np.broadcast_arrays(*values)]


@cached
def _record(
    car: Car, time: Array, angle: Array, speed: Array, seed: int, actuator: Actuator, ideal: bool
) -> dict[str, Array]:
    rng = np.random.default_rng([car.seed, seed, 2])
    duration = time[-1] - time[0]
    signals = simulate(
        without_friction(car) if ideal else car,
        time,
        angle * car.steering.nominal_ratio,
        speed,
        road=FLAT if ideal else draw_road(rng, 1.1 * speed.max() * (duration + LEAD_IN)),
        actuator=actuator,
        sensors_at_cg=ideal,
    )
    at = time[0] + np.arange(math.floor(duration * RATE + 1e-6) + 1) / RATE
    sensors = {name: getattr(car.instruments, name) for name in ("steering_wheel_angle", "speed", *SENSORS)}
    wheel, ratio = car.instruments.steering_wheel_angle, car.steering.nominal_ratio
    sensors["front_wheel_angle"] = replace(wheel, resolution=wheel.resolution / ratio, bias=wheel.bias / ratio)
    log = {"time": at}
    for name in (*sensors, "x", "y", "heading"):
        if name in sensors and not ideal:
            log[name] = measure(sensors[name], signals["time"], signals[name], at, rng)
        else:
            log[name] = CubicSpline(signals["time"], signals[name])(at)
    return log
