"""Drives of commonroad-vehicle-models' cars, an independent plant, with sensor noise added."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import odeint
from vehiclemodels.init_mb import init_mb
from vehiclemodels.init_std import init_std
from vehiclemodels.vehicle_dynamics_mb import vehicle_dynamics_mb
from vehiclemodels.vehicle_dynamics_std import vehicle_dynamics_std
from vehiclemodels.vehicle_parameters import setup_vehicle_parameters

from vehicle_id.logs.run import Run
from vehicle_id.models.vehicle import Vehicle

NOISE = {"yaw_rate": 0.002, "lateral_acceleration": 0.07, "side_slip": 0.0005}
PERIOD = 0.01


@dataclass(frozen=True)
class Drive:
    vehicle: Vehicle
    J_z: float
    runs: list[Run]


def commonroad_drive(model: str, car: int, sensors: tuple[str, ...], seed: int) -> Drive:
    """Two 12 s sine sweeps of the "drift" or the "multi-body" model."""
    parameters = setup_vehicle_parameters(car)
    rng = np.random.default_rng(seed)
    runs = []
    for speed, amplitude in ((15, 0.035), (25, 0.015)):
        time, angle, v_x, signals = _sweep(model, parameters, speed, amplitude)
        noisy = {name: signals[name] + rng.normal(0, NOISE[name], len(time)) for name in sensors}
        runs.append(Run(f"{speed} m/s", time, angle, v_x, noisy))
    return Drive(Vehicle(f"{model} {car}", parameters.m, parameters.a, parameters.b), parameters.I_z, runs)


def _sweep(model: str, parameters: object, speed: float, amplitude: float) -> tuple:
    start, dynamics = (init_mb, vehicle_dynamics_mb) if model == "multi-body" else (init_std, vehicle_dynamics_std)

    def rates(state: np.ndarray, now: float) -> list[float]:
        moving = max(now - 1, 0)
        phase, frequency = 0.2 * moving + 0.06 * moving**2, 0.2 + 0.12 * moving
        steering_rate = amplitude * 2 * np.pi * frequency * np.cos(2 * np.pi * phase) * (now > 1)
        return dynamics(list(state), [steering_rate, 0.0], parameters)

    time = np.arange(0, 12, PERIOD)
    states = odeint(rates, start([0, 0, 0, speed, 0, 0, 0], parameters), time, hmax=0.02, rtol=1e-6, atol=1e-7)
    angle, yaw_rate = states[:, 2], states[:, 5]
    if model == "multi-body":
        v_x, v_y = states[:, 3], states[:, 10]
    else:
        v_x, v_y = states[:, 3] * np.cos(states[:, 6]), states[:, 3] * np.sin(states[:, 6])
    a_y = np.gradient(v_y, time) + v_x * yaw_rate
    return time, angle, v_x, {"yaw_rate": yaw_rate, "lateral_acceleration": a_y, "side_slip": np.arctan(v_y / v_x)}
