"""`compare`: the same identification on each of several sets of logs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from vehicle_id.calibration.identification import check_settings
from vehicle_id.calibration.results.comparison import Comparison, compare
from vehicle_id.core.errors import InputError
from vehicle_id.core.files import output_folder, write_csv
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.provenance import record_provenance, write_json
from vehicle_id.core.types import StrPath
from vehicle_id.models.vehicle import load_vehicle
from vehicle_id.report.render import write_page
from vehicle_id.report.results.comparison_page import comparison_page
from vehicle_id.workflows.identify import ESTIMATE_COLUMNS, estimate_rows, identify_into
from vehicle_id.workflows.log_set import driver_files, optional_driver, read_log_set

_MOST_SETS = 50


def compare_sets(
    sets: Mapping[str, StrPath | Sequence[StrPath]],
    vehicle: StrPath,
    out: StrPath,
    *,
    driver: StrPath | None = None,
    dbc: StrPath | None = None,
    method: Literal["default", "paper"] = "default",
    posterior: Literal["laplace", "mcmc"] = "laplace",
    seed: int = 0,
    progress: Progress = silent,
) -> Comparison:
    """Identify the car from each named folder, or list, of logs. The first set is the baseline.

    Writes `comparison.json`, `comparison.csv` and `report.html` to `out`, and each set's own results to `sets/`.
    """
    if not 0 < len(sets) <= _MOST_SETS:
        raise InputError(f"there are {len(sets)} sets", f"Give 1 to {_MOST_SETS}", place="--set")
    car, reader = load_vehicle(vehicle), optional_driver(driver, dbc)
    check_settings(car, method, posterior)
    data = {name: read_log_set(logs, car, reader, (None, None), progress) for name, logs in sets.items()}
    runs = {name: logs.required_runs() for name, logs in data.items()}
    common = [vehicle, *driver_files(reader)]
    files = [file for logs in data.values() for file in logs.files]
    provenance = record_provenance([*files, *common], seed, method=method, posterior=posterior)

    folder, results = output_folder(out), {}
    for number, (name, logs) in enumerate(data.items(), 1):
        progress("Identifying each set", number - 1, len(data))
        own = replace(provenance, inputs={str(file): provenance.inputs[str(file)] for file in (*logs.files, *common)})
        place = output_folder(folder / "sets" / file_name(f"{number}_{name}"))
        results[name] = identify_into(place, logs, car, method, posterior, own, progress)
    progress("Identifying each set", 1, 1)

    comparison = compare(results, runs, {name: logs.maneuver_s for name, logs in data.items()}, car)
    write_json(folder / "comparison.json", provenance, _content(comparison))
    rows = [
        (name, comparison.durations[name], *row)
        for name, result in results.items()
        for row in estimate_rows(result.parameters)
    ]
    write_csv(folder / "comparison.csv", ("set", "duration_s", *ESTIMATE_COLUMNS), rows)
    write_page(folder / "report.html", comparison_page(comparison, provenance))
    return comparison


def file_name(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", name)[:40].strip("_")


def _content(comparison: Comparison) -> dict[str, object]:
    sets = {
        name: {
            "duration_s": comparison.durations[name],
            "used_s": result.duration,
            "parameters": result.parameters,
            "sd_change": comparison.sd_change[name],
            "information_per_second": comparison.information_rate[name],
            "impact": comparison.impact[name],
            "warnings": result.warnings,
        }
        for name, result in comparison.sets.items()
    }
    return {"sets": sets, "disagreements": comparison.disagreements, "warnings": comparison.warnings}
