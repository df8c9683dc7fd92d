"""The rolling and the rigid car: which terms each has, and their priors."""

from collections.abc import Collection, Iterator
from itertools import combinations

from vehicle_id.core.errors import Notice
from vehicle_id.models.priors import Fixed, LogNormal, Normal, Prior
from vehicle_id.models.rolling.car_model import CarModel, Variant
from vehicle_id.models.terms import ROLL_TERMS, TERMS, USUAL_NOISE, size_factor
from vehicle_id.models.vehicle import Vehicle

VARIANTS: tuple[Variant, ...] = ("rolling", "rigid")
L_F_SD = 0.01
"""In m, for a road car on corner scales."""
NO_COLUMN: dict[str, Prior] = {
    "column_frequency": Fixed(1e6),
    "column_damping": Fixed(0.7),
    "steering_friction": Fixed(0.0),
    "caster_trail": Fixed(0.0),
}

_NOT_FITTED = ("saturation_correlation", "roll_transient", "omega_s", "d_s", "steering_delay", "v")
_INERTIAL = ("yaw_rate", "lateral_acceleration", "roll_rate")
# The signals of one inertial unit share most of their delay and their filter.
_SHARED = {"rolling": {"delay": 0.98, "lag": 0.8}, "rigid": {"delay": 0.92, "lag": 0.5}}
# Where a variant departs from `TERMS`, whose tyres are also those of the paper's single-track model.
_OWN: dict[Variant, dict[str, Prior]] = {
    "rolling": {
        "saturation_f": LogNormal(1.08, 0.45),
        "saturation_r": LogNormal(1.08, 0.45),
        "relaxation_length": LogNormal(0.38, 0.17),
    },
    # Centred on the single-track car, with room for what four wheels add to it.
    "rigid": {
        "cg_height": Fixed(0.4),
        "front_roll_share": Fixed(0.55),
        "load_sensitivity": Fixed(0.5),
        "load_curvature": Fixed(0.35),
        "load_transfer": Normal(0, 0.015),
        "pneumatic_trail": Normal(0, 0.01),
        "saturation_f": LogNormal(1.4, 1.3),
        "saturation_r": LogNormal(1.4, 1.3),
        "saturation_correlation": Fixed(0.97),
        "tyre_curvature": Fixed(0.0),
        "relaxation_length": LogNormal(0.45, 0.45),
        "relaxation_ratio": LogNormal(1.0, 0.15),
        "relaxation_exponent": Fixed(0.0),
        "relaxation_sensitivity": Fixed(0.6),
        "ackermann": Normal(0.9, 0.5),
        "caster_trail": Fixed(0.0),
        "steering_progression": Normal(0, 0.3),
        "steering_friction": Normal(0, 1.5e-4),
        "column_frequency": LogNormal(300, 300),
        "column_damping": LogNormal(0.75, 0.28),
    },
}


def car_model(vehicle: Vehicle, variant: Variant = "rolling") -> CarModel:
    return CarModel(variant, vehicle.wheelbase, vehicle.l_f, vehicle.steering_ratio or 1.0)


def model_priors(
    vehicle: Vehicle, variant: Variant, sensors: Collection[str], angle_at_road_wheels: bool = False
) -> dict[str, Prior]:
    """The prior of each term that moves this variant or these sensors: the sheet's, or else one for the car's size."""
    size, stated = size_factor(vehicle.wheelbase), vehicle.stated_priors()
    priors = {}
    for name in _terms(variant, sensors):
        usual = _OWN[variant].get(name, TERMS[name].default)
        priors[name] = usual.scaled(size ** TERMS[name].size_power) if usual else vehicle.prior(name)
    priors["l_f"] = Normal(vehicle.l_f, L_F_SD * size)
    if angle_at_road_wheels:
        priors |= NO_COLUMN | ({"roll_steer_f": Fixed(0.0)} if variant == "rolling" else {})
    if "relaxation_ratio" in stated:
        priors["relaxation_exponent"] = Fixed(0.0)
    if variant == "rolling" and "roll_gain" not in stated:
        priors.pop("roll_gain", None)
    return {name: stated.get(name, prior) for name, prior in priors.items()}


def model_correlations(vehicle: Vehicle, variant: Variant) -> dict[tuple[str, str], float]:
    # Both axles run on one road, so they saturate alike.
    alike = {**_OWN[variant], **vehicle.priors}.get("saturation_correlation", vehicle.prior("saturation_correlation"))
    found = {**vehicle.correlation, ("saturation_f", "saturation_r"): alike.mean}
    for effect, value in _SHARED[variant].items():
        terms = [term for sensor in _INERTIAL if (term := f"{sensor}_{effect}") not in vehicle.priors]
        found |= dict.fromkeys(combinations(terms, 2), value)
    return found


def replaced_terms(stated: Collection[str]) -> Iterator[Notice]:
    """A warning for a prior of the sheet that no variant can use."""
    if "roll_transient" in stated:
        yield Notice(
            "term_replaced",
            "The sheet's roll_transient is not used: the model works it out from body roll and the accelerometer's "
            "height. Give that height as z of imu in [mounting], and remove roll_transient.",
        )


def _terms(variant: Variant, sensors: Collection[str]) -> list[str]:
    absent = [f"{sensor}_" for sensor in USUAL_NOISE if sensor not in sensors]
    if "lateral_acceleration" not in sensors:
        absent += ["accelerometer_", "roll_gain"]
    heights = "accelerometer_height", "side_slip_height"
    others = (*ROLL_TERMS, *heights) if variant == "rigid" else ("rigid_transfer",)
    unseen = () if "roll_rate" in sensors else ("imu_pitch",)
    return [
        name for name in TERMS if name not in (*_NOT_FITTED, *others, *unseen) and not name.startswith(tuple(absent))
    ]
