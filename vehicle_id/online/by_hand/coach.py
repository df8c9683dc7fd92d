"""Talks the safety driver through a run: the speed, a countdown, and then the mark for the wheel."""

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.hil.simulation.safety_driver import CUE_PERIOD, Cue
from vehicle_id.online.by_hand.finder import Sample
from vehicle_id.online.cockpit.views import Live, speed_hint
from vehicle_id.online.steps import Proposal

SPEED_TOLERANCE = 1.5

_COUNTDOWN = 3.0
_HOLD = 1.0
_PAUSE = 4.0
# The wheel may move this long before the countdown ends.
_EARLY = 0.7


class Coach:
    """A countdown is an offer. If the wheel stays still, another follows after a pause."""

    def __init__(self, proposal: Proposal) -> None:
        self.starts_at: float | None = None
        """When the mark starts to move, once a countdown is under way."""
        self.offers_missed = 0
        self._profile, self._speed = proposal.profile, proposal.speed
        self._ready_at = self._paused_until = -np.inf
        self._was_ready = False

    def update(self, sample: Sample, is_straight: bool, is_steering: bool) -> Cue | None:
        """Returns what is newly asked of the safety driver."""
        now, ready = sample.time, is_straight and abs(sample.speed - self._speed) <= SPEED_TOLERANCE
        if not (ready and self._was_ready):
            self._ready_at = max(now, self._paused_until) + _HOLD
        self._was_ready = ready
        if self.starts_at is None:
            if now < self._ready_at:
                return None
            self.starts_at = now + _COUNTDOWN
            angles = self._profile.angle_at(np.arange(0, self._profile.duration + CUE_PERIOD, CUE_PERIOD))
            return Cue(self._speed, tuple(angles.tolist()), _COUNTDOWN)
        if now < self.starts_at - _EARLY and not ready:
            return self._withdraw()
        if now > self.starts_at + self._profile.duration and not is_steering:
            self.offers_missed += 1
            self._paused_until = now + _PAUSE
            return self._withdraw()
        return None

    def view(self, sample: Sample, is_straight: bool, is_steering: bool) -> Live:
        if self.starts_at is None:
            return Live(sample.speed, sample.angle, 0.0, self._hint(sample, is_straight, is_steering))
        elapsed = sample.time - self.starts_at
        if elapsed < 0:
            return Live(sample.speed, sample.angle, 0.0, "Get ready", countdown=-elapsed)
        hint = "Follow the mark" if elapsed < self._profile.duration else "Hold the wheel straight"
        return Live(sample.speed, sample.angle, float(self.mark(np.array(sample.time))), hint, elapsed=elapsed)

    def mark(self, time: Array) -> Array:
        """The road-wheel angle that the cockpit shows at these times."""
        return self._profile.angle_at(time - (np.inf if self.starts_at is None else self.starts_at))

    def _hint(self, sample: Sample, is_straight: bool, is_steering: bool) -> str:
        if abs(sample.speed - self._speed) > SPEED_TOLERANCE:
            return speed_hint(sample.speed, self._speed)
        if is_steering or not is_straight:
            return "Drive straight"
        return "Hold this speed"

    def _withdraw(self) -> Cue:
        self.starts_at, self._was_ready, self._ready_at = None, False, np.inf
        return Cue(self._speed)
