"""How far the value that suits the model may lie from the car's own, beyond what noise explains.

Each source gives a relative variance for each parameter. They are views of one error, so the largest counts.
"""

from dataclasses import dataclass

import numpy as np

from vehicle_id.calibration.fitting import Fit
from vehicle_id.calibration.misfit import Excess, Misfit
from vehicle_id.calibration.variants import Variant, core_ruled_out
from vehicle_id.core.types import Array

UNUSUAL = "the value is unusual and the model unproven"
BEYOND_EVERY_MODEL = "even the extended model leaves structure in the residuals"
_LARGEST_NEXT_STEP = 0.08
_NEGLIGIBLE = 0.15
# Floors for a car with an effect that the core model lacks, and with one that every variant lacks. They follow the
# errors of J_z on commonroad's cars; steady cornering holds the stiffnesses more firmly.
_LEAST_BEYOND_CORE = 0.01
_LEAST_BEYOND_EXTENDED = {"J_z": 0.09, "K_f": 0.04, "K_r": 0.04}


@dataclass(frozen=True)
class ModelError:
    relative_sd: float
    source: str


def model_errors(fit: Fit, variants: list[Variant], misfit: Misfit, other_starts: Array) -> dict[str, ModelError]:
    """The error of each free parameter of `fit`, the best of `variants`, where it is not negligible."""
    one_sensor = len(fit.objective.sensors) == 1
    imperfect = misfit.evident or variants[0].extended or one_sensor
    steering = [max(misfit.steering.values(), key=lambda test: test.ratio)] * len(misfit.blocks)
    sources = {
        "model variants that fit about as well disagree": _among_variants(variants),
        "another solution fits about as well": other_starts,
        "runs or stretches of time disagree": _beyond_noise(misfit.blocks, misfit, imperfect),
        "sensors, speeds or kinds of steering disagree": _beyond_noise(misfit.conditions, misfit, imperfect),
        "the residuals still follow the steering": _beyond_noise(steering, misfit, imperfect),
        "the steering hardly moves the car more than the road does": _disturbance(fit),
    }
    if variants[0].extended:
        sources["the value moves as effects are added to the model"] = _next_step(variants)
    names = fit.objective.unknowns.parameters
    if core_ruled_out(variants):
        sources["the plain model does not describe this car"] = np.full(len(names), _LEAST_BEYOND_CORE**2)
    if beyond_every_model(variants, misfit):
        sources[BEYOND_EVERY_MODEL] = np.array([_LEAST_BEYOND_EXTENDED[name] for name in names]) ** 2
    if imperfect:
        sources[UNUSUAL] = _unusual(fit)
    if one_sensor:
        sources["one sensor cannot tell the car from its own filter or from body roll"] = _unchecked(variants)

    errors = {}
    for index, name in enumerate(names):
        source = max(sources, key=lambda candidate: sources[candidate][index])
        if sources[source][index] > _NEGLIGIBLE**2 * fit.relative_variance[index]:
            errors[name] = ModelError(float(np.sqrt(sources[source][index])), source)
    return errors


def beyond_every_model(variants: list[Variant], misfit: Misfit) -> bool:
    return variants[0].extended and any(test.significant for test in misfit.steering.values())


def _beyond_noise(tests: list[Excess], misfit: Misfit, imperfect: bool) -> Array:
    """Birge's ratio. While the model may be right, a ratio that chance explains is left alone."""
    ratios = np.array([test.ratio if imperfect or test.significant else 1.0 for test in tests])
    return np.asarray(np.maximum(ratios - 1, 0) * misfit.noise_variance)


def _spread_beyond(best: Fit, other: Fit, share_of_shift: float = 1.0) -> Array:
    shift = share_of_shift * (other.logarithms[0] - best.logarithms[0])
    return np.asarray(other.relative_variance + shift**2 - best.relative_variance)


def _among_variants(variants: list[Variant]) -> Array:
    return np.asarray(np.sum([v.probability * _spread_beyond(variants[0].fit, v.fit) for v in variants], axis=0))


def _next_step(variants: list[Variant]) -> Array:
    """A car that needs every effect we model has others too, which may move a value half as far again."""
    core = next(variant for variant in variants if not variant.effects)
    step = np.abs(core.fit.logarithms[0] - variants[0].fit.logarithms[0])
    return np.asarray(np.minimum(step / 2, _LARGEST_NEXT_STEP) ** 2)


def _unusual(fit: Fit) -> Array:
    """Cars' inertias follow their size closely: past one prior sd, the model is as likely at fault as the car odd."""
    inertia = [name == "J_z" for name in fit.objective.unknowns.parameters]
    excess = np.maximum(np.abs(fit.mode.z[: len(inertia)]) - 1, 0)
    return np.asarray((inertia * excess * np.diag(fit.logarithms[1])) ** 2)


def _disturbance(fit: Fit) -> Array:
    """A driver who holds a lane answers the road, which biases a fit by about the unexplained share of yaw rate."""
    values = fit.objective.unknowns.values(fit.mode.z[:, None])
    unexplained = sum(s.duration * np.var(fit.objective.misfit(s, values)["yaw_rate"]) for s in fit.objective.segments)
    measured = sum(s.duration * np.var(s.readings["yaw_rate"].values) for s in fit.objective.segments)
    return np.full(len(fit.relative_variance), min(unexplained / max(measured, 1e-300), 1.0) ** 2)


def _unchecked(variants: list[Variant]) -> Array:
    """Without a second sensor the data cannot rule the extended model out, so its width stands."""
    extended = next(variant for variant in variants if variant.extended)
    return _spread_beyond(variants[0].fit, extended.fit, share_of_shift=0.5)
