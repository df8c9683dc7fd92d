"""The sheet's priors against the data.

The model is chosen and judged under broad priors for J_z, K_f and K_r. A tight, wrong prior could else win the
choice for a variant that hides the conflict.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from vehicle_id.calibration.estimation.fitting import Fit
from vehicle_id.core.errors import Notice
from vehicle_id.models.priors import LogNormal, Normal, Prior
from vehicle_id.models.terms import PARAMETERS, TERMS

_PARAMETER_CONFLICT = 2.7
# Stricter, since there are many such terms.
_TERM_CONFLICT = 3.5
_MOST_NAMED = 2
_OUT_OF_BOUNDS = 6.0


def broad_priors(priors: Mapping[str, Prior], usual: Mapping[str, Prior]) -> dict[str, Prior]:
    """Each of `priors`, or else one with its mean that is relatively as wide as the `usual` one."""
    spreads = {name: usual[name].sd / usual[name].mean * prior.mean for name, prior in priors.items()}
    return {name: LogNormal(p.mean, spreads[name]) if p.sd < spreads[name] else p for name, p in priors.items()}


def reconcile(
    stated: Mapping[str, Prior], broad: Fit, model_variance: dict[str, float]
) -> tuple[dict[str, Prior], list[str]]:
    """The priors to use for the parameters, and the names of those that the data contradict.

    A contradicted normal or log-normal prior is widened to reach the data. Bounds are kept.
    """
    priors, contradicted = dict(stated), []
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


def gaps_to_bounds(priors: Mapping[str, Prior], contradicted: Iterable[str], broad: Fit) -> dict[str, float]:
    """A value that the sheet holds away from the data must not drag the others along: the gap counts as model error."""
    gaps = {}
    for name in contradicted:
        prior, value = priors[name], broad.point[name]
        if not prior.sd or abs(prior.to_standard(value)) > _OUT_OF_BOUNDS:
            gaps[name] = abs(math.log(value / float(prior.quantile(0.5))))
    return gaps


def parameter_conflict(name: str, value: float, prior: Prior, in_sheet: bool) -> Notice:
    source = "the sheet's [prior]" if in_sheet else "what is usual for such a car"
    return Notice(
        "prior_conflict",
        f"The logs put {name} near {value:.4g} {TERMS[name].unit}, which conflicts with {source} "
        f"({_described(prior)}). The interval was widened, as far as the sheet allows. "
        "Check the sheet's mass, l_f, l_r and [prior].",
    )


def term_conflicts(fit: Fit) -> list[Notice]:
    """One warning for the other terms that the data pull far from their priors, the farthest first."""
    unknowns, point = fit.objective.unknowns, fit.point
    count = len(unknowns.free)
    scores = np.maximum(np.abs(unknowns.mixing @ fit.mode.z[:count]), np.abs(fit.mode.z[:count]))
    far = [unknowns.names[index] for index in np.argsort(-scores) if scores[index] > _TERM_CONFLICT]
    parts = [
        f"{name} ({TERMS[name].meaning}) is near {point[name]:.3g} {TERMS[name].unit}".removesuffix(" 1")
        + f", where {_described(unknowns.free[name])} was expected"
        for name in far
        if name not in PARAMETERS
    ]
    more = f", and {len(parts) - _MOST_NAMED} more" if len(parts) > _MOST_NAMED else ""
    text = (
        f"The car or its sensors are unusual: {'; '.join(parts[:_MOST_NAMED])}{more}. The intervals allow for that. "
        "Check the sheet, and state the value in its [prior] if you know it."
    )
    return [Notice("prior_conflict", text)] if parts else []


def _described(prior: Prior) -> str:
    if not prior.sd:
        return f"fixed at {prior.mean:.4g}"
    return f"{float(prior.quantile(0.05)):.4g} to {float(prior.quantile(0.95)):.4g}"
