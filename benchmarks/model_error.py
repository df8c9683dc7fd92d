"""The usual model error: what the fit's own uncertainty does not explain of its error on the multibody cars."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.both_cores import map_cases
from benchmarks.known_cars import KnownCar, multibody_car, yaw_rate_alone
from benchmarks.tables import markdown_table
from vehicle_id.calibration.default_method import solve_default
from vehicle_id.calibration.discrepancy.model_error import usual_error
from vehicle_id.core.progress import silent
from vehicle_id.core.types import Array
from vehicle_id.models.terms import PARAMETERS

SEEDS = range(30)
_CARS = {
    "Stock sensors": multibody_car,
    "Inertial unit": partial(multibody_car, sensors="inertial unit"),
    "Yaw rate alone": yaw_rate_alone,
}
_ERRORS = np.linspace(0, 0.1, 201)


def run() -> str:
    rows = []
    for label, car_of in _CARS.items():
        error, variance = np.moveaxis(map_cases(partial(_error_and_variance, car_of), SEEDS), 1, 0)
        total = variance + _ERRORS[:, None, None] ** 2
        likeliest = _ERRORS[np.argmin(np.sum(error**2 / total + np.log(total), axis=1), axis=0)]
        columns = (
            error.mean(axis=0),
            np.sqrt(np.mean(error**2, axis=0)),
            np.sqrt(np.median(variance, axis=0)),
            likeliest,
        )
        sensors = car_of(SEEDS[0]).runs[0].sensors
        in_use = np.array([usual_error(name, "rolling", sensors) for name in PARAMETERS])
        rows.append([label, *map(_percent, (*columns, in_use))])
    header = ["`J_z`, `K_f`, `K_r` (%)", "Mean error", "Rms error", "sd without it", "Model error", "In use"]
    return markdown_table(header, rows)


def _error_and_variance(car_of: Callable[[int], KnownCar], seed: int) -> Array:
    car = car_of(seed)
    solution = solve_default(car.runs, car.vehicle, silent)
    usual = np.array([solution.model_errors[name].parts["usual"] for name in PARAMETERS])
    error = solution.fit.logarithms[0] - np.log([car.truth[name] for name in PARAMETERS])
    return np.array([error, solution.fit.relative_variance - usual**2])


def _percent(shares: Array) -> str:
    return ", ".join(f"{100 * share:.1f}" for share in shares)
