"""What a user should know about a finished design."""

from collections.abc import Iterator

import numpy as np

from vehicle_id.core.errors import Notice
from vehicle_id.design.execution.search import SearchResult
from vehicle_id.design.sensitivity.assessment import Assessment
from vehicle_id.design.sensitivity.methods import convergence_notices
from vehicle_id.design.sensitivity.problem import Problem
from vehicle_id.maneuvers.families.space import Signal
from vehicle_id.sensitivity.chaos import Surrogate

_ENDINGS = {
    "budget": "The search spent its budget. The signal is the best so far; --resume with a larger one goes on.",
    "interrupted": "The search was interrupted. The signal is the best so far; --resume goes on.",
}
_FAMILIES_OF_KEY = {
    "count": ("ramps", "multisine", "piecewise_linear", "bernstein"),
    "frequency": ("sine", "multisine"),
    "degree": ("bernstein",),
}
_LINEAR_TYRES_UP_TO = 4.0  # m/s², on a dry road


def design_notices(problem: Problem, found: SearchResult, signal: Signal, assessment: Assessment) -> Iterator[Notice]:
    if found.ending in _ENDINGS:
        yield Notice(f"search_{found.ending}", _ENDINGS[found.ending])
    if isinstance(problem.method, Surrogate):
        question = problem.objective.question
        outputs = sorted({*question.outputs, *(bound.output for bound in question.bounds)})
        yield from convergence_notices(problem.method.error(assessment.time, signal.sampled(assessment.time), outputs))
    curves = [curve for by_parameter in assessment.sensitivity.values() for curve in by_parameter.values()]
    if not np.isfinite([*curves, *(envelope.mean for envelope in assessment.envelopes.values())]).all():
        text = "With this signal the model fails for some values that the priors allow."
        yield Notice("fails_in_the_tails", f"{text} Lower the amplitude, add a constraint, or narrow the priors.")
    if assessment.value <= 0:
        text = "No signal within the limits lifts the sensitivity above the noise floor and the input's cost."
        yield Notice("no_sensitivity", f"{text} Widen the limits, or use another output.")
    yield from _severity(problem, assessment)
    yield from _unused_keys(problem)
    if problem.system.own:
        yield from problem.system.own.counts.notices()


def _severity(problem: Problem, assessment: Assessment) -> Iterator[Notice]:
    peak = assessment.peak("lateral_acceleration")
    if problem.system.steered and peak > _LINEAR_TYRES_UP_TO and not problem.objective.limits("lateral_acceleration"):
        text = f"The lateral acceleration reaches {peak:.1f} m/s², beyond linear tyres and most steering interfaces."
        yield Notice("severe_maneuver", f"{text} Add a [[constraint]] on lateral_acceleration before you drive it.")


def _unused_keys(problem: Problem) -> Iterator[Notice]:
    signal = problem.spec.table.signal
    for key, families in _FAMILIES_OF_KEY.items():
        if key in signal.model_fields_set and signal.family not in families:
            yield Notice("unused_key", f"signal.{key} has no effect on the family '{signal.family}'.")
    if problem.spec.table.speed and not (problem.system.steered or "v" in problem.system.priors):
        yield Notice("unused_key", "speed has no effect, as this model has no parameter v.")
