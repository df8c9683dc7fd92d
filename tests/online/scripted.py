"""The loop's surroundings without the fit: a slalom as every proposal, and half-widths that are given."""

import numpy as np

from vehicle_id.drivers.planning.room import Room
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.online.steps import Ending, Findings, Interval, Proposal

ROOM = Room(80, 100, 3, 30, 3, 3, 0.0)


def slalom(name="run", amplitude=0.03, speed=15.0, seconds=4):
    time = np.linspace(0, seconds, 50 * seconds + 1)
    profile = Profile(name, time, amplitude * np.sin(np.pi * time), np.full(len(time), speed))
    return Proposal(profile, speed, "A slalom.", ROOM, 4.0)


class ScriptedAnalysis:
    """J_z is 6000, within `half_widths[n - 1]` after n valid runs. The target is 480."""

    def __init__(self, journal, half_widths, warnings=()):
        self._journal, self._half_widths, self._warnings = journal, half_widths, warnings
        self.fits, self.variations = 0, []

    def check_run(self):
        return slalom("check", seconds=2)

    def fit(self):
        self.fits += 1
        self._size = self._half_widths[len(self._journal.valid_runs) - 1]
        found = Interval(6000.0, self._size / 1.645, (6000.0 - self._size, 6000.0 + self._size), "kg m²", "weak")
        return Findings({"J_z": found}, tuple(self._warnings), "Sensors in use: all.")

    def plan(self, variation, trend):
        self.variations.append(variation)
        return Ending("target_met", "Met.") if self._size <= 480 else slalom(seconds=2)
