"""What the page and the terminal are given to show. Each view replaces the last of its kind. Units are SI."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from vehicle_id.design.information.target import Target
from vehicle_id.drivers.attempt import PlayedRun
from vehicle_id.drivers.recording.record import COMPLETED
from vehicle_id.maneuvers.swings import swings
from vehicle_id.online.by_hand.grading import TOO_GENTLE, TOO_NEAR_LIMIT
from vehicle_id.online.journal import DrivenRun
from vehicle_id.online.steps import Ending, Interval, Proposal

Tone = Literal["plain", "good", "caution", "bad"]

_CURVE_PERIOD = 0.05
ENDINGS: dict[str, tuple[str, Tone]] = {
    "target_met": ("Target met", "good"),
    "out_of_reach": ("Target out of reach", "caution"),
    "stopped": ("Stopped", "bad"),
}
_GRADES: dict[str, tuple[str, Tone]] = {
    COMPLETED: ("Good run", "good"),
    TOO_GENTLE: ("Too gentle", "caution"),
    TOO_NEAR_LIMIT: ("Too near the limit", "bad"),
}


@dataclass(frozen=True)
class Header:
    vehicle: str
    target: str
    simulated: bool


@dataclass(frozen=True)
class Status:
    stage: Literal["planning", "ready", "running", "fitting", "ended"]
    headline: str
    detail: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class RunCard:
    """The run that comes next, or is under way."""

    name: str
    purpose: str
    room: str
    by_hand: bool
    speed: float
    speed_tolerance: float
    steering_ratio: float | None
    period: float
    angles: list[float]
    """At the road wheels, one every `period`."""
    beats: list[tuple[float, int]]
    """The time of each swing's furthest point, with 1 for left and -1 for right."""

    @classmethod
    def of(
        cls, name: str, proposal: Proposal, speed_tolerance: float, steering_ratio: float | None, by_hand: bool
    ) -> Self:
        profile, speed = proposal.profile, proposal.speed
        angles = profile.angle_at(np.arange(0, profile.duration + _CURVE_PERIOD / 2, _CURVE_PERIOD)).round(6)
        beats = [(swing.time, 1 if swing.road_wheel_angle > 0 else -1) for swing in swings(profile, speed)]
        room = f"It needs {proposal.room.length:.0f} m of a lane {proposal.room.lane_width:.1f} m wide."
        steering = steering_ratio, _CURVE_PERIOD, list[float](angles.tolist()), beats
        return cls(name, proposal.purpose, room, by_hand, speed, speed_tolerance, *steering)

    @property
    def amplitude(self) -> float:
        return max(map(abs, self.angles))


@dataclass(frozen=True)
class Live:
    """The car at this moment. A value that is not known is NaN."""

    speed: float
    angle: float
    mark: float
    """Where the road wheels should be."""
    hint: str
    countdown: float | None = None
    elapsed: float | None = None
    """Seconds into the planned steering."""


@dataclass(frozen=True)
class RunEnd:
    name: str
    headline: str
    detail: str
    tone: Tone

    @classmethod
    def of(cls, run: PlayedRun) -> Self:
        headline, tone = _GRADES.get(run.record.outcome, ("Run aborted", "bad"))
        return cls(run.log.stem, headline, f"{run.record.reason[:1].upper()}{run.record.reason[1:]}.", tone)


@dataclass(frozen=True)
class History:
    """The target's parameter after each run."""

    parameter: str
    summary: str
    wanted: float
    """The half-width that meets the target."""
    runs: list[tuple[str, Interval]]

    @classmethod
    def of(cls, runs: Sequence[DrivenRun], target: Target) -> Self:
        name = target.parameter
        fits = [(run.name, run.parameters[name]) for run in runs if run.parameters and name in run.parameters]
        latest = fits[-1][1]
        return cls(name, f"{name} = {latest}, {latest.verdict}", target.absolute(latest.estimate), fits)


@dataclass(frozen=True)
class Caution:
    text: str


@dataclass(frozen=True)
class Alarm:
    """The hardware stop must be used."""

    text: str


View = Header | Status | RunCard | Live | RunEnd | History | Caution | Alarm


def ending_status(ending: Ending) -> Status:
    headline, tone = ENDINGS[ending.outcome]
    return Status("ended", headline, ending.message, tone)


def speed_hint(speed: float, wanted: float) -> str:
    return "Faster" if speed < wanted else "Slower"
