"""Seeded cars with known parameters, on a plant that shares no code with the fitted model and differs from it.

Its tyres follow a sine-arctangent law with a peak, which the fitted model lacks. It has a steering ratio error,
sensor bias, delay and gain, and coloured noise. The sheet gives only mass, geometry and the nominal ratio.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from benchmarks.known_cars import KnownCar
from vehicle_id.logs.run import Run
from vehicle_id.models.vehicle import Vehicle

GRAVITY = 9.81
PERIOD = 0.01
STEP = 0.0025
TYRE_SHAPE = 1.3


@dataclass(frozen=True)
class Maneuver:
    """A triangle wave with a second of straight driving at each end."""

    speed: float
    frequency: float
    amplitude: float
    """Of the road-wheel angle, in rad."""
    seconds: float = 12.0


TWO_TRIANGLES = (Maneuver(15, 0.45, 0.066), Maneuver(21, 0.9, 0.035))
TWO_SPEEDS = (Maneuver(8, 0.3, 0.13), Maneuver(22, 0.6, 0.035))


def made_up_cars(
    count: int,
    seed: int,
    maneuvers: tuple[Maneuver, ...] = TWO_TRIANGLES,
    longest_lag: float = 0.0,
    offset: float = 0.0,
) -> list[KnownCar]:
    """Each sensor's filter has up to `longest_lag` s, and the accelerometer sits up to `offset` m off centre."""
    rng = np.random.default_rng(seed)
    cars = _draw(count, rng)
    cars |= {f"{sensor}_lag": rng.uniform(0, longest_lag, count) for sensor in ("yaw", "ay")}
    cars["ay_position"] = rng.uniform(-offset, offset, count)
    drives = [_drive(cars, maneuver, rng) for maneuver in maneuvers]
    return [
        KnownCar(
            Vehicle(f"car {index}", cars["mass"][index], cars["l_f"][index], cars["l_r"][index], 15.0),
            {name: float(values[index]) for name, values in cars.items()},
            [runs[index] for runs in drives],
        )
        for index in range(count)
    ]


def _draw(count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    mass, wheelbase = rng.uniform(1100, 2800, count), rng.uniform(2.5, 3.1, count)
    l_f = wheelbase * rng.uniform(0.4, 0.54, count)
    K_f = rng.uniform(7.5, 13, count)
    return {
        "mass": mass,
        "l_f": l_f,
        "l_r": wheelbase - l_f,
        "J_z": mass * l_f * (wheelbase - l_f) * rng.uniform(0.8, 1.2, count),
        "K_f": K_f,
        "K_r": K_f * rng.uniform(1.4, 2.0, count),
        "friction": rng.uniform(0.85, 1.1, count),
        "relaxation": rng.uniform(0.2, 0.6, count),
        "ratio_error": rng.normal(1, 0.03, count),
        "steering_offset": rng.normal(0, 0.002, count),
        "yaw_bias": rng.normal(0, 0.004, count),
        "yaw_delay": rng.uniform(0, 0.03, count),
        "ay_bias": rng.normal(0, 0.1, count),
        "ay_delay": rng.uniform(0, 0.03, count),
        "ay_gain": rng.uniform(1.0, 1.08, count),
    }


def _drive(cars: dict[str, np.ndarray], maneuver: Maneuver, rng: np.random.Generator) -> list[Run]:
    count = len(cars["mass"])
    time = np.arange(0, maneuver.seconds, STEP)[:, None]
    speed = maneuver.speed + 0.3 * np.sin(0.5 * time + rng.uniform(0, 6.3, count))
    frequency = maneuver.frequency * rng.uniform(0.95, 1.05, count)
    wave = 2 / np.pi * np.arcsin(np.sin(2 * np.pi * frequency * (time - 1)))
    envelope = np.clip(time - 1, 0, 0.3) * np.clip(maneuver.seconds - 1 - time, 0, 0.3) / 0.09
    angle = maneuver.amplitude * wave * envelope
    yaw_rate, a_y = _motion(cars, angle * cars["ratio_error"] + cars["steering_offset"], speed)

    every = round(PERIOD / STEP)
    logged = time[::every, 0]

    a_y = cars["ay_gain"] * a_y + cars["ay_position"] * np.gradient(yaw_rate, STEP, axis=0)

    def sensor(name: str, signals: np.ndarray, index: int, sd: float, resolution: float) -> np.ndarray:
        lag, delay, bias = (cars[f"{name}_{term}"][index] for term in ("lag", "delay", "bias"))
        first = signals[0, index]
        truth = first + lfilter([STEP, STEP], [STEP + 2 * lag, STEP - 2 * lag], signals[:, index] - first)
        drift = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.normal(size=len(logged) + 100))[100:]
        reading = np.interp(logged - delay, time[:, 0], truth) + bias + sd * (rng.normal(size=len(logged)) + drift)
        return np.round(reading / resolution) * resolution

    runs = []
    for index in range(count):
        sensors = {
            "yaw_rate": sensor("yaw", yaw_rate, index, 0.002, 2e-4),
            "lateral_acceleration": sensor("ay", a_y, index, 0.07, 0.01),
        }
        wheel_step = np.radians(0.1) / 15
        measured_angle = np.round(angle[::every, index] / wheel_step) * wheel_step
        measured_speed = speed[::every, index] + rng.normal(0, 0.02, len(logged))
        runs.append(Run(f"{maneuver.speed:g} m/s", logged, measured_angle, measured_speed, sensors))
    return runs


def _motion(cars: dict[str, np.ndarray], angle: np.ndarray, speed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Yaw rate and lateral acceleration of all cars at once, by Heun's method."""
    mass, l_f, l_r, friction = (cars[name] for name in ("mass", "l_f", "l_r", "friction"))
    weight = mass * GRAVITY / (l_f + l_r)

    def tyre(load: np.ndarray, stiffness: np.ndarray, slip: np.ndarray) -> np.ndarray:
        return load * friction * np.sin(TYRE_SHAPE * np.arctan(stiffness * slip / (TYRE_SHAPE * friction)))

    def rates(state: np.ndarray, delta: np.ndarray, v_x: np.ndarray) -> np.ndarray:
        r, v_y, front, rear = state
        front_target = tyre(weight * l_r, cars["K_f"], delta - np.arctan((v_y + l_f * r) / v_x))
        rear_target = tyre(weight * l_f, cars["K_r"], -np.arctan((v_y - l_r * r) / v_x))
        across, pace = front * np.cos(delta), v_x / cars["relaxation"]
        moment, force = l_f * across - l_r * rear, across + rear
        return np.array(
            [moment / cars["J_z"], force / mass - v_x * r, pace * (front_target - front), pace * (rear_target - rear)]
        )

    states = np.zeros((len(angle), 4, len(mass)))
    for _ in range(round(2 / STEP)):  # The steering offset has acted since before the log began.
        states[0] += STEP * rates(states[0], angle[0], speed[0])
    for now in range(len(angle) - 1):
        slope = rates(states[now], angle[now], speed[now])
        states[now + 1] = states[now] + STEP / 2 * (
            slope + rates(states[now] + STEP * slope, angle[now + 1], speed[now + 1])
        )
    return states[:, 0], (states[:, 2] * np.cos(angle) + states[:, 3]) / mass
