"""How far the value that suits the model may lie from the car's own.

One part is always there, and is measured on multibody cars; it grows toward the tyres' limit. The other parts are
read from the fit itself: where the data or the priors disagree with it by more than their sd allows, their share of
the variance grows by the same ratio (Birge's). The parts add as variances.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from vehicle_id.calibration.discrepancy.residual_checks import ResidualChecks
from vehicle_id.calibration.estimation.fitting import Fit
from vehicle_id.core.types import Array
from vehicle_id.models.rolling.car_model import Variant
from vehicle_id.models.single_track import GRAVITY

# Relative sd in gentle driving, from `python -m benchmarks model_error`.
_USUAL_ERROR = {
    "rigid": {"J_z": 0.016, "K_f": 0.017, "K_r": 0.01},
    "rolling": {"J_z": 0.024, "K_f": 0.017, "K_r": 0.01},
    "rolling, with a gyro": {"J_z": 0.018, "K_f": 0.017, "K_r": 0.01},
}
# The usual error doubles at this share of the grip, and grows with its fourth power.
_DOUBLING_GRIP = 0.6
# A person who holds a lane answers what the road does to the car. That ties the steering to the noise, which biases
# a fit however long the drive. This is the share of the noise that is taken to reach the steering.
_FEEDBACK_SHARE = 0.25

SOURCES = {
    "usual": "no model is the car itself",
    "near_limit": "the tyres work near their limit, where the model ends",
    "data_disagree": "parts of the data disagree with each other by more than their noise",
    "priors_disagree": "the fit needs values that are unusual for a car",
    "little_steering": "the steering hardly moves the car more than the road does",
    "variants": "a rolling and a rigid car fit about as well",
    "sheet": "the data lie outside what the sheet allows",
}


@dataclass(frozen=True)
class ModelError:
    parts: Mapping[str, float]
    """The relative sd from each of `SOURCES`."""

    @property
    def relative_sd(self) -> float:
        return math.hypot(*self.parts.values())

    @property
    def beyond_usual(self) -> float:
        return math.hypot(*(sd for source, sd in self.parts.items() if source != "usual"))

    @property
    def cause(self) -> str:
        return SOURCES[max(self.parts, key=lambda source: self.parts[source])]


def usual_error(name: str, variant: Variant, sensors: Collection[str], share_of_grip: float = 0.0) -> float:
    """The relative sd of a parameter's model error when the fit shows no trouble."""
    case = "rolling, with a gyro" if variant == "rolling" and "roll_rate" in sensors else variant
    return _USUAL_ERROR[case][name] * (1 + (share_of_grip / _DOUBLING_GRIP) ** 4)


def model_errors(fit: Fit, checks: ResidualChecks, between_variants: Array) -> dict[str, ModelError]:
    """For each free parameter of `fit`."""
    point, unusual = fit.point, prior_ratio(fit)
    # The tyres' force ends at s π / 2, which is well below the load on a slippery road.
    grip = GRAVITY * min(1.0, math.pi / 2 * min(point["saturation_f"], point["saturation_r"]))
    errors, case = {}, (fit.objective.model.variant, fit.objective.sensors)
    for index, name in enumerate(fit.objective.unknowns.parameters):
        from_noise = checks.noise_variance[index]
        gentle, driven = (usual_error(name, *case, share) for share in (0, min(checks.cornering[index] / grip, 1)))
        variances = {
            "usual": gentle**2,
            "near_limit": driven**2 - gentle**2,
            "data_disagree": (checks.consistency[index].ratio - 1) * from_noise,
            "priors_disagree": (unusual - 1) * (fit.relative_variance[index] - from_noise),
            "little_steering": (_FEEDBACK_SHARE * checks.feedback[index]) ** 2,
            "variants": between_variants[index],
        }
        errors[name] = ModelError({source: math.sqrt(max(value, 0.0)) for source, value in variances.items()})
    return errors


def prior_ratio(fit: Fit) -> float:
    """The χ² of the other terms against their priors, over what is expected of it. J_z, K_f and K_r do not count."""
    others = slice(len(fit.objective.unknowns.parameters), None)
    learned = 1 - np.diag(fit.mode.covariance) / fit.objective.prior_sd**2
    return float(np.sum(fit.mode.z[others] ** 2) / max(learned[others].sum(), 1.0))
