"""How close the estimates come, and how often their intervals hold the truth."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from benchmarks.both_cores import map_cases
from benchmarks.known_cars import DRIVES, SENSOR_SETS, KnownCar, multibody_car, scores, shared_car, yaw_rate_alone
from benchmarks.made_up_cars import made_up_cars
from benchmarks.tables import markdown_table
from vehicle_id.calibration.identification import identify_runs
from vehicle_id.core.types import Array
from vehicle_id.models.rolling.variants import L_F_SD
from vehicle_id.workflows.identifying.identify import identify_vehicle

SEEDS = range(1000, 1100)
FURTHER_SEEDS = range(1100, 1200)
FEWER = 40
RIGID_SEED = 2026
REAL_LOGS = ("ferrari/part1.csv", "ferrari/part2.csv", "subaru/drive.log.gz", "genesis/lap.mat", "rav4/drive.log.gz")
_HEADER = ["Cars", "Median error (%)", "Interval holds (%)", "Median half-width (%)", "Identified (%)"]


def run() -> str:
    stock, inertial, _ = SENSOR_SETS
    rows = [
        _row("Our multibody cars, stock sensors", partial(multibody_car, sensors=stock), SEEDS),
        _row("Our multibody cars, inertial unit", partial(multibody_car, sensors=inertial), FURTHER_SEEDS),
        _row("Stock sensors, `l_f` off by 1 cm (sd)", partial(multibody_car, l_f_error=L_F_SD), SEEDS[:FEWER]),
        _row("Yaw rate alone", yaw_rate_alone, SEEDS[:FEWER]),
        _row("Yaw rate alone, `--method paper`", yaw_rate_alone, SEEDS[:FEWER], "paper"),
        _row("Rigid cars, stock sensors", _same, made_up_cars(len(SEEDS), RIGID_SEED)),
    ]
    if DRIVES.is_dir():
        rows += [_row(f"Shared cars, {name}", partial(shared_car, sensors=name), range(1, 11)) for name in SENSOR_SETS]
    tables = [markdown_table(["`J_z`, `K_f`, `K_r`", *_HEADER], rows)]
    if DRIVES.is_dir():
        header = ["Real drive", "Used (s)", "Yaw rate residual (rad/s)", "`J_z` (kg m²)", "`K_f`", "`K_r`", "Verdict"]
        tables.append(markdown_table(header, map_cases(_real_row, REAL_LOGS)))
    return "\n\n".join(tables)


def _row(label: str, car_of: Callable[..., KnownCar], cases: Sequence[object], method: str = "default") -> list[object]:
    error, held, half_width, identified = np.moveaxis(map_cases(partial(_judged, car_of, method), cases), 2, 0)
    columns = (
        np.median(np.abs(error), axis=0),
        held.mean(axis=0),
        np.median(half_width, axis=0),
        identified.mean(axis=0),
    )
    digits = 1, 0, 1, 0
    shares = (
        ", ".join(f"{100 * x:.{places}f}" for x in column) for column, places in zip(columns, digits, strict=True)
    )
    return [label, len(cases), *shares]


def _judged(car_of: Callable[..., KnownCar], method: str, case: object) -> Array:
    car = car_of(case)
    return scores(identify_runs(car.runs, car.vehicle, method=method), car.truth)


def _same(car: KnownCar) -> KnownCar:
    return car


def _real_row(name: str) -> list[str]:
    log = DRIVES / name
    result = identify_vehicle([log], log.with_name("vehicle.toml"), None, driver=log.with_name("driver.toml"))
    found = result.parameters
    return [
        name,
        f"{result.duration:.0f}",
        f"{result.residuals['yaw_rate'].rms:.4f}",
        "{:.0f} to {:.0f}".format(*found["J_z"].interval_90),
        *("{:.1f} to {:.1f}".format(*found[axle].interval_90) for axle in ("K_f", "K_r")),
        found["J_z"].verdict,
    ]
