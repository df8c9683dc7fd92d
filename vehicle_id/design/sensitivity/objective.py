"""The paper's cost: the integral of vec(ΔS)ᵀ Q vec(ΔS) - uᵀ R u, under chance constraints."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.design.sensitivity.constraints import Constraint, constraints_of
from vehicle_id.design.sensitivity.methods import floor_of
from vehicle_id.design.sensitivity.spec import Spec
from vehicle_id.design.sensitivity.systems.system import System, places_of
from vehicle_id.models.lpv import stacked_systems
from vehicle_id.sensitivity.analysis import AnalysisRequest, AnalysisResult
from vehicle_id.sensitivity.noise_floor import above_floor
from vehicle_id.sensitivity.quadrature import quasi_random

INFEASIBLE = 1e100
"""A signal that breaks a constraint costs this times its usage, so that any other is better."""
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Objective:
    time: Array
    question: AnalysisRequest
    floor: Array
    """S_min of the question's outputs."""
    Q: Array
    R: Array
    constraints: Sequence[Constraint]
    scalable: bool
    """Whether all outputs are in proportion to the input, so that shrinking a signal meets the constraints."""

    def value(self, inputs: Array, sensitivity: Array) -> Array:
        """J of each signal."""
        effective = above_floor(sensitivity, self.floor).swapaxes(1, 2).reshape(len(inputs), -1, len(self.time))
        return np.asarray(self._integral(effective, self.Q) - self._integral(inputs, self.R))

    def limits(self, output: str) -> bool:
        return any(constraint.output == output for constraint in self.constraints)

    def usage(self, answer: AnalysisResult) -> Array:
        """Of each constraint (rows) by each signal."""
        pairs = zip(self.constraints, answer.envelopes, strict=False)
        return np.reshape([rule.usage(envelope) for rule, envelope in pairs], (-1, len(answer.sensitivity)))

    def costs(self, inputs: Array, answer: AnalysisResult) -> Array:
        """What the search minimises: -J."""
        usage = self.usage(answer).max(axis=0, initial=1.0)
        if self.scalable and self.constraints:
            gain = 1 / usage[:, None, None]
            return -self.value(gain * inputs, gain[..., None] * answer.sensitivity)
        value = self.value(inputs, answer.sensitivity)
        return np.where((usage <= 1) | ~np.isfinite(value), -value, INFEASIBLE * usage)

    def _integral(self, vectors: Array, weights: Array) -> Array:
        if not weights.any():
            return np.zeros(len(vectors))
        # The trapezoid rule: the sum of all products, less half of those at the two ends.
        ends = vectors[..., [0, -1]]
        products = np.einsum("sit,sjt->sij", vectors, vectors) - np.einsum("sit,sjt->sij", ends, ends) / 2
        return np.asarray(np.sum(weights * products, axis=(1, 2)) * self.time[1])


def objective_of(spec: Spec, system: System, time: Array) -> Objective:
    cost = spec.table.cost
    parameters = cost.parameters or system.of_interest[:1]
    places_of(parameters, list(system.priors), spec.source, "cost.parameters")
    if fixed := [name for name in parameters if name not in system.uncertain]:
        remedy = "Give it a mean and an sd under [prior], or design for another parameter"
        raise InputError(
            f"{fixed[0]} is fixed, so no maneuver tells more of it", remedy, spec.source, "cost.parameters"
        )
    outputs = places_of(cost.outputs or system.outputs[:1], system.outputs, spec.source, "cost.outputs")
    constraints = constraints_of(spec, system)
    Q = _weights(1.0 if cost.Q is None else cost.Q, len(outputs) * len(parameters), spec, "Q")
    if not (Q > 0).any():
        raise InputError("no weight is above 0", "Give what you want to identify a positive one", spec.source, "cost.Q")
    R = _weights(cost.R, len(system.inputs), spec, "R")
    if np.linalg.eigvalsh(R + R.T).min() < -_ROUNDING * np.abs(R).max():
        raise InputError("this would reward a large input", "Give weights of 0 or more", spec.source, "cost.R")
    return Objective(
        time,
        AnalysisRequest(outputs, parameters, cost.order, tuple(constraint.bound for constraint in constraints)),
        floor_of(spec, system, time)[list(outputs)],
        Q,
        R,
        constraints,
        _starts_at_rest(system) and all(constraint.holds_at_zero for constraint in constraints),
    )


def _weights(given: float | Sequence[float] | Sequence[Sequence[float]], size: int, spec: Spec, key: str) -> Array:
    """From one number, a diagonal or a whole matrix."""
    if not isinstance(given, Sequence):
        return given * np.eye(size)
    if len(given) != size or any(isinstance(row, Sequence) and len(row) != size for row in given):
        what = "output and parameter, outputs first" if key == "Q" else "input"
        remedy = f"Give {size} numbers, one for each {what}, or {size} rows of them"
        raise InputError("this has the wrong size", remedy, spec.source, f"cost.{key}")
    weights = np.array(given)
    return np.diag(weights) if weights.ndim == 1 else weights


def _starts_at_rest(system: System) -> bool:
    if not (system.is_linear and system.linear):
        return False
    stacked = stacked_systems(system.linear, quasi_random(system.priors, 16, seed=0))
    return not (stacked.E.any() or stacked.F.any() or stacked.x0.any())
