"""The information of a run on the linearised car, which depends only on the run's speed and power spectrum.

One pulse for each speed gives it for every run, some hundred times quicker than a simulation of each.
"""

from dataclasses import replace

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from vehicle_id.core.types import Array
from vehicle_id.design.information.envelope import speed_of
from vehicle_id.design.information.forecasting.forecast import Forecast, driven
from vehicle_id.maneuvers.profile import Profile

_FREQUENCIES = np.geomspace(0.05, 5.0, 32)
_PULSE_TIMES, _PULSE = np.array([0, 0.1, 0.2, 4.0]), np.array([0, 0.01, 0, 0])
_DIVERGED = 1e9


class SpectralForecast:
    def __init__(self, forecast: Forecast) -> None:
        self.forecast = forecast
        self._densities: dict[float, Array] = {}

    def information(self, profile: Profile) -> Array:
        spectrum, shares = _spectrum(profile)
        return np.tensordot(np.abs(spectrum) ** 2 @ shares, self._density(speed_of(profile)), 1)

    def slopes(self, profile: Profile, weights: Array) -> Array:
        """Of the sum of `weights` times the information, in each row's angle, up to a positive factor."""
        spectrum, shares = _spectrum(profile)
        by_frequency = shares @ np.tensordot(self._density(speed_of(profile)), weights, 3)
        return np.asarray(irfft(by_frequency * spectrum)[: len(profile.time)])

    def _density(self, speed: float) -> Array:
        """The (frequency, car, unknown, unknown) information for each unit of the command's energy."""
        if speed not in self._densities:
            forecast = self.forecast
            pulse = Profile("", _PULSE_TIMES, _PULSE, np.full(len(_PULSE), speed))
            inputs = replace(driven(pulse, forecast.actuator, forecast.step), linear=True)
            # Offsets show with or without steering, and a run whose mean is zero is blind to them.
            at_rest = forecast.whitened_jacobians(replace(inputs, road_wheel_angle=0 * inputs.road_wheel_angle))
            command = np.trapezoid(_PULSE, _PULSE_TIMES) * np.sinc(_FREQUENCIES * _PULSE_TIMES[1]) ** 2
            parts = []
            for sensor, jacobian in forecast.whitened_jacobians(inputs).items():
                period, response = forecast.reading_period(sensor), jacobian - at_rest[sensor]
                response[~(np.abs(response).max(axis=(1, 2)) < _DIVERGED)] = 0
                waves = np.exp(-2j * np.pi * np.outer(_FREQUENCIES, np.arange(response.shape[1]) * period))
                gains = np.tensordot(waves * (np.sqrt(period) / command[:, None]), response, (1, 1))
                gains[0.5 / period < _FREQUENCIES] = 0
                parts += [gains.real, gains.imag]
            stacked = np.stack(parts, axis=2)
            self._densities[speed] = stacked.mT @ stacked
        return self._densities[speed]


def _spectrum(profile: Profile) -> tuple[Array, Array]:
    """The rows' Fourier transform, and the (line, frequency) factors that share its squares out as energy."""
    step, size = profile.time[1], 2 * next_fast_len(len(profile.time) + round(2 / profile.time[1]), real=True)
    lines = rfftfreq(size, step)
    place = np.interp(lines, _FREQUENCIES, np.arange(len(_FREQUENCIES)), right=-2)
    shares = np.maximum(1 - np.abs(place[:, None] - np.arange(len(_FREQUENCIES))), 0)
    # The sinc is that of the straight lines between the rows.
    return rfft(profile.road_wheel_angle, size), shares * (2 * step / size * np.sinc(lines * step) ** 4)[:, None]
