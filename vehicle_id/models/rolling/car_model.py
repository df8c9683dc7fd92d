"""From terms, as a vehicle sheet names them, to the coefficients of the four-wheel equations."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.models.rolling.four_wheel import Axle, Body, Car, Mounting, Tyres
from vehicle_id.models.single_track import GRAVITY, axle_loads

Variant = Literal["rolling", "rigid"]

# Tyres lag and damp for at least this share of the integrator's step, which keeps it stable for any car.
_LEAST_LAG_IN_STEPS = 0.5
# A trial value of roll steer must not leave the tyres a negative compliance.
_LEAST_TYRE_SHARE = 0.2
_LEAST_ROLL_ARM = 0.1


@dataclass(frozen=True)
class CarModel:
    """What a fit holds fixed. `values` has a number, or an array of lanes, for each term of the variant."""

    variant: Variant
    wheelbase: float
    l_f: float
    """The sheet's, from where the sensors' places count."""
    steering_ratio: float
    """The sheet's, by which the logged angle was divided."""

    def car(self, values: Mapping[str, Any], step: float = 0.0) -> Car:
        """The car whose gentle steady cornering is that of a single-track car with K_f and K_r.

        `step` is that of the explicit integrator that will run it, in s.
        """
        l_f, trail, y = values["l_f"], values["pneumatic_trail"], values["half_track"]
        l_r = self.wheelbase - l_f
        body, centres, roll_per_acceleration = self._body(values, _LEAST_LAG_IN_STEPS * step)
        # On equal tyres the stiffer axle has the longer relaxation: that is its stiffness over the carcass's.
        stiffness_ratio = values["K_r"] * l_f / (values["K_f"] * l_r)
        rear_lag = values["relaxation_ratio"] * np.abs(stiffness_ratio) ** values["relaxation_exponent"]
        by_camber = body.camber_steer * body.cg_height / body.tyre_spring

        def axle(end: str, position: Any, load: Any, force_share: Any, lag: Any, centre: Any, transfer: Any) -> Axle:
            steer = values[f"roll_steer_{end}"] if self.variant == "rolling" else 0.0
            whole = 1 / values[f"K_{end}"]
            stiffness = force_share / np.maximum(whole + GRAVITY * (steer - by_camber), _LEAST_TYRE_SHARE * whole)
            relaxation, saturation = lag * values["relaxation_length"], values[f"saturation_{end}"]
            roll_steer = steer / roll_per_acceleration
            return Axle(
                position, load / 2, stiffness, saturation, relaxation, centre, roll_steer, transfer, 1 / (y * load)
            )

        load_f, load_r = axle_loads(l_f, l_r)
        share = values["front_roll_share"]
        return Car(
            axle("f", l_f, load_f, 1 + trail / l_r, 1.0, centres[0], share),
            axle("r", -l_r, load_r, 1 - trail / l_f, rear_lag, centres[1], 1 - share),
            Tyres(
                y,
                values["ackermann"] * y / self.wheelbase,
                trail,
                values["load_sensitivity"],
                values["load_curvature"],
                values["relaxation_sensitivity"],
                values["tyre_curvature"],
                values["load_transfer"],
                _LEAST_LAG_IN_STEPS * step,
            ),
            body,
        )

    def mounting(self, values: Mapping[str, Any]) -> Mounting:
        """A sensor whose terms `values` lacks sits at the centre of gravity."""
        ahead, height = values["l_f"] - self.l_f, values["cg_height"]
        gain = values.get("roll_gain", 1.0)
        tilt: Any = GRAVITY
        if self.variant == "rolling" and "roll_gain" in values:
            gain, tilt = 1.0, GRAVITY * (gain - 1) / self.roll_gradient(values)
        places = (
            (
                values.get(f"{sensor}_position", -ahead) + ahead,
                values.get(f"{sensor}_left", 0.0),
                values.get(f"{sensor}_height", height) - height,
            )
            for sensor in ("accelerometer", "side_slip")
        )
        return Mounting._make([*next(places), *next(places), values.get("imu_pitch", 0.0), gain, tilt])

    def roll_gradient(self, values: Mapping[str, Any]) -> Array:
        """The body's steady roll, in rad per g."""
        if self.variant == "rigid":
            return np.zeros(np.shape(values["J_z"]))
        body, _, in_suspension = self._body(values, 0.0)
        return np.asarray(GRAVITY * (in_suspension + body.cg_height / body.tyre_spring))

    def _body(self, values: Mapping[str, Any], tyre_lag: float) -> tuple[Body, tuple[Any, Any], Any]:
        """Also the roll centres, and the suspension's steady roll per lateral acceleration."""
        yaw, height = values["J_z"] / values["mass"], values["cg_height"]
        if self.variant == "rigid":
            shifting = height * values["rigid_transfer"]
            rigid = Body(1 / yaw, 0.0, 0.0, 0.0, shifting, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0)
            return rigid, (0.0, 0.0), 1.0
        roll, product = values["J_x"] / values["mass"], values["J_xz"] / values["mass"]
        determinant = np.maximum(yaw * roll - product**2, yaw * roll / 4)
        centres = values["roll_centre_f"], values["roll_centre_r"]
        rear_share = (values["l_f"] - values["pneumatic_trail"]) / self.wheelbase
        arm = np.maximum(height - centres[0] * (1 - rear_share) - centres[1] * rear_share, _LEAST_ROLL_ARM * height)
        about_axis, frequency = roll + arm**2, values["roll_frequency"]
        spring, damper = about_axis * frequency**2, 2 * values["roll_damping"] * frequency * about_axis
        tyre_spring = values["tyre_roll_stiffness"]
        inverse = roll / determinant, product / determinant, yaw / determinant
        knee, digression = values["damper_knee"], values["damper_digression"]
        softest = damper / (1 + digression**4) ** 0.25
        tyre_damper = np.hypot(tyre_lag * (tyre_spring + spring), softest) - softest
        return (
            Body(
                *inverse,
                height,
                0.0,
                spring,
                damper,
                knee,
                digression,
                tyre_spring,
                tyre_damper,
                values["camber_thrust"],
                values["ride_frequency"] ** 2,
                2 * values["roll_damping"] * values["ride_frequency"],
                values["damper_asymmetry"],
            ),
            centres,
            arm / spring,
        )


def ideal_sensors(values: Mapping[str, Array]) -> dict[str, Array]:
    """`values` for the car's true motion: a level accelerometer at the centre of gravity, and no steering offset."""
    motion = {
        term: lanes for term, lanes in values.items() if not term.startswith(("accelerometer_", "side_slip_", "imu_"))
    }
    return motion | {"roll_gain": np.ones_like(values["J_z"]), "steering_offset": np.zeros_like(values["J_z"])}
