"""The true values, with the cornering stiffnesses measured on the plant."""

import math
from dataclasses import replace

import numpy as np

from benchmarks.multibody.cache import cached
from benchmarks.multibody.cars import GRAVITY, Car
from benchmarks.multibody.simulation import simulate
from vehicle_id.core.types import Array

SPEED = 20.0
LATERAL_ACCELERATION = 1.0


def truth(car: Car) -> dict[str, float]:
    """`K_f` and `K_r` are what a single-track car with the true steering ratio needs for the same gentle cornering."""
    measured = {name: float(value) for name, value in _corner(car).items()}
    return {"J_z": car.yaw_inertia, **measured, "cg_height": car.cg_height, "steering_ratio": car.steering.ratio}


def without_friction(car: Car) -> Car:
    return replace(car, steering=replace(car.steering, friction=0.0))


@cached
def _corner(car: Car) -> dict[str, Array]:
    car = without_friction(car)
    time, speed = np.array([0, 0.5, 6]), np.full(3, SPEED)
    angle, reached = LATERAL_ACCELERATION * (car.wheelbase / SPEED**2 + 0.003), LATERAL_ACCELERATION
    for _ in range(2):  # The first pass finds the angle.
        angle *= LATERAL_ACCELERATION / reached
        signals = simulate(car, time, np.array([0, angle, angle]) * car.steering.ratio, speed, sensors_at_cg=True)
        u, r, side_slip, roll = (signals[name][-1] for name in ("speed", "yaw_rate", "side_slip", "roll"))
        reached = u * r
    in_g = reached / GRAVITY  # By the static balance, this is also each axle's force over its load.
    front_slip = angle - math.tan(side_slip) - car.l_f * r / u
    rear_slip = car.l_r * r / u - math.tan(side_slip)
    return {
        "K_f": in_g / front_slip,
        "K_r": in_g / rear_slip,
        "understeer_deg_per_g": np.degrees(front_slip - rear_slip) / in_g,
        "roll_gradient_deg_per_g": np.degrees(roll) / in_g,
    }
