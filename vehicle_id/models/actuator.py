"""The steering actuator's answer to a sampled command."""

from functools import lru_cache

import numpy as np
from scipy.signal import cont2discrete, lfilter

from vehicle_id.core.types import Array


def actuator_response(command: Array, period: float, omega_s: float, d_s: float) -> Array:
    """Exact for a command that is linear between samples, from rest at its first value."""
    return np.asarray(command[0] + lfilter(*_discretised(period, omega_s, d_s), command - command[0]))


@lru_cache(maxsize=16)
def _discretised(period: float, omega_s: float, d_s: float) -> tuple[Array, Array]:
    numerator, denominator, _ = cont2discrete(([omega_s**2], [1, 2 * d_s * omega_s, omega_s**2]), period, "foh")
    return numerator.ravel(), denominator
