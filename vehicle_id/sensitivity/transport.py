"""Optimal-transport sensitivities of a model that we may run at values of our choice.

The paper sorts random samples into bins, which gives even an irrelevant parameter an index. Here a parameter takes
each node of its Gauss rule with the same quasi-random values of the others, so that an irrelevant one gets exactly 0.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.models.priors import Prior
from vehicle_id.sensitivity.analysis import Analysis, AnalysisRequest, AnalysisResult, Envelope
from vehicle_id.sensitivity.bures import Part, TransportIndices, indices_from_moments
from vehicle_id.sensitivity.polynomials import Order, Polynomials
from vehicle_id.sensitivity.quadrature import moment_matched, quasi_random

Simulator = Callable[[Array, Mapping[str, Array], Sequence[int]], Callable[[Array], Array]]
"""From a time grid, parameter sets and output numbers to a function from (signals, inputs, time) to
(signals, parameter sets, outputs, time). A failed simulation is NaN."""


@dataclass(frozen=True, eq=False)
class ParameterGrid:
    """Every node of one parameter with every sample of the others, node by node."""

    parameters: Mapping[str, Array]
    node_weights: Array

    def indices(self, outputs: Array, order: Order = "first") -> TransportIndices:
        """From the model's outputs at `parameters`, as (points, ..., m). The last axis is taken jointly."""
        grid = outputs.reshape(len(self.node_weights), -1, *outputs.shape[1:])
        groups, members = self.node_weights, np.full(grid.shape[1], 1 / grid.shape[1])
        if order == "total":
            grid, groups, members = grid.swapaxes(0, 1), members, groups
        means = np.einsum("k,gk...->g...", members, grid)
        deviations = grid - means[:, None]
        covariances = np.einsum("k,gk...->g...", members, deviations[..., None] * deviations[..., None, :])
        return indices_from_moments(groups, means, covariances, order)


def parameter_grid(priors: Mapping[str, Prior], name: str, nodes: int, samples: int, seed: int = 0) -> ParameterGrid:
    values, weights = Polynomials(priors[name]).gauss_rule(nodes)
    points = moment_matched(priors, quasi_random(priors, samples, seed))
    others = {other: np.tile(column, nodes) for other, column in points.items()}
    return ParameterGrid(others | {name: np.repeat(values, samples)}, weights)


@dataclass(frozen=True)
class Transport:
    """Every input is simulated at the same points, so that the difference between two inputs is not noise."""

    simulator: Simulator
    priors: Mapping[str, Prior]
    nodes: int = 3
    samples: int = 16
    part: Part = "bures"
    seed: int = 0

    def simulations(self, request: AnalysisRequest) -> int:
        """How many it takes to answer for one input."""
        grids = sum(self.priors[name].sd > 0 for name in request.parameters)
        return grids * self.nodes * self.samples + (request.bound_samples if request.bounds else 0)

    def analysis(self, time: Array, request: AnalysisRequest) -> Analysis:
        grids = {
            place: parameter_grid(self.priors, name, self.nodes, self.samples, self.seed)
            for place, name in enumerate(request.parameters)
            if self.priors[name].sd > 0
        }
        runs = {place: self.simulator(time, grid.parameters, request.outputs) for place, grid in grids.items()}
        envelopes = self._envelopes(time, request)

        def evaluate(inputs: Array) -> AnalysisResult:
            sensitivity = np.zeros((len(inputs), len(request.outputs), len(request.parameters), len(time)))
            with np.errstate(invalid="ignore", over="ignore"):
                for place, grid in grids.items():
                    indices = grid.indices(runs[place](inputs).swapaxes(0, 1)[..., None], request.order)
                    sensitivity[:, :, place] = indices.in_output_unit(self.part)
                return AnalysisResult(sensitivity, envelopes(inputs))

        return evaluate

    def _envelopes(self, time: Array, request: AnalysisRequest) -> Callable[[Array], list[Envelope]]:
        if not request.bounds:
            return lambda inputs: []
        outputs = sorted({bound.output for bound in request.bounds})
        run = self.simulator(time, quasi_random(self.priors, request.bound_samples, self.seed), outputs)

        def envelopes(inputs: Array) -> list[Envelope]:
            samples = dict(zip(outputs, np.moveaxis(run(inputs), 2, 0), strict=True))
            return [
                Envelope(samples[b.output].mean(axis=1), *b.from_samples(samples[b.output])) for b in request.bounds
            ]

        return envelopes
