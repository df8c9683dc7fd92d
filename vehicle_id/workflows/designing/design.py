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
from vehicle_id.workflows.designing.design_result import DesignResult
from vehicle_id.workflows.designing.design_signal import design_signal

_OBJECTIVES = ("sensitivity", "posterior")


def design_maneuvers(
    spec: StrPath | Mapping[str, Any],
    out: StrPath,
    *,
    vehicle: StrPath | None = None,
    driver: StrPath | None = None,
    predict: bool = False,
    by_hand: bool = False,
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

    Args:
        spec: A design spec as a TOML file, or its keys in a dict. Any model that it names is run.
        out: The folder for the results.
        vehicle: A vehicle sheet in place of the spec's own.
        driver: A driver file. A posterior design keeps its limits; a sensitivity design is only checked against them.
        predict: Makes a sensitivity design predict the standard deviations too, as a posterior design always does.
        by_hand: Makes a posterior design give runs that a person can steer, with `run_card.html` to print.
        seed: Fixes the search.
        workers: The number of local processes for a user's own model.
        scheduler: The address of a Dask cluster on which to run a user's own model.
        executor: Any other executor on which to run it.
        max_simulations: The most simulations that a sensitivity design may spend.
        max_seconds: About the longest that the search may take, in s.
        resume: Lets a sensitivity design go on from the checkpoint in `out`.
        progress: Is called with a task's name, the amount done and the total.

    Returns:
        The paths of the profiles and the report, the value of the objective, and the warnings.

    Raises:
        InputError: A file or an argument cannot be used, or two limits leave no run.
    """
    keys, source = (spec, None) if isinstance(spec, Mapping) else (read_toml(spec), spec)
    objective = keys.get("objective", "sensitivity")
    if objective not in _OBJECTIVES:
        raise InputError(
            f"there is no objective {objective!r}", suggest(str(objective), _OBJECTIVES), source, "objective"
        )
    if objective == "sensitivity":
        if by_hand:
            remedy = "Use a spec such as maneuvers/by_hand.toml"
            raise InputError("--by-hand is for the posterior objective only", remedy, source, "objective")
        loaded = load_spec(spec).with_vehicle(vehicle)
        budgets = {"max_simulations": max_simulations, "max_seconds": max_seconds}
        search = loaded.table.search.model_dump() | {key: value for key, value in budgets.items() if value is not None}
        loaded = loaded.changed(search=validate(search, SearchTable))
        with open_workers(workers, scheduler, executor) as pool:
            return design_signal(loaded, out, pool, driver, predict or driver is not None, resume, seed, progress)

    # Imported here, so that a design on the linear surrogate loads no compiler.
    from vehicle_id.design.information.spec import SetSpec
    from vehicle_id.workflows.designing.design_set import design_set_of_runs

    unused = {"--scheduler": scheduler or executor, "--max-simulations": max_simulations, "--resume": resume}
    if option := next((name for name, value in unused.items() if value), None):
        raise InputError(f"{option} is for the sensitivity objective only", "Leave it out", source, "objective")
    return design_set_of_runs(
        SetSpec.of(keys, source).by_hand(by_hand), out, vehicle, driver, seed, max_seconds, progress
    )
