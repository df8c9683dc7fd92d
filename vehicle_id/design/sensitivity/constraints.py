"""Chance constraints: each bound on an output is crossed with a probability of at most its risk, at every time."""

import math
from dataclasses import dataclass

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.design.sensitivity.spec import Spec
from vehicle_id.design.sensitivity.systems.system import System, places_of
from vehicle_id.sensitivity.analysis import Bound, Envelope


@dataclass(frozen=True)
class Constraint:
    output: str
    low: float
    high: float
    bound: Bound

    @property
    def holds_at_zero(self) -> bool:
        return self.low < 0 < self.high

    def usage(self, envelope: Envelope) -> Array:
        """For each signal, the share of the allowed range that it takes. Above 1 it breaks the constraint."""
        sides = ((envelope.high.max(axis=-1), self.high), (-envelope.low.min(axis=-1), -self.low))
        excess = [(peak - limit) / (abs(limit) or 1.0) for peak, limit in sides if math.isfinite(limit)]
        return np.asarray(1 + np.max(excess, axis=0))

    def in_words(self, unit: str | None = None) -> str:
        sides = [f"at {word} {x:g}" for word, x in (("least", self.low), ("most", self.high)) if math.isfinite(x)]
        span = f"within ±{self.high:g}" if self.low == -self.high else " and ".join(sides)
        return f"{span}{f' {unit}' if unit else ''} at a risk of {self.bound.risk:g}"

    def __str__(self) -> str:
        return f"{self.output} {self.in_words()}"


def constraints_of(spec: Spec, system: System) -> tuple[Constraint, ...]:
    constraints = []
    for table in spec.table.constraint:
        (output,) = places_of([table.output], system.outputs, spec.source, "constraint.output")
        reach = table.limit or math.inf
        low, high = -reach if table.min is None else table.min, reach if table.max is None else table.max
        constraints.append(Constraint(table.output, low, high, Bound(output, table.risk, table.bound)))
    return tuple(constraints)
