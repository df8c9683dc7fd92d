"""Whether new logs agree with a stored result, in one word and one reason."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from vehicle_id.calibration.results.estimates import Estimate
from vehicle_id.calibration.validation.changes import QUANTITIES
from vehicle_id.calibration.validation.evidence import Explanation, Likelihood, explanations, resolution
from vehicle_id.models.terms import PARAMETERS

Verdict = Literal["agrees", "differs", "inconclusive"]

# A change must explain the logs this many times better than an unchanged car does.
_BAYES_FACTOR = 30.0
# An explanation that is at most this many times less probable than the best is named too.
_RIVAL = 5.0
_MAX_NAMED = 3
# A change of three sd is found with fair certainty, and agreement must rule out one of about a quarter.
_DETECTABLE_SD, _COARSEST_CHANGE = 3.0, 0.25


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    reason: str
    cause: str = ""
    """What seems to have changed, if the verdict is that the logs differ."""
    changes: Mapping[str, Estimate] = field(default_factory=dict)
    detectable_percent: Mapping[str, float] = field(default_factory=dict)
    """For J_z, K_f and K_r: the change of each alone that the logs would have shown."""


def judge_changes(likelihood: Likelihood, names: Sequence[str], predicted_well: bool, tests: int = 1) -> Finding:
    """`likelihood` is that of the changes in `names`. With several `tests`, each needs stronger evidence."""
    best, *others = explanations(likelihood, names)
    reach = {name: _DETECTABLE_SD * resolution(likelihood, names, name) for name in PARAMETERS}
    detectable = {name: 100 * share for name, share in reach.items()}
    if best.log_bayes_factor > math.log(_BAYES_FACTOR * tests):
        return Finding("differs", _difference(best, others), best.cause, best.changes, detectable)
    if not predicted_well:
        reason = (
            "The prediction misses the yaw rate, but no change of the car clearly explains that. "
            "Check the log and the road, and drive a sweep below 4 m/s² on level ground."
        )
        return Finding("inconclusive", reason, detectable_percent=detectable)
    if unseen := [name for name, share in reach.items() if share > _COARSEST_CHANGE]:
        reason = (
            f"No change shows, but one of {100 * _COARSEST_CHANGE:.0f} % in {' or '.join(unseen)} could have gone "
            "unseen. The steering is too slow, too small or too hard for that, or the stored result is too uncertain. "
            "Drive a sweep up to about 2 Hz and 3 m/s²."
        )
        return Finding("inconclusive", reason, detectable_percent=detectable)
    sizes = ", ".join(f"{percent:.0f} % in {name}" for name, percent in detectable.items())
    reason = f"The stored result predicts this driving. A change of {sizes} would have shown."
    return Finding("agrees", reason, detectable_percent=detectable)


def _difference(best: Explanation, others: Sequence[Explanation]) -> str:
    scores = {name: abs(found.estimate) / found.sd for name, found in best.changes.items()}
    clear = [name for name, score in scores.items() if score > 2] or [max(scores, key=scores.__getitem__)]
    sizes = "; ".join(_size(name, best.changes[name]) for name in clear[:_MAX_NAMED])
    rivals = [
        other.cause
        for other in others
        if other.log_bayes_factor > best.log_bayes_factor - math.log(_RIVAL)
        and not best.changes.keys() <= other.changes.keys()
    ]
    rival = f" A change in {rivals[0]} would explain it almost as well." if rivals else ""
    return f"It looks like a change in {best.cause}: {sizes}.{rival}"


def _size(name: str, found: Estimate) -> str:
    digits = 0 if found.unit == "%" else 3
    middle, low, high = (f"{value:+z.{digits}f}" for value in (found.estimate, *found.interval_90))
    return f"{QUANTITIES[name].label} {middle} {found.unit} (90 % interval: {low} to {high})"
