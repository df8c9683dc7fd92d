"""What a plan will do to the car, by the linear model. Its tyres never saturate, so it errs on the high side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import expm

from vehicle_id.core.types import Array
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.models.linear import OUTPUTS, STATES, linear_car
from vehicle_id.models.vehicle import Vehicle


@dataclass(frozen=True)
class Room:
    """The metres that the centre of gravity covers, from where the steering starts."""

    ahead: float
    behind: float
    left: float
    right: float

    def __str__(self) -> str:
        behind = f", {self.behind:.0f} m behind" if self.behind >= 0.5 else ""
        return f"{self.ahead:.0f} m ahead{behind}, {self.left:.0f} m left, {self.right:.0f} m right"


@dataclass(frozen=True, eq=False)
class Prediction:
    """At each sample of the plan."""

    lateral_acceleration: Array
    x: Array
    y: Array

    @property
    def room(self) -> Room:
        return Room(*(max(0.0, float(np.max(reach))) for reach in (self.x, -self.x, self.y, -self.y)))


def predict(plan: Plan, vehicle: Vehicle) -> Prediction:
    (outputs,) = linear_responses(plan, [vehicle.nominal()], vehicle.wheelbase, speed_decimals=3)
    course = np.cumsum(outputs["yaw_rate"]) * plan.period + outputs["side_slip"]
    path = np.cumsum(plan.speed * np.exp(1j * course)) * plan.period
    return Prediction(outputs["lateral_acceleration"], path.real, path.imag)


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
