"""A user's slow model on local processes and on Dask."""

import math
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from benchmarks.local_cluster import local_cluster
from benchmarks.slow_models import SLEEP_SECONDS
from benchmarks.tables import markdown_table
from vehicle_id.design.execution.workers import open_workers
from vehicle_id.design.sensitivity.spec import load_spec
from vehicle_id.design.sensitivity.systems.loading import open_system
from vehicle_id.workflows.designing.design import design_maneuvers

MODELS = Path(__file__).with_name("slow_models.py")
WORKERS = 32
ROUNDS = 10
REPEATS = 3
# The paper's generation for the nonlinear car: 480 candidates, here of 64 simulations each, 8 to a task.
TASKS, SIMULATIONS_A_TASK = 480 * 8, 8


@dataclass(frozen=True)
class _DaskSeconds:
    """All are for one task."""

    overhead: float
    bare_overhead: float
    caller: float
    scheduler: float


def run() -> str:
    dask = _dask_seconds()
    measured = {
        f"Overhead, with a model that sleeps {SLEEP_SECONDS} s": dask.overhead,
        "Overhead of Dask alone, on `time.sleep`": dask.bare_overhead,
        "Processor time of the caller": dask.caller,
        "Processor time of the scheduler": dask.scheduler,
    }
    rows = [(name, f"{1e3 * seconds:.1f}") for name, seconds in measured.items()]
    return "\n\n".join(
        [_local_table(), markdown_table((f"Dask, {WORKERS} workers", "ms a task"), rows), _estimates(dask)]
    )


def _spec(function: str, **model: object) -> dict[str, object]:
    return {
        "model": {"function": f"{MODELS}:{function}", "inputs": ["u"], "outputs": ["y"], **model},
        "prior": {"gain": {"mean": 1, "sd": 0.1}},
        "limits": {"amplitude": 1},
        "transport": {"nodes": 4, "samples": 4},
        "search": {"population": 16, "generations": 3, "refinements": 0},
    }


def _local_table() -> str:
    seconds = {}
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            design_maneuvers(_spec("busy"), folder, workers=workers)
            seconds[workers] = time.perf_counter() - start
    rows = [(workers, f"{own:.1f}", f"{seconds[1] / own:.2f}") for workers, own in seconds.items()]
    return markdown_table(("Local workers, CPU-bound model", "Whole design (s)", "Speed"), rows)


def _dask_seconds() -> _DaskSeconds:
    spec, tasks = load_spec(_spec("asleep", simulations_per_task=1)), ROUNDS * WORKERS
    with (
        local_cluster(processes=4, workers_each=WORKERS // 4) as cluster,
        open_workers(scheduler=cluster.address) as workers,
        open_system(spec, workers) as system,
    ):
        scheduler = psutil.Process(cluster.scheduler.pid)

        def clocks() -> np.ndarray:
            return np.array([time.perf_counter(), time.process_time(), sum(scheduler.cpu_times()[:2])])

        def spent(work: Callable[[], object]) -> np.ndarray:
            starts = [clocks()]
            for _ in range(REPEATS):
                work()
                starts.append(clocks())
            return np.median(np.diff(starts, axis=0), axis=0)

        simulate = system.simulator(np.linspace(0, 10, 501), {"gain": np.ones(WORKERS)}, [0])
        simulate(np.ones((2, 1, 501)))  # Loads the model on every worker.
        ours = spent(lambda: simulate(np.ones((ROUNDS, 1, 501))))
        bare = spent(lambda: list(workers.executor.map(time.sleep, [SLEEP_SECONDS] * tasks)))
    return _DaskSeconds(ours[0] / ROUNDS - SLEEP_SECONDS, bare[0] / ROUNDS - SLEEP_SECONDS, *ours[1:] / tasks)


def _estimates(dask: _DaskSeconds) -> str:
    task = SIMULATIONS_A_TASK * SLEEP_SECONDS
    rows = []
    for workers in (100, 1000):
        seconds = math.ceil(TASKS / workers) * (task + dask.overhead) + TASKS * max(dask.caller, dask.scheduler)
        rows.append((f"{workers:,}", f"{seconds:.0f}", f"{TASKS * task / seconds:.0f}"))
    return markdown_table(("Workers (an estimate, not measured)", "Seconds a generation", "Speed over one"), rows)
