"""The simulated car's true terms. They mean what they mean in a vehicle sheet and in a result of `identify`."""

from collections.abc import Mapping

from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.types import StrPath
from vehicle_id.models.rolling.variants import model_priors
from vehicle_id.models.terms import USUAL_NOISE
from vehicle_id.models.vehicle import Vehicle, check_plausible

SENSORS = tuple(USUAL_NOISE)
ROLLS = "rolls"
"""1 for a body that rolls, 0 for a rigid one."""
STEP = 0.001

# No real car is the average one. These are in sds of each term's prior: one draw, the same for every sheet and seed.
DEPARTURES = {
    "cg_height": 0.1,
    "J_x": -0.1,
    "J_xz": 0.6,
    "roll_frequency": 0.1,
    "roll_damping": -0.5,
    "damper_knee": 0.4,
    "damper_digression": 1.3,
    "damper_asymmetry": 0.7,
    "tyre_roll_stiffness": 0.9,
    "roll_centre_f": -0.7,
    "roll_centre_r": -1.3,
    "roll_steer_f": -0.6,
    "roll_steer_r": 0.0,
    "front_roll_share": -2.0,
    "saturation_f": -0.2,
    "saturation_r": -1.2,
    "load_sensitivity": -0.7,
    "load_curvature": -0.5,
    "pneumatic_trail": -0.3,
    "relaxation_length": 0.4,
    "relaxation_ratio": 1.0,
    "relaxation_sensitivity": -0.1,
    "ackermann": 1.4,
    "column_frequency": -0.7,
    "column_damping": 0.4,
    "accelerometer_position": 0.9,
    "accelerometer_left": 0.1,
    "accelerometer_height": -0.7,
    "side_slip_position": -0.9,
    "side_slip_left": -0.5,
    "side_slip_height": 0.2,
    "imu_pitch": -1.0,
}
_ACTUATOR = ("omega_s", "d_s", "steering_delay")
_NOT_SIMULATED = ("steering_progression", "steering_friction", "caster_trail")


def true_values(
    vehicle: Vehicle, truth: Mapping[str, float], file: StrPath | None = None, angle_at_road_wheels: bool = False
) -> dict[str, float]:
    """Those of `truth`, else the means in the sheet's [prior], else the defaults with their `DEPARTURES`."""
    if (rolls := truth.get(ROLLS, 1)) not in (0, 1):
        raise InputError(f"{rolls:g} does not say whether the body rolls", "Give 1 or 0", file, f"truth.{ROLLS}")
    priors = model_priors(vehicle, "rolling" if rolls else "rigid", SENSORS, angle_at_road_wheels)
    values = {term: vehicle.prior(term).mean for term in _ACTUATOR} | {ROLLS: rolls}
    for term, prior in priors.items():
        departs = term in DEPARTURES and term not in vehicle.priors
        if term not in _NOT_SIMULATED:
            values[term] = float(prior.from_standard(DEPARTURES[term])) if departs else prior.mean
    known = list(dict.fromkeys([*values, "roll_gain"]))
    for term, value in truth.items():
        if term not in known:
            raise InputError(f"the simulated car has no term '{term}'", suggest(term, known), file, "truth")
        if term != ROLLS:
            check_plausible(term, value, file, f"truth.{term}")
    # One unit measures both rates.
    values |= {f"roll_rate_{e}": truth[f"yaw_rate_{e}"] for e in ("delay", "lag") if f"yaw_rate_{e}" in truth}
    values |= truth
    _check_together(vehicle, values, file)
    return values


def _check_together(vehicle: Vehicle, values: Mapping[str, float], file: StrPath | None) -> None:
    if values["l_f"] >= vehicle.wheelbase:
        raise InputError("this is behind the rear axle", "Give less than the wheelbase", file, "truth.l_f")
    if 2 * values["d_s"] * values["omega_s"] * STEP > 1:
        raise InputError("this actuator is too stiff to simulate", "Keep omega_s × d_s below 500", file, "truth")
