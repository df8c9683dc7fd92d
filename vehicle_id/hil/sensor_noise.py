"""Bias and noise of the simulated car's sensors."""

import math
from collections.abc import Mapping

import numpy as np

from vehicle_id.hil.motion import SENSORS

_USUAL_SD = {"yaw_rate": 0.002, "lateral_acceleration": 0.07, "side_slip": 0.002}
_PERIOD = 0.01
_CORRELATION = 0.9
_DRAWS_AT_ONCE = 512


class SensorNoise:
    """At 100 Hz, white noise plus a first-order autoregression, each with the sensor's sd."""

    def __init__(self, values: Mapping[str, float], sd: Mapping[str, float], random: np.random.Generator) -> None:
        self._bias = [values[f"{sensor}_bias"] for sensor in SENSORS]
        self._sd = np.array([sd.get(sensor, _USUAL_SD[sensor]) for sensor in SENSORS])
        self._random = random
        self._slow = random.standard_normal(len(SENSORS))
        self._errors: list[list[float]] = []
        self._first = 0

    def at(self, time: float) -> list[float]:
        """The error of each of `SENSORS`. The time never goes back."""
        sample = round(time / _PERIOD)
        while sample >= self._first + len(self._errors):
            self._first += len(self._errors)
            self._draw()
        return self._errors[sample - self._first]

    def _draw(self) -> None:
        white, slow = self._random.standard_normal((2, _DRAWS_AT_ONCE, len(SENSORS)))
        slow *= math.sqrt(1 - _CORRELATION**2)
        for row in slow:
            row += _CORRELATION * self._slow
            self._slow = row
        self._errors = (self._bias + self._sd * (white + slow)).tolist()
