"""Weighing the rolling car against the rigid one by the evidence."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from vehicle_id.calibration.estimation.fitting import ROUGH, Fit, first_fit, iterate_weights
from vehicle_id.calibration.estimation.least_squares import find_mode
from vehicle_id.calibration.likelihood.segments import Segment
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.core.types import Array
from vehicle_id.models.rolling.car_model import CarModel, Variant
from vehicle_id.models.terms import size_factor

# Before the data are seen. Road cars roll, and a scale car hardly shows it.
_ODDS_OF_ROLL = 5.0
_SCALE_CAR = 0.5
# A rigid car that is this far behind in log evidence, and no longer gains fast, is not fitted to the end.
_HOPELESS = 60.0
_TRIAL_ITERATIONS, _MOST_TRIALS = 2, 10
# The rolling fit is the rigid one's start, but for these.
_NOT_ALIKE = ("lateral_acceleration_gain", "pneumatic_trail", "relaxation_ratio")


@dataclass(frozen=True, eq=False)
class Choice:
    fit: Fit
    """Of the more probable variant."""
    probability: float
    variance: Array
    """What the other variant adds to each parameter's relative variance, in the mixture of the two."""


def choose_variant(candidates: Mapping[Variant, tuple[CarModel, Unknowns]], segments: Sequence[Segment]) -> Choice:
    """Both variants get the noise that the rolling car leaves, so that their evidence can be compared."""
    rolling = iterate_weights(first_fit(*candidates["rolling"], segments), most_rounds=3)

    model, unknowns = candidates["rigid"]
    objective = replace(rolling.objective, model=model, unknowns=unknowns, prior_widths={})
    start = unknowns.coordinates({name: value for name, value in rolling.point.items() if name not in _NOT_ALIKE})
    rigid, gain = Fit(objective, find_mode(objective, np.clip(start, -4, 4), _TRIAL_ITERATIONS, ROUGH)), math.inf
    for _ in range(_MOST_TRIALS):
        if rigid.mode.converged or rolling.log_evidence - rigid.log_evidence > _HOPELESS + _MOST_TRIALS * gain:
            break
        before, rigid = rigid, Fit(objective, find_mode(objective, rigid.mode.z, _TRIAL_ITERATIONS, ROUGH))
        gain = (before.mode.chi_square - rigid.mode.chi_square) / 2
    if rolling.log_evidence - rigid.log_evidence < _HOPELESS:
        rigid = iterate_weights(rigid, most_rounds=2, noise=False)

    odds = _ODDS_OF_ROLL if size_factor(model.wheelbase) > _SCALE_CAR else 1.0
    rolls = float(expit(math.log(odds) + rolling.log_evidence - rigid.log_evidence))
    best, other = (rolling, rigid) if rolls >= 0.5 else (rigid, rolling)
    spread = other.relative_variance + (other.logarithms[0] - best.logarithms[0]) ** 2 - best.relative_variance
    return Choice(best, max(rolls, 1 - rolls), min(rolls, 1 - rolls) * np.maximum(spread, 0))
