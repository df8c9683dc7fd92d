"""The linear single-track model with the steering actuator: small angles, linear tyres, constant speed."""

from collections.abc import Mapping

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.models.lpv import LinearSystem
from vehicle_id.models.single_track import actuator_acceleration, axle_loads

LINEAR_TERMS = ("J_z", "K_f", "K_r", "omega_s", "d_s", "v", "mass", "l_f")
STATES = ("yaw_rate", "side_slip", "steering_angle", "steering_rate")
OUTPUTS = ("yaw_rate", "lateral_acceleration", "side_slip")


def chassis_rows(values: Mapping[str, float], wheelbase: float) -> Array:
    """Yaw acceleration, side-slip rate and lateral acceleration (rows) per yaw rate, side slip and angle (columns).

    `values` holds J_z, K_f, K_r, v, mass and l_f.
    """
    speed, l_f = values["v"], values["l_f"]
    l_r = wheelbase - l_f
    load_f, load_r = axle_loads(l_f, l_r)
    force_f = load_f * values["K_f"] * np.array([-l_f / speed, -1.0, 1.0])
    force_r = load_r * values["K_r"] * np.array([l_r / speed, -1.0, 0.0])
    lateral_acceleration = force_f + force_r
    yaw_acceleration = (l_f * force_f - l_r * force_r) * (values["mass"] / values["J_z"])
    return np.array([yaw_acceleration, lateral_acceleration / speed - (1.0, 0.0, 0.0), lateral_acceleration])


def linear_car(values: Mapping[str, float], wheelbase: float) -> LinearSystem:
    """From the commanded road-wheel angle to `OUTPUTS`, with `STATES`, for values of `LINEAR_TERMS`."""
    rows = chassis_rows(values, wheelbase)
    per_command, per_angle, per_rate = (
        actuator_acceleration(values["omega_s"], values["d_s"], *unit) for unit in ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    )
    return LinearSystem.of(
        {
            "A": [[*rows[0], 0], [*rows[1], 0], [0, 0, 0, 1], [0, 0, per_angle, per_rate]],
            "B": [0, 0, 0, per_command],
            "C": [[1, 0, 0, 0], [*rows[2], 0], [0, 1, 0, 0]],
        }
    )
