"""`compare`: the same identification on each of several sets of logs."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from vehicle_id.calibration.identification import check_settings
from vehicle_id.calibration.results.comparison import Comparison, compare, free_in_all
from vehicle_id.calibration.results.data_frames import ESTIMATE_COLUMNS, estimate_rows
from vehicle_id.calibration.results.estimates import Identification
from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.files import check_output_folder, write_csv
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.provenance import write_json
from vehicle_id.core.result_folders import make_room
from vehicle_id.core.types import StrPath
from vehicle_id.logs.data_frames import Logs
from vehicle_id.models.vehicle import Vehicle, load_vehicle
from vehicle_id.report.render import write_page
from vehicle_id.report.results.comparison_page import comparison_page
from vehicle_id.workflows.identifying.identify import identify_logs, write_result
from vehicle_id.workflows.identifying.log_set import Table, driver_files, open_vehicle, optional_driver, read_log_set

_MAX_SETS = 50


def compare_sets(
    sets: Mapping[str, Logs],
    vehicle: Table,
    out: StrPath,
    *,
    set_vehicles: Mapping[str, StrPath] | None = None,
    driver: Table | None = None,
    dbc: StrPath | None = None,
    method: Literal["default", "paper"] = "default",
    posterior: Literal["laplace", "mcmc"] = "laplace",
    seed: int = 0,
    progress: Progress = silent,
) -> Comparison:
    """Identify the car from each of several sets of logs, and give each set's difference from the first.

    Args:
        sets: Each set's name with its logs, as for `identify_vehicle`. The first set is the baseline.
        vehicle: The vehicle sheet, or its keys in a dict.
        out: The folder for comparison.json, comparison.csv and report.html. Each set's own result goes to sets/ in
            it. An earlier comparison is moved aside.
        set_vehicles: By a set's name, a vehicle sheet in place of `vehicle`, such as that of the laden car.
        driver: The driver file that names the logs' channels, or its keys in a dict.
        dbc: A CAN database in place of the driver file's own.
        method: "paper" is the linear fit to yaw rate alone, for comparison.
        posterior: "mcmc" is slower than "laplace", and follows an uncertainty of any shape.
        seed: Fixes the random draws.
        progress: Is told how far the work has come.

    Returns:
        Each set's identification, the differences with their intervals, and the warnings.

    Raises:
        InputError: An input cannot be used, there are more than 50 sets, or a set mixes dry runs with real logs.
    """
    if not 0 < len(sets) <= _MAX_SETS:
        raise InputError(f"there are {len(sets)} sets", f"Give 1 to {_MAX_SETS}", place="--set")
    cars, reader = _sheets(list(sets), open_vehicle(vehicle), set_vehicles or {}), optional_driver(driver, dbc)
    for car in cars.values():
        check_settings(car, method, posterior)
    if not free_in_all(car.parameter_priors() for car in cars.values()):
        raise InputError(
            "each of J_z, K_f and K_r is fixed in some sheet", "Give one an sd in all", place="--set-vehicle"
        )
    check_output_folder(out)
    data = {name: read_log_set(logs, cars[name], reader, (None, None), progress) for name, logs in sets.items()}
    runs = {name: logs.required_runs() for name, logs in data.items()}
    sources = {
        name: logs.provenance([cars[name].source, *driver_files(reader)], seed, method=method, posterior=posterior)
        for name, logs in data.items()
    }
    inputs = {
        f"{name}: {key}" if key in data[name].frames else key: digest
        for name, source in sources.items()
        for key, digest in source.inputs.items()
    }
    provenance = replace(next(iter(sources.values())), inputs=inputs)

    results: dict[str, Identification] = {}
    for name, logs in data.items():
        progress("Identifying each set", len(results), len(data))
        results[name] = identify_logs(logs, cars[name], method, posterior, sources[name], progress)
    progress("Identifying each set", 1, 1)
    comparison = compare(results, runs, {name: logs.maneuver_s for name, logs in data.items()}, seed)

    folder = make_room(out, "comparison", inputs)
    for number, (name, result) in enumerate(results.items(), 1):
        digests = [sources[name].inputs[log] for log in data[name].names]
        write_result(folder / "sets" / file_name(f"{number}_{name}"), result, cars[name], digests, sources[name])
    write_json(folder / "comparison.json", provenance, _content(comparison))
    rows = [
        (name, comparison.durations[name], *row, result.simulated)
        for name, result in results.items()
        for row in estimate_rows(result.parameters)
    ]
    write_csv(folder / "comparison.csv", ("set", "duration_s", *ESTIMATE_COLUMNS, "simulated"), rows)
    write_page(folder / "report.html", comparison_page(comparison, provenance))
    return comparison


def file_name(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", name)[:40].strip("_")


def _sheets(names: list[str], common: Vehicle, own: Mapping[str, StrPath]) -> dict[str, Vehicle]:
    for name in own.keys() - names:
        raise InputError(f"there is no set '{name}'", suggest(name, names), place="--set-vehicle")
    return {name: load_vehicle(own[name]) if name in own else common for name in names}


def _content(comparison: Comparison) -> dict[str, object]:
    sets = {
        name: {
            "duration_s": comparison.durations[name],
            "used_s": result.duration,
            "simulated": result.simulated,
            "parameters": result.parameters,
            "sd_change": comparison.sd_change[name],
            "information_per_second": comparison.information_rate[name],
            "impact": comparison.impact[name],
            "warnings": result.warnings,
        }
        for name, result in comparison.sets.items()
    }
    return {
        "simulated": comparison.simulated,
        "sets": sets,
        "baseline": next(iter(sets)),
        "differences": comparison.differences,
        "disagreements": comparison.disagreements,
        "warnings": comparison.warnings,
    }
