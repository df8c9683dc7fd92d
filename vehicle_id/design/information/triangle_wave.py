"""Plain triangle waves, from which the search starts."""

import numpy as np

from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile import Profile

ROWS_A_SECOND = 10
FREQUENCIES = (0.15, 1.5)
"""In Hz. Quicker steering meets body roll and tyre dynamics that the model describes poorly."""


def triangle_wave(first: float, last: float, duration: float, speed: float, limits: Limits) -> Profile:
    """At the limits, with its frequency running from `first` to `last` Hz. It starts and ends straight ahead."""
    time = np.arange(int(duration * ROWS_A_SECOND + 1e-6) + 1) / ROWS_A_SECOND
    frequency = np.linspace(first, last, len(time))
    cycles = time * (first + frequency) / 2
    angle = (
        np.minimum(limits.amplitude, limits.rate / (4 * frequency)) * 2 / np.pi * np.arcsin(np.sin(2 * np.pi * cycles))
    )
    # A first swing of half the size leaves the car heading down the track on average.
    angle[cycles < 0.5] /= 2
    to_centre = np.abs(np.diff(angle)).max() * ROWS_A_SECOND * (time[-1] - time)
    angle = np.clip(angle, -to_centre, to_centre)
    return Profile("", time, angle * limits.largest_gain(time, angle), np.full(len(time), speed))
