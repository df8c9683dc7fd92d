"""What a straight lane leaves for a run, once the car, its drift, the run-up and the run-out have their room."""

import math
from collections.abc import Sequence

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.design.information.spec import LONGEST_RUN, TrackTable
from vehicle_id.drivers.planning.plan import SETTLING, plan_straight_profile
from vehicle_id.drivers.planning.room import STEP, Footprint, Room, drift_heading, room_needed, run_out, run_up
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.models.nominal import NominalCar

# The drift may take this share of the lane beside the car. It is largest at the end, when the path needs little.
_DRIFT_SHARE = 0.9


class Lane:
    """It must suit each of `sheets`. `wait` is the time at speed before the wheel moves, in s."""

    def __init__(self, track: TrackTable, sheets: Sequence[NominalCar], wait: float) -> None:
        self.track, self._sheets, self._wait = track, sheets, wait
        self._cars = [sheet.terms for sheet in sheets]
        self.body = Footprint.of(sheets[0])
        # The room is stated in steps of 0.1 m to each side.
        self.beside_the_car = math.floor(5 * track.width + 1e-9) / 10 - self.body.half_width - self.body.clearance

    def free_width(self, speed: float, steps: int) -> Array:
        """The metres to each side that the steering may use, at each `STEP` of a run."""
        speeds, wheelbase = np.full(steps, speed), self._sheets[0].wheelbase
        heading = np.max([drift_heading(speeds, car, wheelbase) for car in self._cars], axis=0)
        return np.asarray(self.beside_the_car - np.cumsum(heading) * speed * STEP - self.body.front * heading)

    def longest_runs(self, speed: float) -> dict[str, float]:
        """The seconds of steering that each key of the spec allows."""
        free = self.free_width(speed, round((LONGEST_RUN + SETTLING) / STEP) + 1)
        seconds = {"track.width": (int(np.sum(free > (1 - _DRIFT_SHARE) * self.beside_the_car)) - 1) * STEP}
        # The room also holds the car's nose, and is rounded up.
        nose = self.body.front + self.body.clearance + speed * STEP + 1.5
        if self.track.length:
            seconds["track.length"] = (self.track.length - nose) / speed
        if self.track.total_length:
            left = self.track.total_length - run_up(speed, self._wait) - run_out(speed)
            seconds["track.total_length"] = (left - nose) / speed
        return {key: math.floor(10 * (value - SETTLING) + 1e-6) / 10 for key, value in seconds.items()}

    def room(self, profile: Profile) -> Room:
        plan = plan_straight_profile(profile, STEP)
        return max((room_needed(plan, sheet, self._wait) for sheet in self._sheets), key=lambda room: room.lane_width)
