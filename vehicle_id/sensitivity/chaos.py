"""Intrusive polynomial chaos: one deterministic system for all the values that the priors allow."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.models.lpv import LinearModel, LinearSystem, stacked_systems
from vehicle_id.models.priors import Prior
from vehicle_id.sensitivity.analysis import Analysis, AnalysisRequest, AnalysisResult, Bound, Envelope
from vehicle_id.sensitivity.polynomials import Basis
from vehicle_id.sensitivity.quadrature import Rule, dense_rule, quasi_random, smolyak_rule, uncertain_names, with_fixed
from vehicle_id.sensitivity.responses import Responses, responses_of, unstable

Quadrature = Literal["auto", "dense", "smolyak"]

_MAX_STATES = 4000
_MAX_BASIS_VALUES = 4e7
_DENSE_UP_TO_POINTS = 1500
_CHECK_SAMPLES = 128
_NO_SPREAD = 1e-4
# A pure integrator's eigenvalue is zero only up to rounding.
_STABLE_GROWTH_RATE = 1e-6


class Surrogate:
    """The Galerkin projection of a linear model. Each state and output becomes one coefficient a basis function."""

    def __init__(
        self,
        model: LinearModel,
        priors: Mapping[str, Prior],
        degree: int = 3,
        quadrature: Quadrature = "auto",
        seed: int = 0,
    ) -> None:
        self._model, self._priors, self._seed = model, priors, seed
        self._uncertain = uncertain_names(priors)
        _check_size(model, priors, degree)
        self.basis = Basis([priors[name] for name in self._uncertain], degree)
        rule = _rule(self.basis, quadrature)
        self.system = _projected(stacked_systems(model, with_fixed(priors, rule.points)), self.basis, rule)
        if (growth := self.system.growth_rate()) > _STABLE_GROWTH_RATE:
            raise unstable("the polynomial chaos surrogate", growth)

    def coefficients(self, time: Array, outputs: Sequence[int]) -> list[Responses]:
        """For each output, the responses of its coefficients. The first is the mean's."""
        rows = np.arange(len(self.basis)) + len(self.basis) * np.array(outputs)[:, None]
        together = responses_of(self.system, time, rows.ravel())
        return [together.pick(own) for own in np.arange(rows.size).reshape(rows.shape)]

    def analysis(self, time: Array, request: AnalysisRequest) -> Analysis:
        outputs = sorted({*request.outputs, *(bound.output for bound in request.bounds)})
        coefficients = dict(zip(outputs, self.coefficients(time, outputs), strict=True))
        shares = [
            _reduced(coefficients[output].pick(self._terms(name, request)))
            for output in request.outputs
            for name in request.parameters
        ]
        at_samples = self._basis_at(quasi_random(self._priors, request.bound_samples, self._seed))
        output_bounds = [_output_bounds(coefficients[bound.output], bound, at_samples) for bound in request.bounds]
        shape = (len(request.outputs), len(request.parameters), len(time))

        def evaluate(inputs: Array) -> AnalysisResult:
            sensitivity = np.empty((len(inputs), len(shares), len(time)))
            for index, share in enumerate(shares):
                sensitivity[:, index] = _root_sum_of_squares(share(inputs))
            return AnalysisResult(
                sensitivity.reshape(len(inputs), *shape), [one.envelope(inputs) for one in output_bounds]
            )

        return evaluate

    def error(self, time: Array, inputs: Array, outputs: Sequence[int]) -> float:
        """How far the surrogate is from converged: its error against the model over the model's own spread."""
        samples = quasi_random(self._priors, _CHECK_SAMPLES, self._seed)
        systems, at_samples = stacked_systems(self._model, samples), self._basis_at(samples)
        errors = []
        for output, coefficients in zip(outputs, self.coefficients(time, outputs), strict=True):
            exact = responses_of(systems, time, [output])(inputs)
            error = _norm_quantile(at_samples @ coefficients(inputs) - exact)
            spread = _norm_quantile(exact - exact.mean(axis=1, keepdims=True))
            errors.append(error / spread if spread > _NO_SPREAD * _norm_quantile(exact) else 0.0)
        return float(max(errors))

    def _terms(self, name: str, request: AnalysisRequest) -> Array:
        if name not in self._uncertain:
            return np.zeros(len(self.basis), dtype=bool)
        return self.basis.terms_of(self._uncertain.index(name), request.order)

    def _basis_at(self, samples: Mapping[str, Array]) -> Array:
        return self.basis.at(np.column_stack([samples[name] for name in self._uncertain]))


@dataclass(frozen=True, eq=False)
class _OutputBounds:
    bound: Bound
    mean: Responses
    deviations: Responses
    at_samples: Array

    def envelope(self, inputs: Array) -> Envelope:
        mean, deviations = self.mean(inputs)[:, 0], self.deviations(inputs)
        if self.bound.kind == "chebyshev":
            return Envelope(mean, *self.bound.from_moments(mean, _root_sum_of_squares(deviations)))
        # Single precision halves the time of the sort, which is most of the work.
        samples = deviations.swapaxes(1, 2).astype(np.float32) @ self.at_samples.T.astype(np.float32)
        low, high = self.bound.from_samples(samples.swapaxes(1, 2))
        return Envelope(mean, mean + low, mean + high)


def _output_bounds(coefficients: Responses, bound: Bound, at_samples: Array) -> _OutputBounds:
    varying = coefficients.pick(np.arange(1, len(coefficients)))
    directions = varying.principal_directions()
    return _OutputBounds(
        bound, coefficients.pick(np.array([0])), varying.mixed(directions), at_samples[:, 1:] @ directions.T
    )


def _norm_quantile(samples: Array) -> float:
    """The size that 19 of 20 samples stay under: one far out in a tail would rule a mean."""
    return float(np.quantile(np.linalg.norm(samples, axis=-1), 0.95))


def _reduced(coefficients: Responses) -> Responses:
    return coefficients.mixed(coefficients.principal_directions())


def _root_sum_of_squares(coefficients: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("sct,sct->st", coefficients, coefficients)))


def _check_size(model: LinearModel, priors: Mapping[str, Prior], degree: int) -> None:
    functions = math.comb(len(uncertain_names(priors)) + degree, degree)
    states = functions * len(model({name: prior.mean for name, prior in priors.items()}).A)
    if states > _MAX_STATES:
        remedy = 'Lower the degree, fix some parameters, or use the method "transport"'
        raise InputError(f"the surrogate would have {states:,} states, more than {_MAX_STATES:,}", remedy)


def _rule(basis: Basis, quadrature: Quadrature) -> Rule:
    """Exact for the product of two basis functions and a cubic matrix."""
    dimensions, count = len(basis.families), basis.degree + 2
    dense = quadrature == "dense" or (quadrature == "auto" and count**dimensions <= _DENSE_UP_TO_POINTS)
    points = count**dimensions if dense else math.comb(2 * dimensions + count - 1, count - 1)
    if points * len(basis) > _MAX_BASIS_VALUES:
        remedy = 'Lower the degree, fix some parameters, or use the quadrature "smolyak" or the method "transport"'
        raise InputError(f"the projection would need {points:,} points", remedy)
    return dense_rule(basis.families, count) if dense else smolyak_rule(basis.families, count - 1)


def _projected(systems: LinearSystem, basis: Basis, rule: Rule) -> LinearSystem:
    """The basis is orthonormal, so the paper's Gram matrices G are the identity."""
    functions = basis.at(rule.points)
    weighted = functions.T * rule.weights

    def on_both_sides(matrices: Array) -> Array:
        zeros = np.zeros((len(basis), len(basis)))
        entries = np.moveaxis(matrices, 0, -1)
        return np.block([[weighted * entry @ functions if entry.any() else zeros for entry in row] for row in entries])

    def on_rows(matrices: Array) -> Array:
        return np.tensordot(weighted, matrices, 1).swapaxes(0, 1).reshape(-1, *matrices.shape[2:])

    return LinearSystem.of(
        {name: on_both_sides(getattr(systems, name)) for name in ("A", "C")}
        | {name: on_rows(getattr(systems, name)) for name in ("B", "D", "E", "F", "x0")}
    )
