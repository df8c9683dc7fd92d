"""Drives of cars whose true parameters are known, and the figures by which an estimate of them is judged."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks import multibody
from vehicle_id.calibration.results.estimates import Identification
from vehicle_id.core.types import Array
from vehicle_id.logs.reading import read_recording
from vehicle_id.logs.run import Run
from vehicle_id.models.terms import PARAMETERS
from vehicle_id.models.vehicle import Vehicle, load_vehicle, vehicle_from_table

DRIVES = Path(__file__).resolve().parents[2] / "shared" / "drives"
SENSOR_SETS = {
    "stock sensors": ("yaw_rate", "lateral_acceleration"),
    "inertial unit": ("yaw_rate", "lateral_acceleration", "roll_rate"),
    "inertial unit and side slip": ("yaw_rate", "lateral_acceleration", "roll_rate", "side_slip"),
}
"""All but the stock sensors come with `[mounting]` in the sheet."""


@dataclass(frozen=True)
class KnownCar:
    vehicle: Vehicle
    truth: Mapping[str, float]
    runs: Sequence[Run]


def multibody_car(seed: int, sensors: str = "stock sensors", l_f_error: float = 0.0) -> KnownCar:
    """Three sweeps of our MuJoCo car. The sheet's l_f is off by `l_f_error` (sd, m)."""
    car = multibody.draw_car(seed)
    sheet = multibody.sheet(car, mounting=sensors != "stock sensors", l_f_error=l_f_error)
    runs = multibody.with_sensors(multibody.sweeps(car, seed), SENSOR_SETS[sensors])
    return KnownCar(vehicle_from_table(sheet, "vehicle.toml"), multibody.truth(car), runs)


def yaw_rate_alone(seed: int) -> KnownCar:
    car = multibody_car(seed)
    return replace(car, runs=multibody.with_sensors(car.runs, ["yaw_rate"]))


def shared_car(number: int, sensors: str = "stock sensors") -> KnownCar:
    """One of the ten cars of `../shared/drives/multibody`, which another MuJoCo plant drove."""
    folder = DRIVES / "multibody" / f"car{number:02}"
    vehicle = load_vehicle(folder / "vehicle.toml")
    runs = [run for log in sorted(folder.glob("run*")) for run in read_recording(log, vehicle, None).runs]
    return KnownCar(
        replace(vehicle, mounting={}) if sensors == "stock sensors" else vehicle,
        json.loads(folder.with_name("truth.json").read_text("utf-8"))[folder.name],
        multibody.with_sensors(runs, SENSOR_SETS[sensors]),
    )


def scores(result: Identification, truth: Mapping[str, float]) -> Array:
    """For each parameter: its relative error, whether the interval holds, its half-width, and whether identified."""
    rows = []
    for name in PARAMETERS:
        found, (low, high) = result.parameters[name], result.parameters[name].interval_90
        error, half_width = found.estimate / truth[name] - 1, (high - low) / 2 / found.estimate
        rows.append([error, low <= truth[name] <= high, half_width, found.verdict == "identified"])
    return np.array(rows, dtype=float)
