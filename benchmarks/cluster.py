"""A user's slow model on local processes and on Dask."""

import math
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.local_cluster import local_cluster
from benchmarks.slow_models import SLEEP_SECONDS
from benchmarks.tables import markdown_table
from vehicle_id.design.opening import open_subject
from vehicle_id.design.spec import load_spec
from vehicle_id.design.workers import open_workers
from vehicle_id.workflows.design import design_maneuvers

MODELS = Path(__file__).with_name("slow_models.py")
WORKERS = 32
ROUNDS = 10
# The paper's generation for the nonlinear car: 480 candidates, here of 64 simulations each, 8 to a task.
TASKS, SIMULATIONS_A_TASK = 480 * 8, 8


def run() -> str:
    overhead, spacing = _dask_seconds()
    measured = [
        (f"Overhead a task, with tasks of {SLEEP_SECONDS} s", f"{1e3 * overhead:.1f}"),
        ("Time between tasks, with tasks that take no time", f"{1e3 * spacing:.1f}"),
    ]
    tables = _local_table(), markdown_table((f"Dask, {WORKERS} workers", "ms"), measured), _estimates(overhead, spacing)
    return "\n\n".join(tables)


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


def _dask_seconds() -> tuple[float, float]:
    with local_cluster(processes=4, workers_each=WORKERS // 4) as cluster:
        asleep, instant = (_batch_seconds(function, cluster.address) for function in ("asleep", "instant"))
    return asleep / ROUNDS - SLEEP_SECONDS, instant / (ROUNDS * WORKERS)


def _batch_seconds(function: str, address: str) -> float:
    """For `ROUNDS` tasks of one simulation on each worker."""
    spec = load_spec(_spec(function, simulations_per_task=1))
    with open_workers(scheduler=address) as workers, open_subject(spec, workers) as subject:
        simulate = subject.simulator(np.linspace(0, 10, 501), {"gain": np.ones(WORKERS)}, [0])
        simulate(np.ones((2, 1, 501)))  # Loads the model on every worker.
        start = time.perf_counter()
        simulate(np.ones((ROUNDS, 1, 501)))
        return time.perf_counter() - start


def _estimates(overhead: float, spacing: float) -> str:
    task = SIMULATIONS_A_TASK * SLEEP_SECONDS
    rows = []
    for workers in (100, 1000):
        seconds = max(math.ceil(TASKS / workers) * (task + overhead), TASKS * spacing + task)
        rows.append((f"{workers:,}", f"{seconds:.0f}", f"{TASKS * task / seconds:.0f}"))
    return markdown_table(("Workers (an estimate, not measured)", "Seconds a generation", "Speed over one"), rows)
