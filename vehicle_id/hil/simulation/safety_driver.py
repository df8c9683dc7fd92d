"""A simulated person at the wheel, who follows the cockpit of `drive` as well as people do."""

import math
from dataclasses import dataclass

import numpy as np

CUE_PERIOD = 0.05

_ACCELERATION = 3.0
# Standard deviations. Each error has a part that lasts for the run and an equal part that wanders within it.
_AMPLITUDE_ERROR = 0.15
_TIMING_ERROR = 0.1
_SPEED_ERROR = 0.3
_WANDERING_HZ = 0.08, 0.25
_LARGEST_IN_SD = 2.0


@dataclass(frozen=True)
class Cue:
    """What the cockpit asks of the safety driver."""

    speed: float
    """In m/s."""
    angles: tuple[float, ...] = ()
    """The road-wheel angles to steer by hand, in rad, one every `CUE_PERIOD`."""
    delay: float = 0.0
    """Seconds until the first of them."""


class SafetyDriver:
    """Changes speed smoothly, and steers with errors of 15 % in amplitude and 0.1 s in timing."""

    def __init__(self, speed: float, random: np.random.Generator) -> None:
        self._random = random
        self._cue, self._cued_at, self._speed_then = Cue(speed), 0.0, speed
        self._angles = np.zeros(1)
        self._errors: list[tuple[float, float, float]] = []

    def follow(self, cue: Cue, time: float) -> None:
        self._speed_then = self.speed(time)
        self._cue, self._cued_at, self._angles = cue, time, np.array([0.0, *cue.angles, 0.0])
        lasting = self._random.standard_normal(3).clip(-_LARGEST_IN_SD, _LARGEST_IN_SD)
        frequencies, phases = self._random.uniform(*_WANDERING_HZ, 3), self._random.uniform(0, math.tau, 3)
        self._errors = list(zip(lasting.tolist(), frequencies.tolist(), phases.tolist(), strict=True))

    def speed(self, time: float) -> float:
        wanted = self._cue.speed + (_SPEED_ERROR * self._error(2, time) if self._cue.angles else 0.0)
        reach = _ACCELERATION * (time - self._cued_at)
        return min(max(wanted, self._speed_then - reach), self._speed_then + reach)

    def angle(self, time: float) -> float | None:
        """The road-wheel angle that the hands ask for; None while there is nothing to steer."""
        if not self._cue.angles:
            return None
        elapsed = time - self._cued_at - self._cue.delay - _TIMING_ERROR * self._error(1, time)
        planned = np.interp(elapsed / CUE_PERIOD + 1, np.arange(len(self._angles)), self._angles)
        return float(planned) * (1 + _AMPLITUDE_ERROR * self._error(0, time))

    def _error(self, kind: int, time: float) -> float:
        """With a variance of about one."""
        lasting, frequency, phase = self._errors[kind]
        return lasting / math.sqrt(2) + math.sin(math.tau * frequency * time + phase)
