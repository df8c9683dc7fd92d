"""The frequency response in the logs themselves, with no model: Welch's averaged spectra."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vehicle_id.core.types import Array
from vehicle_id.logs.run import Run

SPEED_TOLERANCE = 0.1
"""Driving counts for a speed if it is within this share of it."""

_WINDOW_SECONDS, _HOP_SECONDS = 4.0, 0.5
_FREQUENCIES = np.arange(1, 13) / _WINDOW_SECONDS
# With fewer, which overlap, the coherence is near 1 whatever the data.
_MIN_WINDOWS = 9
_MIN_POWER = 1e-3


@dataclass(frozen=True, eq=False)
class MeasuredResponse:
    """At the frequencies that the steering excites."""

    frequency_hz: Array
    gain: Array
    phase_deg: Array
    coherence: Array
    """The share of the output's power that follows the steering linearly."""


def measured_response(runs: Sequence[Run], channel: str, speed: float) -> MeasuredResponse | None:
    """From the logged road-wheel angle to a sensor. None with too little driving near `speed`, in m/s."""
    pieces = [
        _spectra(run, channel, speed) for run in runs if channel in run.sensors and run.duration > _WINDOW_SECONDS
    ]
    if sum(piece.shape[1] for piece in pieces) < _MIN_WINDOWS:
        return None
    steering, steering_slope, output = np.concatenate(pieces, axis=1)
    power, output_power = (np.sum(np.abs(spectra) ** 2, axis=0) for spectra in (steering, output))
    used = (power > max(_MIN_POWER * power.max(), 1e-20)) & (output_power > 0)
    if not used.any():
        return None
    cross, leak = (np.sum(each * steering.conj(), axis=0)[used] / power[used] for each in (output, steering_slope))
    # A window also takes in neighbouring frequencies, so each point is moved to the centre of the power in it.
    frequencies = _FREQUENCIES[used] - leak.imag / (2 * np.pi)
    coherence = np.abs(cross) ** 2 * power[used] / output_power[used]
    return MeasuredResponse(frequencies, np.abs(cross), np.degrees(np.angle(cross)), coherence)


def _spectra(run: Run, channel: str, speed: float) -> Array:
    """(3, window, frequency): the steering under a Hann window and under its slope, and the sensor under the window."""
    length, hop = int(_WINDOW_SECONDS / run.period), max(1, round(_HOP_SECONDS / run.period))
    angle, speeds, output = (
        sliding_window_view(signal, length)[::hop] for signal in (run.road_wheel_angle, run.speed, run.sensors[channel])
    )
    near = np.abs(speeds.mean(axis=1) / speed - 1) < SPEED_TOLERANCE
    time = run.period * np.arange(length)
    hann = np.sin(np.pi * np.arange(length) / length) ** 2
    waves = run.period * np.exp(-2j * np.pi * np.outer(time, _FREQUENCIES))
    angle, output = (rows[near] - (rows[near] @ hann / hann.sum())[:, None] for rows in (angle, output))
    return np.array([(angle * hann) @ waves, (angle * np.gradient(hann, time)) @ waves, (output * hann) @ waves])
