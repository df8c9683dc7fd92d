"""Standard maneuvers, each as large as the limits allow. They follow the shapes of the ISO tests, not their levels."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from vehicle_id.core.types import Array
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile import Profile

PAPER_LIMITS = Limits(amplitude=0.14, rate=0.157)
_ROWS_A_SECOND = 100
_DECIMALS = 6


def step(limits: Limits, duration: float = 5.0) -> Profile:
    """To the left at the rate limit, then held: the step input of ISO 7401."""
    rise = _rise_time(limits)
    time = np.array([0, rise, duration] if rise < duration else [0, duration], dtype=float)
    return Profile("step", time, limits.amplitude * np.minimum(time / rise, 1))


def sine(limits: Limits, frequency: float = 0.5, duration: float = 10.0) -> Profile:
    """The continuous sinusoidal input of ISO 7401."""
    time = _rows(duration)
    return _at_limits("continuous_sine", time, np.sin(2 * np.pi * frequency * time), limits)


def sweep(limits: Limits, lowest: float = 0.1, highest: float = 2.0, duration: float = 20.0) -> Profile:
    """A sine of evenly rising frequency in Hz, whose amplitude falls where the rate limit binds."""
    time = _rows(duration)
    frequency = np.linspace(lowest, highest, len(time))
    cycles = time * (lowest + frequency) / 2
    cycles *= max(1, round(2 * cycles[-1])) / (2 * cycles[-1])  # End at a zero crossing.
    envelope = np.minimum(limits.amplitude, limits.rate / (2 * np.pi * frequency))
    return _at_limits("sweep", time, envelope * np.sin(2 * np.pi * cycles), limits)


def weave(limits: Limits, share: float = 0.33, duration: float = 20.0) -> Profile:
    """The 0.2 Hz on-centre weave of ISO 13674-1, at a share of the amplitude limit."""
    return replace(sine(replace(limits, amplitude=share * limits.amplitude), 0.2, duration), name="weave")


def slowly_increasing_steer(limits: Limits, duration: float = 10.0) -> Profile:
    """One slow ramp, as in ISO 4138 and ISO 19364."""
    return _at_limits("slowly_increasing_steer", np.array([0.0, duration]), [0.0, 1.0], limits)


def sine_with_dwell(limits: Limits, frequency: float = 0.7, dwell: float = 0.5, rest: float = 2.0) -> Profile:
    """One period that pauses at its second peak, as in ISO 19365, then `rest` seconds straight."""
    period = 1 / frequency
    time = _rows(period + dwell + rest)
    paused = time - np.clip(time - 0.75 * period, 0, dwell)
    return _at_limits("sine_with_dwell", time, np.sin(2 * np.pi * np.minimum(paused / period, 1)), limits)


def ramp_slalom(limits: Limits, duration: float = 10.0) -> Profile:
    """Triangular half-waves at both limits, as many as fit, then straight."""
    rise = min(_rise_time(limits), duration / 2)
    turns = np.arange(int(duration / (2 * rise)))
    time = np.round([0, *((2 * turns + 1) * rise), 2 * len(turns) * rise, duration], _DECIMALS)
    angle = np.array([0, *(-1.0) ** turns, 0, 0]) * min(limits.amplitude, limits.rate * rise)
    time, first = np.unique(time, return_index=True)
    return Profile("ramp_slalom", time, angle[first])


def standard_maneuvers(limits: Limits = PAPER_LIMITS) -> tuple[Profile, ...]:
    generators = (step, sine, sweep, weave, slowly_increasing_steer, sine_with_dwell)
    return tuple(generate(limits) for generate in generators)


def reference_maneuvers(limits: Limits = PAPER_LIMITS) -> tuple[Profile, ...]:
    """The paper's Ref. #1 to #5. It leaves the shape of #4 open; `ramp_slalom` is our choice."""
    left = step(limits)
    right = replace(left, road_wheel_angle=-left.road_wheel_angle)
    profiles = (left, right, sine(limits, 0.13), ramp_slalom(limits), sine(limits, 0.36))
    return tuple(replace(profile, name=f"ref{number}") for number, profile in enumerate(profiles, 1))


def _rise_time(limits: Limits) -> float:
    """From zero to the amplitude limit, rounded up to a millisecond."""
    return (math.floor(1000 * limits.amplitude / limits.rate) + 1) / 1000


def _rows(duration: float) -> Array:
    return np.arange(max(1, round(duration * _ROWS_A_SECOND)) + 1) / _ROWS_A_SECOND


def _at_limits(name: str, time: Array, shape: ArrayLike, limits: Limits) -> Profile:
    """The shape scaled to the limits, with room for rounding to a few decimals."""
    rounding = 10.0**-_DECIMALS
    narrower = Limits(limits.amplitude - rounding / 2, limits.rate - rounding / np.diff(time).min())
    values = np.asarray(shape)
    return Profile(name, time, np.round(values * narrower.largest_gain(time, values), _DECIMALS))
