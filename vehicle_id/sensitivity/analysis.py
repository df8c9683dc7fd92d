"""What every sensitivity method is asked, and what it answers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.sensitivity.polynomials import Order

BoundKind = Literal["chebyshev", "quantile"]

_SAMPLES_IN_A_TAIL = 6
_MIN_SAMPLES = 64


@dataclass(frozen=True)
class Bound:
    """Asks for the levels that an output falls below, and rises above, each with a probability of at most `risk`."""

    output: int
    risk: float = 0.05
    kind: BoundKind = "quantile"

    def from_moments(self, mean: Array, sd: Array) -> tuple[Array, Array]:
        """By the one-sided form of Chebyshev's inequality (Cantelli's), which holds for every distribution."""
        half_width = math.sqrt((1 - self.risk) / self.risk) * sd
        return mean - half_width, mean + half_width

    def from_samples(self, samples: Array) -> tuple[Array, Array]:
        """From (signals, samples, time). A NaN sample makes both levels NaN."""
        if self.kind == "chebyshev":
            return self.from_moments(samples.mean(axis=1), samples.std(axis=1, ddof=1))
        ordered = np.sort(np.ascontiguousarray(samples.swapaxes(1, 2)), axis=-1)
        # A new sample exceeds the k-th largest of n with the probability k / (n + 1).
        k = max(1, int(self.risk * (samples.shape[1] + 1)))
        failed = 0 * ordered[..., -1]
        return ordered[..., k - 1] + failed, ordered[..., -k] + failed


@dataclass(frozen=True)
class AnalysisRequest:
    """The sensitivity of these outputs to these parameters, and bounds on outputs."""

    outputs: tuple[int, ...] = ()
    parameters: tuple[str, ...] = ()
    order: Order = "first"
    bounds: tuple[Bound, ...] = ()
    samples: int | None = None
    """For the bounds. By default a power of two that resolves the smallest risk."""

    @property
    def bound_samples(self) -> int:
        tails = [_SAMPLES_IN_A_TAIL / bound.risk for bound in self.bounds if bound.kind == "quantile"]
        return self.samples or 1 << math.ceil(math.log2(max([_MIN_SAMPLES, *tails])))


@dataclass(frozen=True, eq=False)
class Envelope:
    """One output's mean and levels, each as (signals, time)."""

    mean: Array
    low: Array
    high: Array


@dataclass(frozen=True, eq=False)
class AnalysisResult:
    sensitivity: Array
    """(signals, outputs, parameters, time), in each output's unit."""
    envelopes: Sequence[Envelope]
    """One for each bound."""


Analysis = Callable[[Array], AnalysisResult]
"""Evaluates one request for inputs as (signals, inputs, time)."""


class Method(Protocol):
    def analysis(self, time: Array, request: AnalysisRequest) -> Analysis:
        """Do all that does not depend on the input. `time` is evenly spaced and starts at 0."""


def time_grid(duration: float, step: float) -> Array:
    """From 0 to `duration`, evenly, at most `step` apart."""
    steps = max(2, math.ceil(duration / step - 1e-9))
    return np.append(np.arange(steps) * duration / steps, duration)
