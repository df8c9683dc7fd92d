"""Where the search begins, so that the answer does not depend on a first guess."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from vehicle_id.calibration.estimation.least_squares import Mode, find_mode
from vehicle_id.calibration.likelihood.objective import Objective, chi_square
from vehicle_id.calibration.likelihood.segments import Segment
from vehicle_id.core.types import Array

# In prior sd of J_z, K_f and K_r: light and soft, heavy and stiff, and the two balances.
_FAR_STARTS = ((-1.5, -1.5, -1.5), (1.5, 1.5, 1.5), (1.5, -1.0, 1.0), (-1.5, 1.0, 0.5))
_GRID = (0.0, -1.2, 1.2)
_EXCERPT_SECONDS = 100.0


def best_on_grid(objective: Objective) -> Array:
    """The best of a coarse grid over J_z, K_f and K_r, with every other term at its prior's median."""
    count = len(objective.unknowns.parameters)
    grid = np.array(list(product(_GRID, repeat=count))).T
    z = np.pad(grid, ((0, objective.unknowns.size - count), (0, 0)))
    return np.asarray(z[:, np.argmin(chi_square(objective, z))])


def best_of_far_starts(objective: Objective, spread: float) -> Mode:
    """The best mode from the priors' medians and from starts `spread` times as far out as usual."""
    count, size = len(objective.unknowns.parameters), objective.unknowns.size
    starts = [np.zeros(size), *(spread * np.pad(start[:count], (0, size - count)) for start in _FAR_STARTS)]
    return min((find_mode(objective, start) for start in starts), key=lambda mode: mode.chi_square)


def liveliest(segments: Sequence[Segment]) -> Sequence[Segment]:
    """Of a long drive, the part with the quickest steering: enough to choose the variant and to get near the mode."""
    if sum(segment.duration for segment in segments) <= 1.5 * _EXCERPT_SECONDS:
        return segments
    order = np.argsort([-np.var(np.diff(segment.readings["yaw_rate"].values)) for segment in segments])
    count = np.searchsorted(np.cumsum([segments[index].duration for index in order]), _EXCERPT_SECONDS) + 1
    return [segments[index] for index in sorted(order[:count])]
