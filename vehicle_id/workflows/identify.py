"""`identify`: from logs to J_z, K_f and K_r."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Literal

from vehicle_id.calibration.identification import check_settings, identify_runs
from vehicle_id.calibration.results.carry_over import updated_vehicle, without_reuse
from vehicle_id.calibration.results.estimates import Estimate, Identification
from vehicle_id.core.files import output_folder, write_csv
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.provenance import Provenance, record_provenance, write_json
from vehicle_id.core.types import StrPath
from vehicle_id.models.sheet_update import write_updated_sheet
from vehicle_id.models.vehicle import Vehicle, load_vehicle
from vehicle_id.report.render import write_page
from vehicle_id.report.results.identification_page import identification_page
from vehicle_id.workflows.log_set import LogSet, driver_files, optional_driver, read_log_set

ESTIMATE_COLUMNS = ("name", "estimate", "sd", "low_90", "high_90", "unit", "verdict")


def identify_vehicle(
    logs: Sequence[StrPath],
    vehicle: StrPath,
    out: StrPath,
    *,
    driver: StrPath | None = None,
    dbc: StrPath | None = None,
    method: Literal["default", "paper"] = "default",
    posterior: Literal["laplace", "mcmc"] = "laplace",
    start: float | None = None,
    end: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Identification:
    """Identify the car of the sheet `vehicle` from logs, or folders of them.

    Writes `result.json`, `report.html`, `parameters.csv`, `samples.csv` and, unless the method is the paper's,
    `updated_vehicle.toml` to `out`. `start` and `end` are seconds since the start of each log.
    """
    car, reader = load_vehicle(vehicle), optional_driver(driver, dbc)
    check_settings(car, method, posterior)
    data = read_log_set(logs, car, reader, (start, end), progress)
    data.required_runs()
    settings = {"method": method, "posterior": posterior, "from": start, "to": end}
    provenance = record_provenance([*data.files, vehicle, *driver_files(reader)], seed, **settings)
    return identify_into(output_folder(out), data, car, method, posterior, provenance, progress)


def identify_into(
    folder: Path,
    data: LogSet,
    vehicle: Vehicle,
    method: str,
    posterior: str,
    provenance: Provenance,
    progress: Progress,
) -> Identification:
    digests = [provenance.inputs[str(file)] for file in data.files]
    prior, reuse = without_reuse(vehicle, digests) if method == "default" else (vehicle, ())
    result = identify_runs(
        data.required_runs(),
        prior,
        method=method,
        posterior=posterior,
        seed=provenance.seed,
        left_out=data.left_out,
        warnings=(*data.warnings, *reuse),
        progress=progress,
    )
    write_json(folder / "result.json", provenance, _content(result))
    write_csv(
        folder / "parameters.csv",
        ESTIMATE_COLUMNS,
        estimate_rows({**result.parameters, **result.derived, **result.terms}),
    )
    _write_samples(folder / "samples.csv", result)
    if method == "default":
        write_updated_sheet(folder, vehicle, updated_vehicle(prior, result, digests))
    write_page(folder / "report.html", identification_page(result, provenance))
    return result


def estimate_rows(estimates: Mapping[str, Estimate]) -> list[tuple[object, ...]]:
    return [
        (name, found.estimate, found.sd, *found.interval_90, found.unit, getattr(found, "verdict", ""))
        for name, found in estimates.items()
    ]


def _content(result: Identification) -> dict[str, object]:
    return {
        "vehicle": result.vehicle.name,
        "method": result.method,
        "duration_s": result.duration,
        "parameters": result.parameters,
        "derived": result.derived,
        "fit": {f"{channel}_rms": residuals.rms for channel, residuals in result.residuals.items()},
        "warnings": result.warnings,
        "posterior": {"kind": result.posterior.kind, **result.posterior.diagnostics},
        "model": {"variant": result.variant, "probability": result.variant_probability},
        "effects": ["body roll"] if result.variant == "rolling" else [],
        "error_budget": {
            name: {**asdict(budget), "model_error": result.model_errors[name].parts}
            for name, budget in result.budgets.items()
        },
        "assumptions": result.assumptions,
        "terms": result.terms,
        "checks": result.checks,
        "runs": [{"name": trace.name, "duration_s": trace.time[-1]} for trace in result.traces],
        "left_out": result.left_out,
        "state": result.belief.as_table(),
    }


def _write_samples(path: Path, result: Identification) -> None:
    samples = result.posterior.samples
    chains, draws = samples["J_z"].shape
    columns = [[float(f"{value:.7g}") for value in values.ravel().tolist()] for values in samples.values()]
    places = ((chain, draw) for chain in range(chains) for draw in range(draws))
    write_csv(path, ("chain", "draw", *samples), ((*at, *row) for at, *row in zip(places, *columns, strict=True)))
