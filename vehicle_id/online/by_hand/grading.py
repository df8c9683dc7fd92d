"""Whether a run by hand was good, too gentle, or too near the limit."""

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.drivers.recording.record import COMPLETED

TOO_GENTLE = "too_gentle"
TOO_NEAR_LIMIT = "too_near_limit"

_LEAST_SHARE_OF_PLAN = 0.6
_MOST_SHARE_OF_LIMIT = 1.25
_SAMPLES_SMOOTHED = 3


def grade(steered: Array, planned: Array, lateral_acceleration: Array, limit: float) -> tuple[str, str]:
    """The outcome, and its reason in words.

    Args:
        steered: The size of the run's steering at each sample, in any measure.
        planned: The size of the planned steering, in the same measure.
        lateral_acceleration: As measured, in m/s².
        limit: The lateral acceleration in m/s² that the plan stays below.
    """
    # A bump in the road is no cornering.
    smoothed = np.convolve(lateral_acceleration, np.full(_SAMPLES_SMOOTHED, 1 / _SAMPLES_SMOOTHED), "same")
    peak, share = np.abs(smoothed).max(), amplitude(steered) / amplitude(planned)
    facts = f"{100 * share:.0f} % of the planned steering, and up to {peak:.1f} m/s²"
    if peak > _MOST_SHARE_OF_LIMIT * limit:
        return TOO_NEAR_LIMIT, f"{facts} where the limit is {limit:g}. The run is not used: steer less"
    if share < _LEAST_SHARE_OF_PLAN:
        return TOO_GENTLE, f"{facts}. The run is used but tells little: steer out to the mark"
    return COMPLETED, facts


def amplitude(signal: Array) -> float:
    """It depends little on the straight driving around a run, or on one large swing."""
    return float(np.quantile(np.abs(signal), 0.9))
