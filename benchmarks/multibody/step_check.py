"""What halving the step changes. `python -m benchmarks.multibody.step_check` prints it for twenty cars."""

from dataclasses import replace

import numpy as np

from benchmarks.multibody.cars import Car, draw_car
from benchmarks.multibody.driving import SWEEP_SPEEDS, sweep_shape
from benchmarks.multibody.simulation import STEP, simulate
from vehicle_id.core.types import Array


def halve_step(car: Car, speed: float) -> dict[str, float]:
    """The largest change of the yaw response from 0.2 to 2.5 Hz, and the change of J_z that is as large."""
    usual = _yaw_spectrum(car, speed, STEP)
    by_step = np.log(_yaw_spectrum(car, speed, STEP / 2) / usual)
    by_one_percent = np.log(_yaw_spectrum(replace(car, yaw_inertia=1.01 * car.yaw_inertia), speed, STEP) / usual)
    return {
        "gain_percent": 100 * np.abs(by_step.real).max(),
        "phase_deg": np.degrees(np.abs(by_step.imag).max()),
        "J_z_percent": np.linalg.norm(by_step) / np.linalg.norm(by_one_percent),
    }


def _yaw_spectrum(car: Car, speed: float, step: float) -> Array:
    time, shape = sweep_shape()
    angle = min(3 * (car.wheelbase / speed**2 + 0.003), 0.1) * car.steering.nominal_ratio * shape
    signals = simulate(car, time, angle, np.full_like(time, speed), step=step)
    frequencies = np.linspace(0.2, 2.5, 24)
    return step * np.exp(-2j * np.pi * np.outer(frequencies, signals["time"])) @ signals["yaw_rate"]


if __name__ == "__main__":
    changes = [halve_step(draw_car(seed), speed) for seed in range(20) for speed in SWEEP_SPEEDS]
    for name in changes[0]:
        print(f"{name}: at most {max(change[name] for change in changes):.2g}")
