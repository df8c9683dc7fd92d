"""What a plan will do to the car, by the linear model. Its tyres never saturate, so it errs on the high side."""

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
    nominal, size = vehicle.nominal(), len(STATES)

    @cache
    def transition(speed: float) -> Array:
        """From the state and a held command to the next state and the outputs."""
        car = linear_car({**nominal, "v": speed}, vehicle.wheelbase)
        held = expm(np.vstack([np.column_stack([car.A, car.B]), np.zeros(size + 1)]) * plan.period)[:size]
        return np.vstack([held, car.C @ held])

    rows, now = np.empty((len(plan.speed), size + len(OUTPUTS))), np.zeros(size + 1)
    for row, angle, speed in zip(rows, plan.road_wheel_angle, plan.speed.round(3).tolist(), strict=True):
        now[size] = angle
        now[:size] = np.dot(transition(speed), now, out=row)[:size]
    outputs = dict(zip(OUTPUTS, rows[:, size:].T, strict=True))
    course = np.cumsum(outputs["yaw_rate"]) * plan.period + outputs["side_slip"]
    path = np.cumsum(plan.speed * np.exp(1j * course)) * plan.period
    return Prediction(outputs["lateral_acceleration"], path.real, path.imag)
