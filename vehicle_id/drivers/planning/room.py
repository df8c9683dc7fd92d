"""The room that a run needs on the track. `design`, its report and `play` all state this one figure.

Nothing steers the car back to its lane during a run. So the room holds the whole body of cars around the sheet's, each
drifting to either side. docs/planning.md gives the method.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.planning.responses import corner_cars, linear_responses
from vehicle_id.models.nominal import NominalCar
from vehicle_id.models.single_track import GRAVITY, understeer_gradient
from vehicle_id.models.terms import size_factor

STEP = 0.02
USUAL_WAIT = 4.0
"""Seconds at speed before the wheel moves: the hold and the countdown."""

_STIFFNESS_ERROR = 0.35
# What makes a car drift, in rad: the steering's zero at the road wheels, the road's bank, and the aim at the start.
_STEERING_OFFSET, _BANK, _AIM = 0.001, 0.015, 0.003
# For a road car, in m: the body beyond the middle of its wheels, and the clearance to the lane's edge.
_BEYOND_WHEELS, _OVERHANG, _CLEARANCE = 0.18, 0.9, 0.25
_ACCELERATION, _BRAKING, _REACTION_TIME = 2.0, 4.0, 1.0
_TOO_FAST = 1.5
_TURNED = math.radians(5)
_LEAST_WHEELBASE_SHARE = 0.2


@dataclass(frozen=True)
class Room:
    """In m, from where the steering starts. The four sides include the car's body and the margin."""

    run_up: float
    ahead: float
    behind: float
    run_out: float
    left: float
    right: float
    final_heading: float
    """In rad, of the sheet's car."""

    @property
    def length(self) -> float:
        return max(self.run_up, self.behind) + self.ahead + self.run_out

    @property
    def lane_width(self) -> float:
        """Of a lane in whose middle the run starts."""
        return 2 * max(self.left, self.right)

    def as_table(self) -> dict[str, float]:
        return {"length": self.length, "lane_width": self.lane_width, **asdict(self)}

    def __str__(self) -> str:
        along = f"{self.run_up:.0f} m of run-up, {self.ahead:.0f} m of steering, {self.run_out:.0f} m of run-out"
        if abs(self.final_heading) < _TURNED and max(self.left, self.right) < 2 * min(self.left, self.right):
            across = f"a lane {self.lane_width:.1f} m wide, starting in its middle"
        else:
            across = f"{self.left:.1f} m to the left and {self.right:.1f} m to the right"
        text = f"{self.length:.0f} m in length ({along}) and {across}. This includes the car's size and a margin"
        if abs(self.final_heading) >= _TURNED:
            turn = (
                f"{abs(math.degrees(self.final_heading)):.0f}° to the {'left' if self.final_heading > 0 else 'right'}"
            )
            text += f". The run ends turned {turn}, and the run-out needs its room in that direction"
        return text


@dataclass(frozen=True)
class Footprint:
    """The car seen from above, in m from its centre of gravity."""

    front: float
    rear: float
    half_width: float
    clearance: float

    @classmethod
    def of(cls, vehicle: NominalCar) -> Self:
        size, half_track = size_factor(vehicle.wheelbase), vehicle.half_track
        overhang = _OVERHANG * size
        return cls(
            vehicle.l_f + overhang, vehicle.l_r + overhang, half_track + _BEYOND_WHEELS * size, _CLEARANCE * size
        )


@dataclass(frozen=True, eq=False)
class SweptGround:
    """The ground that a run may cover, at every `STEP`."""

    path: Array
    """x + iy of the centre of gravity of the sheet's car, without drift."""
    corners: Array
    """(time, corner) x + iy of every car's body."""
    final_heading: float


def room_needed(plan: Plan, vehicle: NominalCar, wait: float = USUAL_WAIT) -> Room:
    """Lengths are rounded up to 1 m and widths to 0.1 m. `wait` is the time at speed before the wheel moves, in s."""
    swept, clearance = swept_ground(plan, vehicle), Footprint.of(vehicle).clearance
    x, y = swept.corners.real, swept.corners.imag
    ahead, behind = (math.ceil(reach.max() + clearance) for reach in (x, -x))
    left, right = (math.ceil(10 * (reach.max() + clearance)) / 10 for reach in (y, -y))
    before, after = run_up(plan.speed.item(0), wait), run_out(plan.speed.item(-1))
    return Room(before, ahead, behind, after, left, right, swept.final_heading)


def swept_ground(plan: Plan, vehicle: NominalCar) -> SweptGround:
    time = np.arange(math.floor((plan.duration - plan.period) / STEP + 1e-6) + 1) * STEP
    angle, speed = (np.interp(time, plan.time + plan.lead_in, each) for each in (plan.road_wheel_angle, plan.speed))
    cars = room_responses(Plan(STEP, angle, speed, plan.lead_in, plan.profile_duration), vehicle)
    heading = np.cumsum([car["yaw_rate"] for car in cars], axis=1) * STEP
    course = heading + [car["side_slip"] for car in cars]
    drift = np.multiply.outer([0, 1, -1], drift_heading(speed, vehicle.terms, vehicle.wheelbase))[:, None]
    paths = np.cumsum(speed * np.exp(1j * (course + drift)), axis=-1) * STEP
    body = Footprint.of(vehicle)
    outline = np.add.outer([body.front, -body.rear], [1j * body.half_width, -1j * body.half_width]).ravel()
    corners = paths[1:] + np.multiply.outer(outline, np.exp(1j * (heading + drift[1:])))
    return SweptGround(paths[0, 0], corners.reshape(-1, len(time)).T, float(heading[0, -1]))


def room_responses(plan: Plan, vehicle: NominalCar) -> list[dict[str, Array]]:
    """Of the cars that the room must hold. The sheet's own comes first."""
    return linear_responses(plan, list(corner_cars(vehicle.terms, _STIFFNESS_ERROR)), vehicle.wheelbase)


def drift_heading(speed: Array, car: Mapping[str, float], wheelbase: float) -> Array:
    """The heading in rad that a car with its wheel held at zero may have, at every `STEP` of `speed`."""
    understeer = understeer_gradient(car["K_f"], car["K_r"])
    angle = _STEERING_OFFSET + abs(understeer) * GRAVITY * _BANK
    yaw_rate = angle * speed / np.maximum(wheelbase + understeer * speed**2, _LEAST_WHEELBASE_SHARE * wheelbase)
    return np.asarray(_AIM + np.cumsum(yaw_rate) * STEP)


def run_up(speed: float, wait: float) -> int:
    """In m, from a standstill."""
    return math.ceil(speed**2 / (2 * _ACCELERATION) + speed * wait)


def run_out(speed: float) -> int:
    """In m, to a standstill, also for a car that is driven a little too fast."""
    speed += _TOO_FAST
    return math.ceil(speed * _REACTION_TIME + speed**2 / (2 * _BRAKING))
