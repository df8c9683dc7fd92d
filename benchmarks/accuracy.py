"""How close the estimates come, and how often their intervals hold the truth."""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.both_cores import map_cases
from benchmarks.commonroad_cars import commonroad_drive
from benchmarks.made_up_cars import TWO_SPEEDS, MadeUpCar, made_up_cars
from benchmarks.tables import markdown_table
from vehicle_id.calibration.identification import identify_runs
from vehicle_id.calibration.results.estimates import Identification
from vehicle_id.core.progress import silent
from vehicle_id.models.terms import PARAMETERS
from vehicle_id.models.vehicle import load_vehicle
from vehicle_id.workflows.log_set import optional_driver, read_log_set

CARS = 200
SEED = 2026
DRIVES = Path(__file__).resolve().parents[2] / "shared" / "drives"
REAL_LOGS = ("ferrari/part1.csv", "ferrari/part2.csv", "subaru/drive.log.gz", "genesis/lap.mat", "rav4/drive.log.gz")
SENSORS = ("yaw_rate", "lateral_acceleration", "side_slip")


def run() -> str:
    return "\n\n".join([_made_up(), _commonroad(), *([_real()] if DRIVES.is_dir() else [])])


def _made_up() -> str:
    usual = made_up_cars(CARS, SEED)
    cases = {
        "Default": ("default", usual),
        "`--method paper`": ("paper", usual),
        "Default, at 8 and 22 m/s": ("default", made_up_cars(CARS, SEED, TWO_SPEEDS)),
        "Default, with sensor filters": ("default", made_up_cars(CARS, SEED, longest_lag=0.03)),
    }
    rows = []
    for label, (method, cars) in cases.items():
        error, held, half_width = np.moveaxis(map_cases(partial(_judged, method), cars), 2, 0)
        columns = np.median(error, axis=0), held.mean(axis=0), np.median(half_width, axis=0)
        rows.append([label, *(", ".join(f"{100 * share:.3g}" for share in column) for column in columns)])
    header = [f"{CARS} cars: J_z, K_f, K_r", "Median error (%)", "90 % interval holds (%)", "Median half-width (%)"]
    return markdown_table(header, rows)


def _judged(method: str, car: MadeUpCar) -> list[tuple[float, bool, float]]:
    found = identify_runs(car.runs, car.vehicle, method=method).parameters
    figures = []
    for name in PARAMETERS:
        truth, estimate, (low, high) = car.truth[name], found[name].estimate, found[name].interval_90
        figures.append((abs(estimate / truth - 1), low <= truth <= high, (high - low) / 2 / estimate))
    return figures


def _commonroad() -> str:
    cases = [(model, car, count) for model in ("drift", "multi-body") for count in (1, 3) for car in (1, 2, 3)]
    header = ["commonroad model, car", "Sensors", "True J_z", "90 % interval", "Error (%)", "Verdict", "Warnings"]
    return markdown_table(header, map_cases(_commonroad_row, cases))


def _commonroad_row(case: tuple[str, int, int]) -> list[str]:
    model, car, count = case
    drive = commonroad_drive(model, car, SENSORS[:count], SEED)
    result = identify_runs(drive.runs, drive.vehicle)
    interval, verdict, codes = _summary(result)
    error = f"{100 * (result.parameters['J_z'].estimate / drive.J_z - 1):+.1f}"
    return [
        f"{model}, {car}",
        "yaw rate" if count == 1 else "all three",
        f"{drive.J_z:.0f}",
        interval,
        error,
        verdict,
        codes,
    ]


def _real() -> str:
    header = ["Real drive", "Used (s)", "Yaw rate residual (rad/s)", "90 % interval of J_z", "Verdict", "Warnings"]
    return markdown_table(header, map_cases(_real_row, REAL_LOGS))


def _real_row(name: str) -> list[str]:
    log = DRIVES / name
    vehicle, driver = load_vehicle(log.with_name("vehicle.toml")), optional_driver(log.with_name("driver.toml"), None)
    result = identify_runs(read_log_set([log], vehicle, driver, (None, None), silent).runs, vehicle)
    return [name, f"{result.duration:.0f}", f"{result.residuals['yaw_rate'].rms:.4f}", *_summary(result)]


def _summary(result: Identification) -> tuple[str, str, str]:
    found = result.parameters["J_z"]
    codes = ", ".join(dict.fromkeys(notice.code for notice in result.warnings))
    return "{:.0f} to {:.0f}".format(*found.interval_90), found.verdict, codes
