"""The single-track cars whose yaw response comes closest to the full model's.

K_f and K_r stay as identified, because with them a single-track car corners steadily as the real one does, at every
speed. The yaw inertia and the tyres' lag are tuned, and so take in what body roll and the steering column do.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.optimize import least_squares

from vehicle_id.calibration.handling.state_space import StateSpace
from vehicle_id.core.types import Array

BAND_HZ = (0.2, 2.5)
"""The steering frequencies over which two models are compared, all weighted alike, as in a sweep."""

_FREQUENCIES = np.linspace(*BAND_HZ, 24)
# Where the response hardly depends on a term, this keeps it near its physical value.
_PULL_TO_START = 0.01
_LARGEST_FACTOR = 30.0


def tuned(
    build: Callable[[Mapping[str, float]], StateSpace],
    values: Mapping[str, float],
    terms: Sequence[str],
    full: StateSpace,
) -> dict[str, float]:
    """`values`, with the `terms` at which the model that `build` makes has the least error in yaw rate."""
    wanted = full.frequency_response("yaw_rate", _FREQUENCIES)

    def changed(logarithms: Array) -> dict[str, float]:
        return {**values, **{term: values[term] * float(np.exp(x)) for term, x in zip(terms, logarithms, strict=True)}}

    def residuals(logarithms: Array) -> Array:
        error = build(changed(logarithms)).frequency_response("yaw_rate", _FREQUENCIES) - wanted
        return np.concatenate([error.view(float) / np.linalg.norm(wanted), _PULL_TO_START * logarithms])

    reach = np.log(_LARGEST_FACTOR)
    return changed(least_squares(residuals, np.zeros(len(terms)), bounds=(-reach, reach)).x)


def share_explained(model: StateSpace, full: StateSpace) -> dict[str, float]:
    """1 − rms error / rms of the full model's yaw rate and lateral acceleration, in a sweep over `BAND_HZ`."""
    shares = {}
    for output in ("yaw_rate", "lateral_acceleration"):
        found, wanted = (each.frequency_response(output, _FREQUENCIES) for each in (model, full))
        shares[output] = 1 - float(np.linalg.norm(found - wanted) / np.linalg.norm(wanted))
    return shares
