"""Fitting the model and its weights in turn: iteratively reweighted least squares."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vehicle_id.calibration.estimation.least_squares import Mode, find_mode
from vehicle_id.calibration.estimation.starts import best_on_grid
from vehicle_id.calibration.likelihood.noise import Noise, estimate_noise
from vehicle_id.calibration.likelihood.objective import Objective, finite_differences, perturbed
from vehicle_id.calibration.likelihood.segments import Segment
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.calibration.likelihood.weighting import Weighting, disturbance_responses
from vehicle_id.core.types import Array
from vehicle_id.models.rolling.car_model import CarModel
from vehicle_id.models.terms import TERMS

# No reading is trusted beyond this, however clean a simulated log is.
_NOISE_FLOOR = {"yaw_rate": 2e-4, "lateral_acceleration": 4e-3, "side_slip": 4e-5, "roll_rate": 4e-4}
_FIRST_NOISE = {"yaw_rate": 0.01, "lateral_acceleration": 0.4, "side_slip": 0.004, "roll_rate": 0.03}
_OUTLIER = 3.5
_CLIPPED_RESIDUAL = 6.0
_MAD_TO_SD = 1.4826
# A segment's own noise level counts for half once it has this many readings.
_READINGS_FOR_OWN_LEVEL = 100
_MOST_ROUNDS = 6
_CONVERGED = 0.2
# While the weights are still rough, so may the fit be.
ROUGH = 0.5
# Equipment and tyre lag can be far from the usual, so their priors are Student's t with this many degrees of freedom.
# The other terms keep normal priors: several trade against J_z, and a heavy tail would let any misfit move it far.
_PRIOR_FREEDOM = 4.0
_HEAVY_TAILED = {"sensor_place", "delay", "gains", "steering", "relaxation_length"}


@dataclass(frozen=True, eq=False)
class Fit:
    objective: Objective
    mode: Mode

    @property
    def point(self) -> dict[str, float]:
        return self.objective.unknowns.point(self.mode.z)

    @cached_property
    def logarithms(self) -> tuple[Array, Array]:
        """The logarithms of the free parameters, and their (parameter, unknown) slopes."""
        unknowns = self.objective.unknowns
        values = unknowns.true_values(perturbed(self.mode.z))
        lanes = np.log([values[name] for name in unknowns.parameters]).reshape(-1, unknowns.size + 1)
        return finite_differences(lanes)

    @property
    def relative_variance(self) -> Array:
        return np.asarray(np.sum((self.logarithms[1] @ self.mode.root) ** 2, axis=1))

    @property
    def log_evidence(self) -> float:
        """By Laplace's method. Comparable between models that share data and weightings."""
        widths = self.objective.prior_sd
        widening = np.log(widths) + _PRIOR_FREEDOM / 2 * (2 * np.log(widths) + widths**-2 - 1)
        return float(np.linalg.slogdet(self.mode.root)[1] - self.mode.chi_square / 2 - widening.sum())


def first_fit(model: CarModel, unknowns: Unknowns, segments: Sequence[Segment], near: Fit | None = None) -> Fit:
    """With generous white noise. `near`, a fit of the same unknowns to other data, is taken as it is."""
    weightings = []
    for segment in segments:
        noise = {channel: Noise.white(_FIRST_NOISE[channel]) for channel in segment.readings}
        weightings.append(Weighting(noise, np.ones(sum(readings.bins.count for readings in segment.readings.values()))))
    objective = Objective(model, unknowns, segments, weightings, near.objective.prior_widths if near else {})
    if near:
        return Fit(objective, find_mode(objective, near.mode.z, most_iterations=0))
    return Fit(objective, find_mode(objective, best_on_grid(objective), tolerance=10 * ROUGH))


def iterate_weights(fit: Fit, most_rounds: int = _MOST_ROUNDS, *, noise: bool = True) -> Fit:
    """Estimate the noise and the priors' widths from the fit and fit again, until the parameters stay put."""
    for _ in range(most_rounds):
        weightings = _noise_weightings(fit) if noise else fit.objective.weightings
        objective = replace(fit.objective, weightings=weightings, prior_widths=_prior_widths(fit))
        before, fit = fit, Fit(objective, find_mode(objective, fit.mode.z, tolerance=ROUGH))
        sd_before, sd = np.sqrt(before.relative_variance), np.sqrt(fit.relative_variance)
        moved = np.abs(fit.logarithms[0] - before.logarithms[0]) > _CONVERGED * sd
        if (
            not moved.any()
            and np.allclose(sd_before, sd, rtol=_CONVERGED)
            and np.allclose(before.objective.prior_sd, objective.prior_sd, rtol=_CONVERGED)
        ):
            break
    return fit


def _prior_widths(fit: Fit) -> dict[str, float]:
    """The width at which a normal prior pulls on each term as Student's t does. No prior is narrowed."""
    widths = np.sqrt((_PRIOR_FREEDOM + fit.mode.z**2 + np.diag(fit.mode.covariance)) / (_PRIOR_FREEDOM + 1))
    named = zip(fit.objective.unknowns.names, widths.tolist(), strict=False)
    return {name: width for name, width in named if width > 1 and _HEAVY_TAILED & {name, TERMS[name].group}}


def _noise_weightings(fit: Fit) -> list[Weighting]:
    """Weightings from the residuals of `fit`: one noise colour a channel, a level for each segment, and outliers."""
    objective, point = fit.objective, fit.point
    misfits = objective.misfits(perturbed(fit.mode.z))
    responses = [disturbance_responses(segment, objective.model, point) for segment in objective.segments]
    columns = [
        _residual_columns(misfit, weighting.with_disturbances(response), response, fit.mode)
        for misfit, weighting, response in zip(misfits, objective.weightings, responses, strict=True)
    ]

    alike: dict[tuple[str, float], list[int]] = defaultdict(list)
    for index, segment in enumerate(objective.segments):
        for channel, readings in segment.readings.items():
            alike[channel, round(readings.period, 2)].append(index)
    noise: list[dict[str, Noise]] = [{} for _ in columns]
    weights: list[list[Array]] = [[] for _ in columns]
    for (channel, _), members in alike.items():
        pieces = [columns[index][channel] for index in members]
        colour = estimate_noise(_without_outliers(pieces), _NOISE_FLOOR[channel])
        for index, piece in zip(members, pieces, strict=True):
            noise[index][channel] = colour
            weights[index].append(_weights(colour, piece, _NOISE_FLOOR[channel]))
    return [
        Weighting(colours, np.concatenate(factors)).with_disturbances(response)
        for colours, factors, response in zip(noise, weights, responses, strict=True)
    ]


def _residual_columns(
    lanes: Mapping[str, Array], weighting: Weighting, responses: Mapping[str, Array], mode: Mode
) -> dict[str, Array]:
    """The residual, then the shapes of the noise that the fit has absorbed, which would else go uncounted."""
    columns = {}
    for channel, values in lanes.items():
        residual, jacobian = finite_differences(np.nan_to_num(values))
        columns[channel] = np.column_stack([residual, jacobian @ mode.root])
    start = weighting.disturbance(columns)
    return {channel: values + responses[channel] @ start for channel, values in columns.items()}


def _without_outliers(pieces: Sequence[Array]) -> list[Array]:
    limit = _CLIPPED_RESIDUAL * _MAD_TO_SD * np.median(np.abs(np.concatenate([piece[:, 0] for piece in pieces])))
    return [np.clip(piece, -limit, limit) for piece in pieces]


def _weights(noise: Noise, columns: Array, floor: float) -> Array:
    innovations = noise.whiten(columns)
    size = np.abs(innovations[:, 0])
    typical = max(1.0, _MAD_TO_SD * float(np.median(size)))
    from_floor = len(size) * floor**2 * np.sum(noise.filters[-1] ** 2)
    power = np.sum(np.minimum(size, _OUTLIER * typical) ** 2) + np.sum(innovations[:, 1:] ** 2) + from_floor
    level = np.sqrt((power + _READINGS_FOR_OWN_LEVEL) / (len(size) + _READINGS_FOR_OWN_LEVEL))
    # Past the limit an innovation's pull falls as it grows, as under Student's t.
    return np.asarray(np.minimum(1.0, _OUTLIER * level / np.maximum(size, 1e-12)) / level)
