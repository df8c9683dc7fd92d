"""`design`: from a spec to profiles that are ready to play."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.files import output_folder
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.provenance import record_provenance, write_json
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.core.toml_file import validate
from vehicle_id.core.types import StrPath
from vehicle_id.design.excitation import Excitation, design_excitation
from vehicle_id.design.opening import method_name, open_subject
from vehicle_id.design.spec import SearchTable, Spec, load_spec
from vehicle_id.design.workers import open_workers
from vehicle_id.maneuvers.limits import peaks
from vehicle_id.maneuvers.profile_file import SPEED
from vehicle_id.maneuvers.signal_file import TIME, read_signals, write_signals
from vehicle_id.report.design_page import design_page
from vehicle_id.report.render import write_page


@dataclass(frozen=True)
class DesignResult:
    profiles: tuple[Path, ...]
    report: Path
    summary: tuple[tuple[str, str], ...]
    """The main figures as labels and texts."""
    objective_value: float
    warnings: tuple[Notice, ...]


def design_maneuvers(
    spec: StrPath | Mapping[str, Any],
    out: StrPath,
    *,
    vehicle: StrPath | None = None,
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

    `spec` is a TOML file, or its keys in a dict. `vehicle` and the two budgets replace the spec's own. A user's model
    runs on `workers` local processes, on the Dask cluster at `scheduler`, or on any `executor`.
    """
    loaded = _with_options(load_spec(spec), vehicle, max_simulations, max_seconds)
    with open_workers(workers, scheduler, executor) as pool, open_subject(loaded, pool) as subject:
        method = method_name(loaded, subject)
        provenance = record_provenance([loaded.source, *subject.files], seed, model=subject.name, method=method)
        folder = output_folder(out)
        with one_blas_thread():
            design = design_excitation(
                loaded, subject, pool, folder / "checkpoint.jsonl", resume=resume, seed=seed, progress=progress
            )
    profile = folder / "profiles" / f"{design.name}.csv"
    _export(profile, design, loaded.table.speed)
    warnings = (*design.notices, *_strays(profile))
    content = _content(design, loaded, profile.relative_to(folder), warnings)
    write_json(folder / "design.json", provenance, content)
    write_page(folder / "report.html", design_page(design, warnings, provenance))
    return DesignResult((profile,), folder / "report.html", _summary(design), design.assessment.value, warnings)


def _with_options(spec: Spec, vehicle: StrPath | None, simulations: int | None, seconds: float | None) -> Spec:
    budgets = {"max_simulations": simulations, "max_seconds": seconds}
    search = spec.table.search.model_dump() | {key: value for key, value in budgets.items() if value is not None}
    return spec.changed(search=validate(search, SearchTable)).with_vehicle(vehicle)


def _export(path: Path, design: Excitation, speed: float | None) -> None:
    """Write the profile, and prove the limits again on what a reader gets from the file."""
    signal = design.signal
    held = {SPEED: np.full(len(signal.time), speed)} if speed and design.subject.steered else {}
    write_signals(path, signal.time, {**signal.values, **held})
    written = read_signals(path, list(signal.values), list(held))
    for name, limits in design.limits.items():
        if broken := limits.violations(written[TIME], written[name]):
            path.unlink()
            raise InputError(f"the designed {name} was discarded: {broken[0]}", "Try another --seed", path)


def _strays(profile: Path) -> list[Notice]:
    others = sorted(file.name for file in profile.parent.glob("*.csv") if file != profile)
    text = f"{profile.parent} also holds {', '.join(others)}, which this design did not write."
    return [Notice("other_profiles", text)] if others else []


def _content(design: Excitation, spec: Spec, profile: Path, warnings: tuple[Notice, ...]) -> dict[str, object]:
    assessment, own = design.assessment, design.subject.own
    inputs = {}
    for name, values in design.signal.values.items():
        amplitude, rate = peaks(design.signal.time, values)
        inputs[name] = {"amplitude": amplitude, "rate": rate, "limits": design.limits[name], **design.description[name]}
    constraints = zip(design.objective.constraints, assessment.usage, strict=True)
    return {
        "objective": "sensitivity",
        "objective_value": assessment.value,
        "profiles": [profile.as_posix()],
        "duration_s": assessment.time[-1],
        "signals": inputs,
        "impact": assessment.impact,
        "constraints": [{"constraint": str(constraint), "usage": usage} for constraint, usage in constraints],
        "search": {
            "ending": design.search.ending,
            "candidates": design.search.evaluations,
            "failed_candidates": design.search.failures,
            "warm_start": design.warm_start,
            **(asdict(own.tally) if own else {}),
        },
        "priors": {name: prior.as_entry() for name, prior in design.subject.priors.items()},
        "spec": spec.table.model_dump(exclude_none=True),
        "warnings": warnings,
    }


def _summary(design: Excitation) -> tuple[tuple[str, str], ...]:
    assessment = design.assessment
    impacts = [
        (f"Impact of {parameter} on {output}", f"{impact[parameter]:.4g}")
        for output, impact in assessment.impact.items()
        for parameter in design.objective.question.parameters
    ]
    return (("Objective J", f"{assessment.value:.4g}"), *impacts, ("Candidates", f"{design.search.evaluations:,}"))
