"""The vehicle sheet and the logs, as an engineer would hand them to `vehicle-id`."""

from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from benchmarks.multibody.cars import Car
from benchmarks.multibody.driving import PlantRun
from vehicle_id.core.types import StrPath

TAPE_ERROR = 0.02
UNITS = {"yaw_rate": "radps", "lateral_acceleration": "mps2", "roll_rate": "radps", "side_slip": "rad"}


def sheet(car: Car, mounting: bool, l_f_error: float = 0.0) -> dict[str, Any]:
    """The sheet's table. `l_f_error` is the sd in metres by which it misplaces the centre of gravity."""
    rng = np.random.default_rng([car.seed, 3])
    shift = rng.standard_normal() * l_f_error
    table: dict[str, Any] = {
        "name": f"Multibody car {car.seed}",
        "mass": car.mass,
        "l_f": round(car.l_f + shift, 4),
        "l_r": round(car.l_r - shift, 4),
        "steering_ratio": car.steering.nominal_ratio,
    }
    if mounting:
        places = {"imu": car.instruments.imu_place, "side_slip": car.instruments.side_slip_place}
        table["mounting"] = {
            name: {axis: round(rng.normal(true, TAPE_ERROR), 3) for axis, true in zip("xyz", place, strict=True)}
            for name, place in places.items()
        }
    return table


def write_sheet(table: dict[str, Any], path: StrPath) -> None:
    Path(path).write_text(tomlkit.dumps(table), "utf-8")


def write_log(run: PlantRun, path: StrPath) -> None:
    """A CSV file with the standard columns."""
    if run.angle_at_road_wheels:
        angle = {"road_wheel_angle_rad": run.road_wheel_angle}
    else:
        angle = {"steering_wheel_angle_rad": run.road_wheel_angle * run.steering_ratio}
    columns = {"time_s": run.time, **angle, "speed_mps": run.speed}
    columns |= {f"{name}_{UNITS[name]}": values for name, values in run.sensors.items()}
    np.savetxt(path, np.column_stack(list(columns.values())), "%.9g", ",", header=",".join(columns), comments="")
