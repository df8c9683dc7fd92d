"""`calibrate`: the steering actuator and the sensors, from logs."""

from collections.abc import Sequence

from vehicle_id.calibration.equipment.calibration import Calibration, calibrate
from vehicle_id.core.files import output_folder, write_csv
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.provenance import record_provenance, write_json
from vehicle_id.core.types import StrPath
from vehicle_id.models.sheet_update import write_updated_sheet
from vehicle_id.models.vehicle import load_vehicle
from vehicle_id.report.render import write_page
from vehicle_id.report.results.calibration_page import calibration_page
from vehicle_id.workflows.identify import ESTIMATE_COLUMNS, estimate_rows
from vehicle_id.workflows.log_set import driver_files, optional_driver, read_log_set


def calibrate_vehicle(
    logs: Sequence[StrPath],
    vehicle: StrPath,
    out: StrPath,
    *,
    driver: StrPath | None = None,
    dbc: StrPath | None = None,
    start: float | None = None,
    end: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Calibration:
    """Write `calibration.json`, `calibration.csv`, `updated_vehicle.toml` and `report.html` to `out`."""
    car, reader = load_vehicle(vehicle), optional_driver(driver, dbc)
    data = read_log_set(logs, car, reader, (start, end), progress)
    driving = data.runs if data.standstill else data.required_runs()
    provenance = record_provenance([*data.files, vehicle, *driver_files(reader)], seed, **{"from": start, "to": end})
    folder = output_folder(out)
    progress("Calibrating", 0, 1)
    result = calibrate(driving, data.standstill, car, seed, data.warnings)
    progress("Calibrating", 1, 1)

    sensors = {
        name: {"bias": found.bias, "noise_sd": found.noise_sd, "duration_s": found.seconds, "source": found.source}
        for name, found in result.sensors.items()
    }
    actuator = {**result.actuator.estimates, "residual_rms": result.actuator.residual_rms} if result.actuator else None
    content = {"actuator": actuator, "sensors": sensors, "warnings": result.warnings, "left_out": data.left_out}
    write_json(folder / "calibration.json", provenance, content)
    write_csv(folder / "calibration.csv", ESTIMATE_COLUMNS, estimate_rows(result.estimates))
    write_updated_sheet(folder, car, result.vehicle)
    write_page(folder / "report.html", calibration_page(result, provenance))
    return result
