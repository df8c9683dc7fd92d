"""`design`: from a spec to profiles that are ready to play."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.toml_file import read_toml, validate
from vehicle_id.core.types import StrPath
from vehicle_id.design.execution.workers import open_workers
from vehicle_id.design.sensitivity.spec import SearchTable, load_spec
from vehicle_id.workflows.design_result import DesignResult
from vehicle_id.workflows.design_signal import design_signal

_OBJECTIVES = ("sensitivity", "posterior")


def design_maneuvers(
    spec: StrPath | Mapping[str, Any],
    out: StrPath,
    *,
    vehicle: StrPath | None = None,
    driver: StrPath | None = None,
    predict: bool = False,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    max_simulations: int | None = None,
    max_seconds: float | None = None,
    resume: bool = False,
    progress: Progress = silent,
) -> DesignResult:
    """Design what `spec` asks for, and write `profiles/`, `design.json` and `report.html` to `out`.

    `spec` is a TOML file, or its keys in a dict. `vehicle`, `driver` and the two budgets replace the spec's own. A
    user's model runs on `workers` local processes, on the Dask cluster at `scheduler`, or on any `executor`.
    The posterior objective always predicts the sd that the runs will give; the other with `predict` or a `driver`.
    """
    keys, source = (spec, None) if isinstance(spec, Mapping) else (read_toml(spec), spec)
    objective = keys.get("objective", "sensitivity")
    if objective not in _OBJECTIVES:
        raise InputError(
            f"there is no objective {objective!r}", suggest(str(objective), _OBJECTIVES), source, "objective"
        )
    if objective == "sensitivity":
        loaded = load_spec(spec).with_vehicle(vehicle)
        budgets = {"max_simulations": max_simulations, "max_seconds": max_seconds}
        search = loaded.table.search.model_dump() | {key: value for key, value in budgets.items() if value is not None}
        loaded = loaded.changed(search=validate(search, SearchTable))
        with open_workers(workers, scheduler, executor) as pool:
            return design_signal(loaded, out, pool, driver, predict or driver is not None, resume, seed, progress)

    # Imported here, so that a design on the linear surrogate loads no compiler.
    from vehicle_id.design.information.spec import SetSpec
    from vehicle_id.workflows.design_set import design_set_of_runs

    unused = {"--scheduler": scheduler or executor, "--max-simulations": max_simulations, "--resume": resume}
    if option := next((name for name, value in unused.items() if value), None):
        raise InputError(f"{option} is for the sensitivity objective only", "Leave it out", source, "objective")
    return design_set_of_runs(SetSpec.of(keys, source), out, vehicle, driver, seed, max_seconds, progress)
