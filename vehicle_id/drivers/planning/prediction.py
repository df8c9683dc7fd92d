"""What a plan will do to the car, by the linear model. Its tyres never saturate, so it errs on the high side."""

from dataclasses import dataclass

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.planning.responses import linear_responses
from vehicle_id.drivers.planning.room import Room, room_needed
from vehicle_id.models.nominal import NominalCar


@dataclass(frozen=True, eq=False)
class Prediction:
    """The arrays hold the sheet's car at each sample of the plan."""

    lateral_acceleration: Array
    x: Array
    y: Array
    room: Room


def predict(plan: Plan, vehicle: NominalCar, wait: float) -> Prediction:
    """`wait` is the time in s that the car holds its speed before the wheel moves."""
    (outputs,) = linear_responses(plan, [vehicle.terms], vehicle.wheelbase, speed_decimals=3)
    course = np.cumsum(outputs["yaw_rate"]) * plan.period + outputs["side_slip"]
    path = np.cumsum(plan.speed * np.exp(1j * course)) * plan.period
    return Prediction(outputs["lateral_acceleration"], path.real, path.imag, room_needed(plan, vehicle, wait))
