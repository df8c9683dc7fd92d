"""The linear single-track model's answer to a plan, for the sheet's car and for cars around it."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import product

import numpy as np
from scipy.linalg import expm

from vehicle_id.core.types import Array
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.models.linear import OUTPUTS, STATES, linear_car

_SLOW_ACTUATOR, _QUICK_ACTUATOR = 7.0, 40.0


def linear_responses(
    plan: Plan, cars: Sequence[Mapping[str, float]], wheelbase: float, speed_decimals: int = 1
) -> list[dict[str, Array]]:
    """Each car's `OUTPUTS` and its road-wheel "angle", at each sample of the plan."""
    size = len(STATES)

    def transition(values: Mapping[str, float]) -> Array:
        """From the state and a held command to the next state and the outputs."""
        car = linear_car(values, wheelbase)
        held = expm(np.vstack([np.column_stack([car.A, car.B]), np.zeros(size + 1)]) * plan.period)[:size]
        return np.vstack([held, car.C @ held])

    @cache
    def transitions(speed: float) -> Array:
        return np.array([transition({**values, "v": speed}) for values in cars])

    rows, now = np.empty((len(plan.speed), len(cars), size + len(OUTPUTS), 1)), np.zeros((len(cars), size + 1, 1))
    for row, angle, speed in zip(rows, plan.road_wheel_angle, plan.speed.round(speed_decimals).tolist(), strict=True):
        now[:, size] = angle
        now[:, :size] = np.matmul(transitions(speed), now, out=row)[:, :size]
    return [
        dict(zip(OUTPUTS, columns[size:], strict=True), angle=columns[STATES.index("steering_angle")])
        for columns in rows[..., 0].transpose(1, 2, 0)
    ]


def corner_cars(nominal: dict[str, float], error: float) -> Iterator[dict[str, float]]:
    """The sheet's car, then each corner of stiffnesses and inertia. None oversteers more than the sheet says."""
    factors = 1 / (1 + error), 1 + error
    yield nominal
    least_understeer = min(1 / nominal["K_f"] - 1 / nominal["K_r"], 0.0)
    actuators = max(nominal["omega_s"], _QUICK_ACTUATOR), min(nominal["omega_s"], _SLOW_ACTUATOR)
    for front, rear, (inertia, omega_s) in product(factors, factors, zip(factors, actuators, strict=True)):
        K_f = front * nominal["K_f"]
        K_r = max(rear * nominal["K_r"], 1 / (1 / K_f - least_understeer))
        yield nominal | {"K_f": K_f, "K_r": K_r, "J_z": inertia * nominal["J_z"], "omega_s": omega_s}
