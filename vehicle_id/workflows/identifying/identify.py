"""`identify`: from logs to J_z, K_f and K_r."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Literal

from vehicle_id.calibration.handling.figures import Handling
from vehicle_id.calibration.identification import check_settings, identify_runs
from vehicle_id.calibration.results.carry_over import updated_vehicle, without_reuse
from vehicle_id.calibration.results.data_frames import ESTIMATE_COLUMNS, estimate_rows
from vehicle_id.calibration.results.estimates import Identification, Posterior, RunTrace
from vehicle_id.calibration.validation.fingerprint import fingerprint
from vehicle_id.core.files import check_output_folder, write_csv
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.provenance import Provenance, write_json
from vehicle_id.core.result_folders import make_room
from vehicle_id.core.types import StrPath
from vehicle_id.logs.data_frames import Logs
from vehicle_id.models.sheet_update import write_updated_sheet
from vehicle_id.models.vehicle import Vehicle
from vehicle_id.report.render import write_page
from vehicle_id.report.results.identification_page import identification_page
from vehicle_id.workflows.identifying.log_set import (
    LogSet,
    Table,
    driver_files,
    open_vehicle,
    optional_driver,
    read_log_set,
    with_origin,
)


def identify_vehicle(
    logs: Logs,
    vehicle: Table,
    out: StrPath | None = None,
    *,
    driver: Table | None = None,
    dbc: StrPath | None = None,
    method: Literal["default", "paper"] = "default",
    posterior: Literal["laplace", "mcmc"] = "laplace",
    start: float | None = None,
    end: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Identification:
    """Identify a car's yaw inertia and cornering stiffnesses from logs of its driving.

    Args:
        logs: A log, a folder of logs with its subfolders, a pandas DataFrame, or a list of these. A dict of
            DataFrames gives each a name. A DataFrame has the columns of a CSV log, and its time may be its index.
        vehicle: The vehicle sheet, or its keys in a dict.
        out: The folder for result.json, report.html, parameters.csv, samples.csv and, unless the method is the
            paper's, updated_vehicle.toml. An earlier result in it is moved aside. Without it, nothing is written.
        driver: The driver file that names the logs' channels, or its keys in a dict.
        dbc: A CAN database in place of the driver file's own.
        method: "paper" is the linear fit to yaw rate alone, for comparison.
        posterior: "mcmc" is slower than "laplace", and follows an uncertainty of any shape.
        start: Skip this many seconds at the start of each log.
        end: Stop this many seconds after the start of each log.
        seed: Fixes the random draws.
        progress: Is told how far the work has come.

    Returns:
        The parameters with their intervals and verdicts, the handling figures and the warnings.

    Raises:
        InputError: An input cannot be used, the logs hold no usable driving, or dry runs are mixed with real logs.
    """
    car, reader = open_vehicle(vehicle), optional_driver(driver, dbc)
    check_settings(car, method, posterior)
    check_output_folder(out)
    data = read_log_set(logs, car, reader, (start, end), progress)
    settings = {"method": method, "posterior": posterior, "from": start, "to": end}
    provenance = data.provenance([car.source, *driver_files(reader)], seed, **settings)
    result = identify_logs(data, car, method, posterior, provenance, progress)
    if out is not None:
        folder = make_room(out, "result", provenance.inputs)
        write_result(folder, result, car, [provenance.inputs[name] for name in data.names], provenance)
    return result


def identify_logs(
    data: LogSet, sheet: Vehicle, method: str, posterior: str, provenance: Provenance, progress: Progress
) -> Identification:
    runs, vehicle = data.required_runs(), with_origin(sheet, data.simulated)
    digests = [provenance.inputs[name] for name in data.names]
    prior, reuse = without_reuse(vehicle, digests) if method == "default" else (vehicle, ())
    return identify_runs(
        runs,
        prior,
        method=method,
        posterior=posterior,
        seed=provenance.seed,
        left_out=data.left_out,
        warnings=(*data.warnings, *reuse),
        simulated=data.simulated,
        progress=progress,
    )


def write_result(
    folder: Path, result: Identification, sheet: Vehicle, digests: Sequence[str], provenance: Provenance
) -> None:
    """`sheet` is the vehicle sheet as it was given, and `digests` are the SHA-256 of the logs."""
    write_json(folder / "result.json", provenance, _content(result))
    rows = estimate_rows({**result.parameters, **result.derived, **result.terms, **result.handling})
    write_csv(folder / "parameters.csv", (*ESTIMATE_COLUMNS, "simulated"), [(*row, result.simulated) for row in rows])
    _write_samples(folder / "samples.csv", result.posterior)
    if result.method == "default":
        write_updated_sheet(folder, sheet, updated_vehicle(result.vehicle, result, digests))
    write_page(folder / "report.html", identification_page(result, provenance))


def _content(result: Identification) -> dict[str, object]:
    residuals = result.residuals.items()
    return {
        "vehicle": result.vehicle.name,
        "conditions": result.vehicle.conditions,
        "simulated": result.simulated,
        "method": result.method,
        "duration_s": result.duration,
        "speed_mps": result.speed,
        "parameters": result.parameters,
        "derived": result.derived,
        "handling": _handling(result.handling_figures),
        "fit": {f"{channel}_{key}": getattr(each, key) for channel, each in residuals for key in ("rms", "explained")},
        "warnings": result.warnings,
        "next_steps": result.next_steps,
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
        "runs": [_run(trace) for trace in result.traces],
        "left_out": result.left_out,
        "handling_by_speed": result.handling_figures.by_speed,
        "state": result.belief.as_table(),
    }


def _handling(handling: Handling) -> dict[str, object]:
    figures = handling.main.figures if handling.main else {}
    return {**handling.steady, **{n: {**asdict(f), "speed_mps": handling.median_speed} for n, f in figures.items()}}


def _run(trace: RunTrace) -> dict[str, object]:
    return {
        "name": trace.name,
        "duration_s": trace.time[-1],
        "speed_range_mps": (trace.speed.min(), trace.speed.max()),
        "fingerprint": fingerprint(trace.sensors["yaw_rate"].measured),
    }


def _write_samples(path: Path, posterior: Posterior) -> None:
    samples = posterior.samples
    chains, draws = samples["J_z"].shape
    columns = [[float(f"{value:.7g}") for value in values.ravel().tolist()] for values in samples.values()]
    places = ((chain, draw) for chain in range(chains) for draw in range(draws))
    write_csv(path, ("chain", "draw", *samples), ((*at, *row) for at, *row in zip(places, *columns, strict=True)))
