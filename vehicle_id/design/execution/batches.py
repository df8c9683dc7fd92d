"""The one seam between a search and a user's model: batches of simulations on any executor."""

import math
import threading
import uuid
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.types import Array
from vehicle_id.design.execution.workers import Workers
from vehicle_id.models.own.calls import Call, Failure, Reply, call_model, load_model
from vehicle_id.models.own.model_process import ModelProcess
from vehicle_id.models.own.source import ModelFunction, ModelSource, describe_error

_SUBMISSIONS = 3
_FAILURES = {"error": "raised an error", "not_finite": "gave NaN", "crash": "crashed", "timeout": "hung"}

# A task can keep a loaded model for the next one only in its worker's globals. The key is the run and the thread.
_hosted: dict[tuple[str, int], ModelProcess] = {}


@dataclass(frozen=True, eq=False)
class _Task:
    run: str
    source: ModelSource
    timeout: float
    calls: Sequence[Call]


@dataclass
class SimulationCounts:
    """What has become of the simulations."""

    simulations: int = 0
    restarts: int = 0
    failures: dict[str, int] = field(default_factory=dict)
    first_failure: str | None = None

    def notices(self) -> list[Notice]:
        notices = []
        if self.failures:
            counts = ", ".join(f"{count:,} {_FAILURES[kind]}" for kind, count in self.failures.items())
            text = f"Of {self.simulations:,} simulations, {counts}; no signal with such a run was scored."
            notices.append(Notice("simulations_failed", f"{text} The first: {self.first_failure}."))
        if self.restarts:
            text = f"A worker was lost {self.restarts} times, and its simulations were run again."
            notices.append(Notice("workers_lost", text))
        return notices


class OwnSimulator:
    """A `Simulator` for a user's model. The split into tasks, and so each result, is the same on any workers."""

    def __init__(self, source: ModelSource, workers: Workers, timeout: float, simulations_a_task: int) -> None:
        self._workers = workers
        self.counts = SimulationCounts()
        self._busy_seconds = 0.0
        self._source, self._timeout, self._task_size = source, timeout, simulations_a_task
        self._run = uuid.uuid4().hex

    def __call__(
        self, time: Array, parameters: Mapping[str, Array], outputs: Sequence[int]
    ) -> Callable[[Array], Array]:
        table = np.array(list(parameters.values()))
        count = table.shape[1]
        call_size = self._task_size if self._source.kind == "batched" else 1

        def task(signal: Array, first: int) -> _Task:
            starts = range(first, min(first + self._task_size, count), call_size)
            sets = (dict(zip(self._source.parameters, table[:, at : at + call_size], strict=True)) for at in starts)
            return _Task(self._run, self._source, self._timeout, [Call(time, signal, own) for own in sets])

        def simulate(inputs: Array) -> Array:
            places = [(row, first) for row in range(len(inputs)) for first in range(0, count, self._task_size)]
            tasks = [task(inputs[row], first) for row, first in places]
            results = np.full((len(inputs), count, len(outputs), len(time)), np.nan)
            for (row, first), own, replies in zip(places, tasks, self._replies(tasks), strict=True):
                for number, (call, reply) in enumerate(zip(own.calls, replies, strict=False)):
                    self._count(call, reply)
                    if not isinstance(reply.result, Failure):
                        results[row, first + number * call_size :][:call_size] = reply.result[:, list(outputs)]
            return results

        return simulate

    def seconds_each(self, batch: int) -> float:
        """What one more simulation adds to the wait, by those so far. A small `batch` leaves workers idle."""
        busy = min(self._workers.count, math.ceil(batch / self._task_size))
        return self._busy_seconds / self.counts.simulations / busy

    def close(self) -> None:
        """End the model's processes. Those out of reach end by themselves when idle."""
        with suppress(OSError, RuntimeError):
            self._workers.on_each(partial(_close_hosted, self._run))

    @cached_property
    def _loaded_here(self) -> ModelFunction:
        return load_model(self._source)

    def _replies(self, tasks: Sequence[_Task]) -> list[list[Reply]]:
        executor = self._workers.executor
        if executor is None:
            return [_until_failure(partial(call_model, self._loaded_here), task.calls) for task in tasks]
        replies: list[list[Reply]] = []
        for _ in range(_SUBMISSIONS):
            try:
                # As one batch: a scheduler that gets tasks one by one shares them out unevenly.
                for own in executor.map(_work, tasks[len(replies) :]):
                    replies.append(own)
                return replies
            except InputError:
                raise
            except Exception as error:  # Each kind of executor has its own errors for a lost worker.
                self.counts.restarts += 1
                reason = describe_error(error)
        remedy = "Check that they run this version of vehicle-id; a design then goes on with --resume"
        raise InputError(f"the workers keep failing ({reason})", remedy)

    def _count(self, call: Call, reply: Reply) -> None:
        counts = self.counts
        counts.simulations += len(call.parameters[self._source.parameters[0]])
        counts.restarts += reply.restarts
        self._busy_seconds += reply.seconds
        if isinstance(reply.result, Failure):
            counts.failures = dict(Counter(counts.failures) + Counter([reply.result.kind]))
            values = ", ".join(f"{name} = {own[0]:.4g}" for name, own in call.parameters.items())
            at = "" if self._source.kind == "batched" else f", at {values}"
            counts.first_failure = counts.first_failure or f"{reply.result.detail}{at}"


def _work(task: _Task) -> list[Reply]:
    key = (task.run, threading.get_ident())
    if key not in _hosted:
        _hosted[key] = ModelProcess(task.source, task.timeout)
    return _until_failure(_hosted[key], task.calls)


def _until_failure(model: Callable[[Call], Reply], calls: Sequence[Call]) -> list[Reply]:
    """One failure rules a signal out, so the rest of its task is not run."""
    replies = []
    for call in calls:
        replies.append(model(call))
        if isinstance(replies[-1].result, Failure):
            break
    return replies


def _close_hosted(run: str) -> None:
    for key in [key for key in list(_hosted) if key[0] == run]:
        _hosted.pop(key).close()
