"""Gain, bias and noise of the simulated car's sensors."""

import math
from collections.abc import Mapping

import numpy as np

from vehicle_id.hil.simulation.motion import Sensed
from vehicle_id.hil.simulation.truth import SENSORS
from vehicle_id.models.terms import NOISE_CORRELATION, NOISE_PERIOD
from vehicle_id.models.vehicle import Vehicle

_DRAWS_AT_ONCE = 512


class NoisySensors:
    """The noise, at 100 Hz, is white noise plus a first-order autoregression, each with half of the variance."""

    def __init__(self, vehicle: Vehicle, values: Mapping[str, float], random: np.random.Generator) -> None:
        self._gains = [values[f"{sensor}_gain"] for sensor in SENSORS]
        self._bias = [values[f"{sensor}_bias"] for sensor in SENSORS]
        self._sd = np.array([vehicle.noise_sd(sensor) for sensor in SENSORS]) / math.sqrt(2)
        self._random = random
        self._slow = random.standard_normal(len(SENSORS))
        self._errors: list[list[float]] = []
        self._first = 0

    def read(self, sensed: Sensed, time: float) -> dict[str, float]:
        """The reading of each of `SENSORS`. The time never goes back."""
        errors = zip(SENSORS, self._gains, self._errors_at(time), strict=True)
        return {sensor: gain * getattr(sensed, sensor) + error for sensor, gain, error in errors}

    def _errors_at(self, time: float) -> list[float]:
        sample = round(time / NOISE_PERIOD)
        while sample >= self._first + len(self._errors):
            self._first += len(self._errors)
            self._draw()
        return self._errors[sample - self._first]

    def _draw(self) -> None:
        white, slow = self._random.standard_normal((2, _DRAWS_AT_ONCE, len(SENSORS)))
        slow *= math.sqrt(1 - NOISE_CORRELATION**2)
        for row in slow:
            row += NOISE_CORRELATION * self._slow
            self._slow = row
        self._errors = (self._bias + self._sd * (white + slow)).tolist()
