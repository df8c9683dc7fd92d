"""The sheet's priors against the data.

The model is chosen and judged under broad priors for J_z, K_f and K_r. A tight, wrong prior could else win the
choice for a variant that hides the conflict.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from vehicle_id.calibration.fitting import Fit
from vehicle_id.calibration.model_error import ModelError
from vehicle_id.core.errors import Notice
from vehicle_id.models.priors import LogNormal, Normal, Prior
from vehicle_id.models.terms import PARAMETERS, TERMS
from vehicle_id.models.vehicle import Vehicle

_PARAMETER_CONFLICT = 2.7
# Stricter, since there are many such terms.
_TERM_CONFLICT = 3.5
_OUT_OF_BOUNDS = 6.0


def with_broad_priors(vehicle: Vehicle) -> Vehicle:
    blank = replace(vehicle, priors={})
    broad = {}
    for name in PARAMETERS:
        prior, default = vehicle.prior(name), blank.prior(name)
        if prior.sd < default.sd / default.mean * prior.mean:
            broad[name] = LogNormal(prior.mean, default.sd / default.mean * prior.mean)
    return replace(vehicle.with_priors(broad), correlation={})


def reconcile(vehicle: Vehicle, broad: Fit, model_variance: dict[str, float]) -> tuple[dict[str, Prior], list[str]]:
    """The priors to use for the parameters, and the names of those that the data contradict.

    A contradicted normal or log-normal prior is widened to reach the data. Bounds are kept.
    """
    priors = {name: vehicle.prior(name) for name in PARAMETERS}
    contradicted = []
    for index, name in enumerate(broad.objective.unknowns.parameters):
        prior, value = priors[name], broad.point[name]
        variance = broad.relative_variance[index] + model_variance.get(name, 0.0) + (prior.sd / prior.mean) ** 2
        distance = math.log(value / float(prior.quantile(0.5)))
        beyond_bounds = abs(prior.to_standard(value)) > _OUT_OF_BOUNDS and abs(distance) > 2 * math.sqrt(variance)
        if beyond_bounds or abs(distance) > _PARAMETER_CONFLICT * math.sqrt(variance):
            contradicted.append(name)
            if isinstance(prior, Normal | LogNormal):
                priors[name] = replace(prior, sd=max(prior.sd, abs(value - prior.mean)))
    return priors, contradicted


def bound_errors(priors: Mapping[str, Prior], contradicted: Iterable[str], broad: Fit) -> dict[str, ModelError]:
    """A value that the sheet holds away from the data must not drag the others along: the gap counts as model error."""
    errors = {}
    for name in contradicted:
        prior, value = priors[name], broad.point[name]
        if not prior.sd or abs(prior.to_standard(value)) > _OUT_OF_BOUNDS:
            gap = abs(math.log(value / float(prior.quantile(0.5))))
            errors[name] = ModelError(gap, "the data lie outside what the sheet allows")
    return errors


def parameter_conflict(vehicle: Vehicle, name: str, value: float) -> Notice:
    source = "the sheet's prior" if name in vehicle.priors else "what is usual for such a car"
    return Notice(
        "prior_conflict",
        f"The data put {name} near {value:.4g} {TERMS[name].unit}, which conflicts with {source} "
        f"({_described(vehicle.prior(name))}). The interval was widened, as far as the prior allows. "
        "Check the prior, and the sheet's mass, l_f and l_r.",
    )


def term_conflicts(fit: Fit) -> list[Notice]:
    """A warning for each other term that the data pull far from its prior."""
    unknowns = fit.objective.unknowns
    count = len(unknowns.free)
    variance = np.sum((unknowns.mixing @ fit.mode.root[:count]) ** 2, axis=1)
    # Data that hardly narrow a term should hardly move it; even so, only a value well out in the prior counts.
    scores = unknowns.mixing @ fit.mode.z[:count] / np.sqrt(np.maximum(1 - variance, 0.4))
    return [
        Notice(
            "prior_conflict",
            f"The data put {name} ({TERMS[name].meaning}) near {fit.point[name]:.3g}, which conflicts with its prior "
            f"({_described(prior)}). Check it, and give it a prior that fits in the sheet.",
        )
        for (name, prior), score in zip(unknowns.free.items(), scores, strict=True)
        if name not in PARAMETERS and abs(score) > _TERM_CONFLICT
    ]


def _described(prior: Prior) -> str:
    if not prior.sd:
        return f"fixed at {prior.mean:.4g}"
    return f"90 % between {float(prior.quantile(0.05)):.4g} and {float(prior.quantile(0.95)):.4g}"
