"""The paper's studies of its spring-damper that need no search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from vehicle_id.core.progress import Progress
from vehicle_id.core.types import Array
from vehicle_id.maneuvers.families.space import Signal
from vehicle_id.models.spring_damper import PRIORS, spring_damper
from vehicle_id.sensitivity.analysis import AnalysisRequest, time_grid
from vehicle_id.sensitivity.chaos import Surrogate
from vehicle_id.sensitivity.given_samples import indices_from_samples
from vehicle_id.sensitivity.responses import responses_of
from vehicle_id.sensitivity.transport import parameter_grid

NOISE = 0.007
"""The sd of the displacement's noise, in m."""
SAMPLE_SIZES = (10, 100, 1000, 10_000)
TRUTH = (2.0, 1.0)

_DURATION = 5.0
_SAMPLE_TIME = 0.05
_REPEATS = 100


@dataclass(frozen=True, eq=False)
class SineResponse:
    """To u = sin(π t), by parameter."""

    time: Array
    sensitivity: Mapping[str, Array]
    impact: Mapping[str, float]
    effective_impact: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Estimate:
    """Of c and d."""

    values: Array
    sd: Array


def sine_response() -> SineResponse:
    time = time_grid(_DURATION, 0.01)
    analysis = Surrogate(spring_damper, PRIORS).analysis(time, AnalysisRequest((0,), tuple(PRIORS)))
    curves = dict(zip(PRIORS, analysis(_sine(time)).sensitivity[0, 0], strict=True))

    def impact(floor: float) -> dict[str, float]:
        return {name: float(np.trapezoid(np.maximum(curve - floor, 0), time)) for name, curve in curves.items()}

    return SineResponse(time, curves, impact(0.0), impact(NOISE))


def estimate(signals: Sequence[Signal], seed: int) -> Estimate:
    """By least squares on made-up measurements of each signal, with the sd of the Laplace approximation."""
    time = time_grid(_DURATION, _SAMPLE_TIME)
    inputs = np.concatenate([signal.sampled(time) for signal in signals])

    def displacement(values: Sequence[float]) -> Array:
        return responses_of(spring_damper(dict(zip(PRIORS, values, strict=True))), time, [0])(inputs).ravel()

    measured = np.random.default_rng(seed).normal(displacement(TRUTH), NOISE)
    fit = least_squares(lambda values: (displacement(values) - measured) / NOISE, TRUTH)
    return Estimate(fit.x, np.sqrt(np.diag(np.linalg.inv(fit.jac.T @ fit.jac))))


def sampling_errors(seed: int, progress: Progress) -> dict[str, list[float]]:
    """The median, for each of `SAMPLE_SIZES`, of the largest error in a first-order Sobol index at any time.

    The samples are drawn from a surrogate of a high degree, which also gives the true indices.
    """
    time = time_grid(_DURATION, 2 * _SAMPLE_TIME)
    surrogate = Surrogate(spring_damper, PRIORS, degree=6)
    coefficients = surrogate.coefficients(time, [0])[0](_sine(time))[0, :, 1:]  # At 0 there is no variance to share.
    shares = np.array([surrogate.basis.terms_of(place, "first") for place in range(len(PRIORS))])
    exact = shares @ coefficients**2 / np.sum(coefficients[1:] ** 2, axis=0)
    rng = np.random.default_rng(seed)

    def outputs(parameters: Mapping[str, Array]) -> Array:
        return np.asarray((surrogate.basis.at(np.column_stack(list(parameters.values()))) @ coefficients)[..., None])

    def by_bins(size: int) -> Array:
        drawn = {name: prior.quantile(rng.random(size)) for name, prior in PRIORS.items()}
        return indices_from_samples(np.column_stack(list(drawn.values())), outputs(drawn), remove_floor=False).sobol

    def by_grid(size: int) -> Array:
        nodes = 2 if size < 100 else 3
        samples = 2 ** int(np.log2(size / (nodes * len(PRIORS))))
        grids = [parameter_grid(PRIORS, name, nodes, samples, int(rng.integers(2**31))) for name in PRIORS]
        return np.array([grid.indices(outputs(grid.parameters)).sobol for grid in grids])

    errors: dict[str, list[float]] = {"bins": [], "grid": []}
    for done, size in enumerate(SAMPLE_SIZES):
        progress("Sampling", done, len(SAMPLE_SIZES))
        for name, indices in (("bins", by_bins), ("grid", by_grid)):
            errors[name].append(float(np.median([np.abs(indices(size) - exact).max() for _ in range(_REPEATS)])))
    progress("Sampling", 1, 1)
    return errors


def _sine(time: Array) -> Array:
    return np.sin(np.pi * time)[None, None]
