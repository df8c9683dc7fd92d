"""A spec made ready for the search: from genes to costs."""

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.design.execution.workers import Workers
from vehicle_id.design.sensitivity.methods import method_for
from vehicle_id.design.sensitivity.objective import objective_of
from vehicle_id.design.sensitivity.signal_space import signal_space
from vehicle_id.design.sensitivity.spec import Spec
from vehicle_id.design.sensitivity.systems.system import System
from vehicle_id.sensitivity.analysis import AnalysisRequest
from vehicle_id.sensitivity.transport import Transport

# Candidates go to the threads in chunks of about this many numbers, which stay in the processor's cache.
_VALUES_A_CHUNK = 130_000
_VALUES_IN_FLIGHT = 2e7
_RESPONSES_A_QUESTION = 4


class Problem:
    def __init__(self, spec: Spec, system: System, workers: Workers, seed: int) -> None:
        self.spec, self.system, self.seed = spec, system, seed
        # A built-in model is quicker here than on its way to a cluster.
        self.local_workers = workers if workers.local else Workers(None, 1)
        self.space = signal_space(spec, system)
        self.objective = objective_of(spec, system, self.space.time)
        self.method = method_for(spec, system, seed)
        self._analysis = self.method.analysis(self.space.time, self.objective.question)

    def costs(self, genes: Array) -> Array:
        """The cost of each row. The chunks do not depend on the workers, so neither does the result."""
        question = self.objective.question
        sorted_samples = question.bound_samples * sum(bound.kind == "quantile" for bound in question.bounds)
        curves = max(self.simulations(question), _RESPONSES_A_QUESTION, sorted_samples // _RESPONSES_A_QUESTION)
        size = max(
            1, int((_VALUES_IN_FLIGHT if self.system.own else _VALUES_A_CHUNK) / (curves * len(self.space.time)))
        )
        inputs = self.space.sampled(genes)
        chunks = np.array_split(inputs, -(-len(genes) // size))
        executor = None if self.system.own or len(chunks) == 1 else self.local_workers.executor
        return np.concatenate(list((executor.map if executor else map)(self.costs_of_inputs, chunks)))

    def usage(self, genes: Array) -> Array:
        """Of each constraint by one candidate."""
        return self.objective.usage(self._analysis(self.space.sampled(genes[None])))[:, 0]

    def shrunk(self, genes: Array) -> Array:
        """The genes of the same shape at the size that its cost assumes."""
        if not self.objective.scalable:
            return genes
        return self.space.scaled(genes, 1 / self.usage(genes).max(initial=1.0))

    def simulations(self, question: AnalysisRequest) -> int:
        """How many runs of the model, or of its surrogate, one answer takes."""
        return self.method.simulations(question) if isinstance(self.method, Transport) else 1

    def costs_of_inputs(self, inputs: Array) -> Array:
        return self.objective.costs(inputs, self._analysis(inputs))
