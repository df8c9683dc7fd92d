"""The chosen signal, checked again more finely and described in full."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.types import Array
from vehicle_id.design.sensitivity.objective import Objective
from vehicle_id.design.sensitivity.systems.system import System
from vehicle_id.maneuvers.families.space import Signal, SignalSpace
from vehicle_id.sensitivity.analysis import AnalysisRequest, Bound, Envelope, Method
from vehicle_id.sensitivity.noise_floor import above_floor

_FINE_SAMPLES = 2048
_MOST_SAMPLE_STEPS = 4e6
_SHRINKINGS = 20
_AWAY_FROM_A_SPIN = 0.85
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

    def peak(self, output: str) -> float:
        """The largest magnitude within its envelope; NaN if the model has no such output."""
        envelope = self.envelopes.get(output)
        return float(np.abs([envelope.low, envelope.high]).max()) if envelope else np.nan


def full_question(system: System, objective: Objective) -> AnalysisRequest:
    """Every uncertain parameter and every output. A black box gets no more samples than in the search."""
    asked = objective.question
    parameters = (*asked.parameters, *(name for name in system.uncertain if name not in asked.parameters))
    bounds = (*asked.bounds, *(Bound(output, _SHOWN_RISK) for output in range(len(system.outputs))))
    fine = 0 if system.own else int(min(_FINE_SAMPLES, _MOST_SAMPLE_STEPS / len(objective.time)))
    return AnalysisRequest(asked.outputs, parameters, asked.order, bounds, max(fine, asked.bound_samples))


def shrunk_to_fit(
    genes: Array, space: SignalSpace, system: System, objective: Objective, method: Method
) -> tuple[Signal, tuple[Notice, ...]]:
    """The signal, shrunk if more samples than the search's show it to break a constraint or to spin a car."""
    if system.own or (system.is_linear and not objective.constraints):
        return space.signal(genes), ()
    question = full_question(system, objective)
    if system.is_linear:
        question = replace(question, parameters=(), bounds=objective.question.bounds)
    analysis, gain, spun = method.analysis(space.time, question), 1.0, False
    for attempt in range(_SHRINKINGS):
        signal = space.signal(genes, gain)
        answer = analysis(signal.sampled(space.time))
        usage = objective.usage(answer)[:, 0]
        if spins := not all(
            np.isfinite(own).all() for own in (answer.sensitivity, *(e.mean for e in answer.envelopes))
        ):
            gain, spun = gain * _AWAY_FROM_A_SPIN, True
        elif usage.max(initial=0) > 1:
            # The first step suffices where outputs are in proportion to the input. Else the steps grow.
            gain *= (0.9999 / usage.max()) ** 1.5**attempt
        else:
            text = f"The best signal spins some cars that the priors allow, so it was shrunk to {gain:.0%}."
            remedy = "It is still near their limit: add a [[constraint]] on lateral_acceleration or side_slip."
            return signal, (Notice("shrunk", f"{text} {remedy}"),) if spun else ()
    raise spin_error() if spins else constraint_error(objective, usage)


def spin_error(spec: Path | None = None) -> InputError:
    remedy = "Lower limits.amplitude or the speed, or narrow the priors"
    return InputError("for every signal tried, some car that the priors allow spins or stops", remedy, spec)


def constraint_error(objective: Objective, usage: Array) -> InputError:
    broken = [str(rule) for rule, used in zip(objective.constraints, usage, strict=True) if not used <= 1]
    cause = f"no signal within the limits was found that keeps {' and '.join(broken)}"
    return InputError(cause, "Widen the bound, raise the risk, or narrow the priors", place="constraint")


def assess(signal: Signal, system: System, objective: Objective, method: Method) -> Assessment:
    time, question = objective.time, full_question(system, objective)
    inputs = signal.sampled(time)
    answer = method.analysis(time, question)(inputs)
    outputs = [system.outputs[place] for place in question.outputs]
    impact = np.trapezoid(above_floor(answer.sensitivity[0], objective.floor), time)
    curves = [Envelope(envelope.mean[0], envelope.low[0], envelope.high[0]) for envelope in answer.envelopes]
    envelopes = dict(zip(system.outputs, curves[len(objective.constraints) :], strict=True))
    return Assessment(
        time,
        float(objective.value(inputs, answer.sensitivity[:, :, : len(objective.question.parameters)])[0]),
        _by_name(outputs, question.parameters, answer.sensitivity[0]),
        dict(zip(outputs, objective.floor, strict=True)),
        _by_name(outputs, question.parameters, impact.tolist()),
        envelopes,
        tuple(curves[: len(objective.constraints)]),
        tuple(objective.usage(answer)[:, 0].tolist()),
        _path(system, time, envelopes),
    )


def _by_name(outputs: list[str], parameters: tuple[str, ...], table: Any) -> dict[str, dict[str, Any]]:
    return {output: dict(zip(parameters, row, strict=True)) for output, row in zip(outputs, table, strict=True)}


def _path(system: System, time: Array, envelopes: Mapping[str, Envelope]) -> Array | None:
    if not (system.steered and "yaw_rate" in envelopes and "v" in system.priors):
        return None
    slip = envelopes["side_slip"].mean if "side_slip" in envelopes else 0.0
    course = cumulative_trapezoid(envelopes["yaw_rate"].mean, time, initial=0) + slip
    velocity = system.priors["v"].mean * np.array([np.cos(course), np.sin(course)])
    return np.asarray(cumulative_trapezoid(velocity, time, initial=0))
