"""Several starts, so that the answer does not depend on the first guess."""

from dataclasses import replace

import numpy as np

from vehicle_id.calibration.fitting import Fit, settle
from vehicle_id.calibration.least_squares import Mode, find_mode
from vehicle_id.calibration.objective import Objective
from vehicle_id.core.types import Array

# In prior sd of J_z, K_f and K_r: light and soft, heavy and stiff, and the two balances.
_STARTS = ((-1.5, -1.5, -1.5), (1.5, 1.5, 1.5), (1.5, -1.0, 1.0), (-1.5, 1.0, 0.5))
_MOST_SEGMENTS = 6
_MOST_EVALUATIONS = 25
_CLEARLY_BETTER = 2.0
_AS_GOOD = 6.0
_APART = 3.0


def best_of_starts(fit: Fit) -> tuple[Fit, Array]:
    """The best fit, and the relative variance that any other solution about as good adds to each parameter."""
    objective = fit.objective
    liveliest = np.argsort([-np.var(np.diff(s.readings["yaw_rate"].values)) for s in objective.segments])[
        :_MOST_SEGMENTS
    ]
    excerpt = replace(
        objective,
        segments=[objective.segments[index] for index in liveliest],
        weightings=[objective.weightings[index] for index in liveliest],
    )
    starts = [fit.mode.z, *_far_starts(objective)]
    found = [Fit(excerpt, find_mode(excerpt, start, _MOST_EVALUATIONS)) for start in starts]
    best = min(found, key=lambda other: other.mode.chi_square)
    if best.mode.chi_square < found[0].mode.chi_square - _CLEARLY_BETTER:
        restarted = Fit(objective, find_mode(objective, best.mode.z))
        if restarted.mode.chi_square < fit.mode.chi_square:
            return settle(restarted), _rivals_variance(best, found)
    return fit, _rivals_variance(best, found)


def best_mode(objective: Objective, spread: float) -> Mode:
    """The best mode from the priors' medians and from starts `spread` times as far out as usual."""
    starts = [np.zeros(objective.unknowns.size), *(spread * start for start in _far_starts(objective))]
    return min((find_mode(objective, start) for start in starts), key=lambda mode: mode.chi_square)


def _far_starts(objective: Objective) -> list[Array]:
    count = len(objective.unknowns.parameters)
    return [np.pad(start[:count], (0, objective.unknowns.size - count)) for start in _STARTS]


def _rivals_variance(best: Fit, found: list[Fit]) -> Array:
    variance = np.zeros(len(best.relative_variance))
    for other in found:
        squared = (other.logarithms[0] - best.logarithms[0]) ** 2
        if other.mode.chi_square < best.mode.chi_square + _AS_GOOD:
            variance = np.maximum(variance, np.where(squared > _APART**2 * best.relative_variance, squared / 2, 0))
    return variance
