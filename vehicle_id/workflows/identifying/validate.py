"""`validate`: does a stored result predict new logs?"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vehicle_id.calibration.discrepancy.limit_driving import without_limit_driving
from vehicle_id.calibration.results.advice import by_importance
from vehicle_id.calibration.validation.fingerprint import holds_any
from vehicle_id.calibration.validation.validation import Validation, validate_runs
from vehicle_id.core.errors import Notice
from vehicle_id.core.files import check_output_folder
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.provenance import Provenance, write_json
from vehicle_id.core.result_folders import make_room
from vehicle_id.core.types import StrPath
from vehicle_id.logs.data_frames import Logs
from vehicle_id.logs.run import Run
from vehicle_id.report.render import write_page
from vehicle_id.report.results.validation_page import validation_page
from vehicle_id.workflows.identifying.log_set import LogSet, Table, driver_files, optional_driver, read_log_set
from vehicle_id.workflows.identifying.stored_result import StoredResult, open_result

_MAX_NAMED = 3


def validate_result(
    result: StrPath,
    logs: Logs,
    out: StrPath | None = None,
    *,
    driver: Table | None = None,
    dbc: StrPath | None = None,
    start: float | None = None,
    end: float | None = None,
    progress: Progress = silent,
) -> Validation:
    """Predict new logs from a stored result, and say whether the car is still the same.

    Only the sensors' biases, the steering offset, the road's bank and the initial state are fitted anew.

    Args:
        result: The folder that `identify_vehicle` wrote, or its result.json.
        logs: The new logs, as for `identify_vehicle`.
        out: The folder for validation.json and report.html. An earlier validation in it is moved aside. Without
            it, nothing is written.
        driver: The driver file that names the logs' channels, or its keys in a dict.
        dbc: A CAN database in place of the driver file's own.
        start: Skip this many seconds at the start of each log.
        end: Stop this many seconds after the start of each log.
        progress: Is told how far the work has come.

    Returns:
        The verdict with its reason, what seems to have changed, and each run's own verdict and prediction.

    Raises:
        InputError: An input cannot be used, dry runs are mixed with real logs, or the result must be redone because
            it is from the paper's method or from a release without body roll.
    """
    stored, reader = open_result(result, paper_method=False), optional_driver(driver, dbc)
    check_output_folder(out)
    vehicle = stored.belief.vehicle
    data = read_log_set(logs, vehicle, reader, (start, end), progress)
    runs, too_hard, notices = without_limit_driving(data.required_runs())
    provenance = data.provenance([stored.file, *driver_files(reader)], 0, **{"from": start, "to": end})

    known = [np.array(run.fingerprint) for run in stored.summary.runs]
    reused = _logs_in_fit(stored, data, provenance, (start, end))
    fitted = [run for run in runs if holds_any(run.sensors["yaw_rate"], known) or run.log in reused]
    shifted = any(notice.code == "time_offset" for notice in (*stored.summary.warnings, *data.warnings))
    found = validate_runs(
        stored.belief, runs, stored.fit("rms"), fitted=fitted, clocks_differ=shifted, progress=progress
    )
    warnings = [*_warnings(stored, runs, fitted, data.simulated), *stored.doubts(), *data.warnings, *notices]
    found = replace(found, warnings=by_importance(warnings), simulated=stored.summary.simulated or data.simulated)

    if out is not None:
        left_out = (*data.left_out, *too_hard)
        folder = make_room(out, "validation", provenance.inputs)
        write_json(folder / "validation.json", provenance, {**_content(found, vehicle.name), "left_out": left_out})
        page = validation_page(found, vehicle.name, stored.summary.parameters, left_out, provenance)
        write_page(folder / "report.html", page)
    return found


def _logs_in_fit(
    stored: StoredResult, data: LogSet, provenance: Provenance, window: tuple[float | None, float | None]
) -> set[str]:
    """The logs whose SHA-256 the result or its priors know, unless --from and --to chose another part of them."""
    before, used = stored.summary.settings, set(stored.belief.vehicle.identified_from)
    if max(window[0] or 0, before.start or 0) < min(window[1] or np.inf, before.end or np.inf):
        used |= {entry.sha256 for entry in stored.summary.inputs}
    return {name for name in data.names if provenance.inputs[name] in used}


def _warnings(stored: StoredResult, runs: Sequence[Run], fitted: Sequence[Run], simulated: bool) -> Iterator[Notice]:
    if fitted:
        more = f" and {len(fitted) - _MAX_NAMED} more" if len(fitted) > _MAX_NAMED else ""
        yield Notice(
            "part_of_fit",
            f"{', '.join(run.name for run in fitted[:_MAX_NAMED])}{more} {'was' if len(fitted) == 1 else 'were'} part "
            "of the fit that gave this result, so agreement there proves nothing. Validate with new driving.",
        )
    if simulated != stored.summary.simulated:
        dry, real = ("logs are", "result is") if simulated else ("result is", "logs are")
        text = f"The {dry} from the simulated car and the {real} not, so this checks the simulation and no real car."
        yield Notice("dry_run_against_car", text)
    if any(run.angle_at_road_wheels != stored.belief.angle_at_road_wheels for run in runs):
        yield Notice(
            "mixed_steering",
            "One side has the road wheels' own angle and the other the steering wheel's. The steering's compliance "
            "lies between the two, and looks like a change in K_f. Log the same angle as for the result.",
        )


def _content(found: Validation, vehicle: str) -> dict[str, object]:
    overall = ("simulated", "verdict", "reason", "cause", "changes", "detectable_percent", "warnings")
    own = ("name", "verdict", "reason", "changes", "part_of_fit", "explained", "refitted")
    runs = [{**{key: getattr(run, key) for key in own}, "duration_s": run.trace.time[-1]} for run in found.runs]
    return {"vehicle": vehicle, **{key: getattr(found, key) for key in overall}, "runs": runs}
