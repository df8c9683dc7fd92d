"""The chosen signal, checked again more finely and described in full."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.design.objective import Objective
from vehicle_id.design.subject import Subject
from vehicle_id.maneuvers.families.space import Signal, SignalSpace
from vehicle_id.sensitivity.analysis import Bound, Envelope, Method, Question
from vehicle_id.sensitivity.noise_floor import above_floor

_FINE_SAMPLES = 2048
_MOST_SAMPLE_STEPS = 4e6
_SHRINKINGS = 20
_SHOWN_RISK = 0.05


@dataclass(frozen=True, eq=False)
class Assessment:
    time: Array
    value: float
    """The paper's J."""
    sensitivity: Mapping[str, Mapping[str, Array]]
    """S by output and parameter."""
    floor: Mapping[str, Array]
    impact: Mapping[str, Mapping[str, float]]
    """The integral of ΔS by output and parameter."""
    envelopes: Mapping[str, Envelope]
    """From 5 to 95 % by output, each over time."""
    bounds: tuple[Envelope, ...]
    """The levels that each constraint limits."""
    usage: tuple[float, ...]
    path: Array | None
    """x and y in m, for a car."""


def full_question(subject: Subject, objective: Objective) -> Question:
    """Every uncertain parameter and every output. A black box gets no more samples than in the search."""
    asked = objective.question
    parameters = (*asked.parameters, *(name for name in subject.uncertain if name not in asked.parameters))
    bounds = (*asked.bounds, *(Bound(output, _SHOWN_RISK) for output in range(len(subject.outputs))))
    fine = 0 if subject.own else int(min(_FINE_SAMPLES, _MOST_SAMPLE_STEPS / len(objective.time)))
    return Question(asked.outputs, parameters, asked.order, bounds, max(fine, asked.bound_samples))


def within_constraints(
    genes: Array, space: SignalSpace, subject: Subject, objective: Objective, method: Method
) -> Signal:
    """The signal, shrunk if more samples than the search's show it to break a constraint."""
    if not objective.constraints or subject.own:
        return space.signal(genes)
    question = replace(full_question(subject, objective), parameters=(), bounds=objective.question.bounds)
    analysis, gain = method.analysis(space.time, question), 1.0
    for attempt in range(_SHRINKINGS):
        signal = space.signal(genes, gain)
        usage = objective.usage(analysis(signal.sampled(space.time)))[:, 0]
        if usage.max() <= 1:
            return signal
        # The first step suffices where outputs are in proportion to the input. Else the steps grow.
        gain *= (0.9999 / usage.max()) ** 1.5**attempt if np.isfinite(usage).all() else 0.9
    raise unmet(objective, usage)


def unmet(objective: Objective, usage: Array) -> InputError:
    broken = [str(rule) for rule, used in zip(objective.constraints, usage, strict=True) if not used <= 1]
    cause = f"no signal within the limits was found that keeps {' and '.join(broken)}"
    return InputError(cause, "Widen the bound, raise the risk, or narrow the priors", place="constraint")


def assess(signal: Signal, subject: Subject, objective: Objective, method: Method) -> Assessment:
    time, question = objective.time, full_question(subject, objective)
    inputs = signal.sampled(time)
    answer = method.analysis(time, question)(inputs)
    outputs = [subject.outputs[place] for place in question.outputs]
    impact = np.trapezoid(above_floor(answer.sensitivity[0], objective.floor), time)
    curves = [Envelope(envelope.mean[0], envelope.low[0], envelope.high[0]) for envelope in answer.envelopes]
    envelopes = dict(zip(subject.outputs, curves[len(objective.constraints) :], strict=True))
    return Assessment(
        time,
        float(objective.value(inputs, answer.sensitivity[:, :, : len(objective.question.parameters)])[0]),
        _by_name(outputs, question.parameters, answer.sensitivity[0]),
        dict(zip(outputs, objective.floor, strict=True)),
        _by_name(outputs, question.parameters, impact.tolist()),
        envelopes,
        tuple(curves[: len(objective.constraints)]),
        tuple(objective.usage(answer)[:, 0].tolist()),
        _path(subject, time, envelopes),
    )


def _by_name(outputs: list[str], parameters: tuple[str, ...], table: Any) -> dict[str, dict[str, Any]]:
    return {output: dict(zip(parameters, row, strict=True)) for output, row in zip(outputs, table, strict=True)}


def _path(subject: Subject, time: Array, envelopes: Mapping[str, Envelope]) -> Array | None:
    if not (subject.steered and "yaw_rate" in envelopes and "v" in subject.priors):
        return None
    slip = envelopes["side_slip"].mean if "side_slip" in envelopes else 0.0
    course = cumulative_trapezoid(envelopes["yaw_rate"].mean, time, initial=0) + slip
    velocity = subject.priors["v"].mean * np.array([np.cos(course), np.sin(course)])
    return np.asarray(cumulative_trapezoid(velocity, time, initial=0))
