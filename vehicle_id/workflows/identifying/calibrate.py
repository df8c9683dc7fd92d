"""`calibrate`: the steering actuator and the sensors, from logs."""

from vehicle_id.calibration.equipment.calibration import Calibration, calibrate
from vehicle_id.calibration.results.data_frames import ESTIMATE_COLUMNS, estimate_rows
from vehicle_id.core.files import check_output_folder, write_csv
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.provenance import write_json
from vehicle_id.core.result_folders import make_room
from vehicle_id.core.types import StrPath
from vehicle_id.logs.data_frames import Logs
from vehicle_id.models.sheet_update import write_updated_sheet
from vehicle_id.report.render import write_page
from vehicle_id.report.results.calibration_page import calibration_page
from vehicle_id.workflows.identifying.log_set import (
    Table,
    driver_files,
    open_vehicle,
    optional_driver,
    read_log_set,
    with_origin,
)


def calibrate_vehicle(
    logs: Logs,
    vehicle: Table,
    out: StrPath,
    *,
    driver: Table | None = None,
    dbc: StrPath | None = None,
    start: float | None = None,
    end: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Calibration:
    """Measure the steering actuator, and the sensors' bias and noise.

    Args:
        logs: Logs, folders of them, or DataFrames, as for `identify_vehicle`.
        vehicle: The vehicle sheet, or its keys in a dict.
        out: The folder for calibration.json, calibration.csv, updated_vehicle.toml and report.html. An earlier
            calibration in it is moved aside.
        driver: The driver file that names the logs' channels, or its keys in a dict.
        dbc: A CAN database in place of the driver file's own.
        start: Skip this many seconds at the start of each log.
        end: Stop this many seconds after the start of each log.
        seed: Fixes the random draws.
        progress: Is told how far the work has come.

    Returns:
        The actuator's terms, the sensors' biases and noise, and the warnings.

    Raises:
        InputError: An input cannot be used, or dry runs are mixed with real logs.
    """
    car, reader = open_vehicle(vehicle), optional_driver(driver, dbc)
    check_output_folder(out)
    data = read_log_set(logs, car, reader, (start, end), progress)
    driving = data.runs if data.standstill else data.required_runs()
    provenance = data.provenance([car.source, *driver_files(reader)], seed, **{"from": start, "to": end})
    progress("Calibrating", 0, 1)
    result = calibrate(driving, data.standstill, with_origin(car, data.simulated), seed, data.warnings)
    progress("Calibrating", 1, 1)

    sensors = {
        name: {"bias": found.bias, "noise_sd": found.noise_sd, "duration_s": found.seconds, "source": found.source}
        for name, found in result.sensors.items()
    }
    actuator = {**result.actuator.estimates, "residual_rms": result.actuator.residual_rms} if result.actuator else None
    content = {"actuator": actuator, "sensors": sensors, "warnings": result.warnings, "left_out": data.left_out}
    folder = make_room(out, "calibration", provenance.inputs)
    write_json(folder / "calibration.json", provenance, {"simulated": result.simulated, **content})
    rows = [(*row, result.simulated) for row in estimate_rows(result.estimates)]
    write_csv(folder / "calibration.csv", (*ESTIMATE_COLUMNS, "simulated"), rows)
    write_updated_sheet(folder, car, result.vehicle)
    write_page(folder / "report.html", calibration_page(result, provenance))
    return result
