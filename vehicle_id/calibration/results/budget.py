"""The error budget: what each parameter's variance is made of, and the measurement that would shrink it most."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from vehicle_id.calibration.discrepancy.model_error import usual_error
from vehicle_id.calibration.estimation.fitting import Fit
from vehicle_id.calibration.likelihood.objective import finite_differences, perturbed
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.core.types import Array
from vehicle_id.models.terms import TERMS, size_factor
from vehicle_id.models.vehicle import CG_HEIGHT_SD, PLACE_SD

SOURCES = {
    "noise": "Sensor noise and the road",
    "sensor_place": "The sensors' place",
    "l_f": "The centre of gravity's place (l_f)",
    "mass": "The mass",
    "trail": "The tyres' trail",
    "delay": "Sensor delay and filters",
    "gains": "Sensor gains and offsets, and the speed",
    "steering": "Steering ratio, column and friction",
    "roll": "Body roll and load transfer",
    "tyres": "Tyre lag and saturation",
    "prior": "The priors of J_z, K_f and K_r",
    "model_error": "Model error",
}


@dataclass(frozen=True)
class Measurement:
    action: str
    sd: dict[str, float]
    """To which it gives each term: for a road car in the term's unit, or relative where `relative` is set."""
    relative: bool = False


def _place(sensor: str) -> dict[str, float]:
    return {f"{sensor}_{axis}": sd for axis, sd in zip(("position", "left", "height"), PLACE_SD.values(), strict=True)}


MEASUREMENTS = (
    Measurement("Measure the inertial unit's place to 2 cm, and give it as imu in [mounting]", _place("accelerometer")),
    Measurement("Measure the side-slip sensor's place to 2 cm, and give it in [mounting]", _place("side_slip")),
    Measurement(
        "Weigh each axle on level scales to place l_f within 3 mm, and give it that sd in [prior]", {"l_f": 0.003}
    ),
    Measurement("Weigh the car as tested", {"mass": 0.003}, relative=True),
    Measurement("Measure the height of the centre of gravity, and give it as cg_height", {"cg_height": CG_HEIGHT_SD}),
    Measurement("Measure the steering ratio to 0.5 %, and give it that sd in [prior]", {"steering_ratio": 0.005}, True),
    Measurement("Check the speed against GPS to 0.1 %, and give speed_scale in [prior]", {"speed_scale": 0.001}, True),
    Measurement("Get the tyres' trail to 2 mm, and give pneumatic_trail in [prior]", {"pneumatic_trail": 0.002}),
    Measurement(
        "Find each sensor's delay and filter to 1 ms in its data sheet, and give them in [prior]",
        {name: 0.001 for name, term in TERMS.items() if term.group == "delay"},
    ),
    Measurement(
        "Calibrate the gyro and the accelerometer to 0.2 %, and give their gains in [prior]",
        {"yaw_rate_gain": 0.002, "lateral_acceleration_gain": 0.002},
        relative=True,
    ),
)
_LOG_ROLL_RATE = "Log roll rate too, which shows how the body moves and so leaves less model error"


@dataclass(frozen=True)
class Budget:
    shares: dict[str, float]
    """Of the variance, by the keys of `SOURCES`. They add up to 1."""
    relative_sd: float
    best_measurement: str
    """Empty if none would help."""
    relative_sd_after: float
    """With that measurement, from the same logs."""


def error_budgets(fit: Fit) -> dict[str, Budget]:
    """An estimate is a sum of independent errors: each reading's noise, and each prior's. So their variances add."""
    unknowns, covariance = fit.objective.unknowns, fit.mode.covariance
    groups = [TERMS[name].group for name in unknowns.names] + ["model_error"] * len(unknowns.model_error)
    after = {each.action: variance_after(fit, each) for each in MEASUREMENTS}
    if fit.objective.model.variant == "rolling" and "roll_rate" not in fit.objective.sensors:
        after[_LOG_ROLL_RATE] = _variance_with_roll_rate(fit)
    budgets = {}
    for index, name in enumerate(unknowns.parameters):
        total = float(fit.relative_variance[index])
        from_priors = (covariance @ fit.logarithms[1][index] / fit.objective.prior_sd) ** 2
        shares: dict[str, float] = defaultdict(float, noise=max(1 - from_priors.sum() / total, 0.0))
        for group, variance in zip(groups, from_priors.tolist(), strict=True):
            shares[group] += variance / total
        best = min(after, key=lambda action: after[action][index])
        least = float(after[best][index])
        ordered = {source: float(shares[source]) for source in SOURCES}
        budgets[name] = Budget(ordered, math.sqrt(total), best if least < 0.98 * total else "", math.sqrt(least))
    return budgets


def assumptions(unknowns: Unknowns, stated: Collection[str], angle_at_road_wheels: bool) -> Iterator[str]:
    """What the intervals take for granted, in sentences."""
    if l_f := unknowns.free.get("l_f"):
        origin = "as the sheet says" if "l_f" in stated else "as from corner scales"
        yield f"l_f is taken to be known to {100 * l_f.sd:.2g} cm (sd), {origin}."
    else:
        yield "l_f is taken as exact, as the sheet says."
    if "mass" not in unknowns.free:
        yield "The mass is taken as exact; J_z is in proportion to it."
    if angle_at_road_wheels:
        yield "The log has the road wheels' own angle, so K_f leaves out the steering's compliance and roll steer."


def variance_after(fit: Fit, measurement: Measurement) -> Array:
    """Each parameter's relative variance if the measurement took the place of its terms' priors."""
    unknowns, size = fit.objective.unknowns, size_factor(fit.objective.model.wheelbase)
    lanes, precision = unknowns.values(perturbed(fit.mode.z)), fit.mode.precision.copy()
    for term in sorted(measurement.sd.keys() & unknowns.free.keys()):
        (value,), (slopes,) = finite_differences(lanes[term][None])
        sd = measurement.sd[term] * (value if measurement.relative else size if TERMS[term].unit == "m" else 1.0)
        before = np.sum((slopes * fit.objective.prior_sd) ** 2)
        precision += np.outer(slopes, slopes) * max(sd**-2 - 1 / max(before, 1e-300), 0.0)
    gradients = fit.logarithms[1]
    return np.asarray(np.einsum("pi,ip->p", gradients, np.linalg.solve(precision, gradients.T)))


def _variance_with_roll_rate(fit: Fit) -> Array:
    """Counts only the smaller usual model error. What the gyro's own readings add comes on top."""
    unknowns, variance = fit.objective.unknowns, fit.relative_variance.copy()
    for row, (name, sd) in enumerate(unknowns.model_error.items(), len(unknowns.free)):
        if name in unknowns.parameters:
            index = unknowns.parameters.index(name)
            gone = (usual_error(name, "rolling", []) ** 2 - usual_error(name, "rolling", ["roll_rate"]) ** 2) / sd**2
            variance[index] -= gone * (fit.mode.covariance[row] @ fit.logarithms[1][index]) ** 2
    return variance
