"""Posterior draws as figures and curves."""

import numpy as np
from scipy.special import ndtr
from scipy.stats import gaussian_kde

from vehicle_id.calibration.results.estimates import Density, Estimate
from vehicle_id.core.types import Array
from vehicle_id.models.priors import Prior

_POINTS = 120
_TAIL = 0.004


def summarise(samples: Array, unit: str) -> Estimate:
    low, median, high = map(float, np.quantile(samples, [0.05, 0.5, 0.95]))
    return Estimate(median, float(np.std(samples)) if high > low else 0.0, (low, high), unit)


def log_correlation(first: Array, second: Array) -> float:
    return float(np.corrcoef(np.log(first.ravel()), np.log(second.ravel()))[0, 1])


def density(samples: Array, prior: Prior | None) -> Density:
    logs = np.log(samples.ravel())
    low, high = np.quantile(logs, [_TAIL, 1 - _TAIL])
    values = np.exp(np.linspace(low - (high - low) / 5, high + (high - low) / 5, _POINTS))
    before = None
    if prior:
        low, high = prior.quantile([_TAIL, 1 - _TAIL])
        values = np.union1d(values, np.linspace(low, high, _POINTS))
        step = 1e-3 * prior.sd
        before = ndtr(prior.to_standard(values + step)) - ndtr(prior.to_standard(values - step))
    after = gaussian_kde(logs)(np.log(values)) / values
    return Density(values, after / after.max(), None if before is None else before / before.max())
