"""What passes between the loop, the analysis and the car."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Protocol

from vehicle_id.core.errors import Notice
from vehicle_id.drivers.attempt import PlayedRun
from vehicle_id.drivers.planning.room import Room
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.online.trend import Trend

Outcome = Literal["target_met", "out_of_reach", "stopped"]


@dataclass(frozen=True)
class Interval:
    """One parameter, with the keys that it has in `result.json`."""

    estimate: float
    sd: float
    interval_90: tuple[float, float]
    unit: str
    verdict: str

    @property
    def half_width(self) -> float:
        return (self.interval_90[1] - self.interval_90[0]) / 2

    @property
    def in_unit(self) -> str:
        digits = max(2 - math.floor(math.log10(self.estimate)), 0)
        return f"{self.estimate:.{digits}f} ± {self.half_width:.{digits}f} {self.unit}"

    @property
    def in_percent(self) -> str:
        return f"± {100 * self.half_width / self.estimate:.1f} %"

    def __str__(self) -> str:
        return f"{self.in_unit} ({self.in_percent})"


@dataclass(frozen=True)
class Findings:
    """What all valid runs so far say."""

    parameters: Mapping[str, Interval]
    warnings: tuple[Notice, ...]
    equipment: str
    """The sensors that were used and the steering ratio that was found, in words."""


@dataclass(frozen=True, eq=False)
class Proposal:
    profile: Profile
    speed: float
    purpose: str
    room: Room
    acceleration_limit: float
    """The lateral acceleration in m/s² that the run was planned to stay below."""
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Ending:
    outcome: Outcome
    message: str
    remedies: tuple[str, ...] = ()
    """The measurements or sensors that would help, the best first."""
    warnings: tuple[Notice, ...] = ()


class Stop(Exception):
    """A person has ended the drive, or it makes no sense to go on. Its text says which."""


class Analysis(Protocol):
    def check_run(self) -> Proposal:
        """The gentle first run."""

    def fit(self) -> Findings:
        """Identify the car from all logs, and store the result."""

    def plan(self, variation: int, trend: Trend) -> Proposal | Ending:
        """From the last fit. Each `variation` searches anew."""


class Runner(Protocol):
    def run(self, proposal: Proposal, files: RunFiles) -> PlayedRun | None:
        """One attempt; None if the operator skips it. Raises Stop."""

    def check_may_go_on(self, run: PlayedRun) -> None:
        """Raises Stop or PlaybackError if no run may follow this one."""
