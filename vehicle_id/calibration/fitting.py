"""Fitting the model and the noise in turn."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vehicle_id.calibration.least_squares import Mode, find_mode
from vehicle_id.calibration.noise import Noise, estimate_noise
from vehicle_id.calibration.objective import Objective, differences, nudged
from vehicle_id.calibration.segments import Segment
from vehicle_id.calibration.unknowns import Unknowns
from vehicle_id.calibration.weighting import Weighting, start_responses
from vehicle_id.core.types import Array
from vehicle_id.models.vehicle import Vehicle

# No reading is trusted beyond this, however clean a simulated log is.
_NOISE_FLOOR = {"yaw_rate": 2e-4, "lateral_acceleration": 4e-3, "side_slip": 4e-5}
_FIRST_NOISE = {"yaw_rate": 0.01, "lateral_acceleration": 0.4, "side_slip": 0.004}
_OUTLIER = 3.5
_CLIPPED_RESIDUAL = 6.0
_MAD_TO_SD = 1.4826
# A segment's own noise level counts for half once it has this many readings.
_READINGS_FOR_OWN_LEVEL = 100
_MOST_ROUNDS = 6
_SETTLED = 0.15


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
        values = unknowns.true_values(nudged(self.mode.z))
        lanes = np.log([values[name] for name in unknowns.parameters]).reshape(-1, unknowns.size + 1)
        return differences(lanes)

    @property
    def relative_variance(self) -> Array:
        return np.asarray(np.sum((self.logarithms[1] @ self.mode.root) ** 2, axis=1))


def first_fit(vehicle: Vehicle, segments: Sequence[Segment]) -> Fit:
    """From the priors' medians, with generous white noise."""
    unknowns = Unknowns.of(vehicle, (channel for segment in segments for channel in segment.readings))
    start = np.zeros(unknowns.size)
    weightings = []
    for segment in segments:
        noise = {channel: Noise.white(_FIRST_NOISE[channel]) for channel in segment.readings}
        weightings.append(Weighting(noise, np.ones(sum(readings.bins.count for readings in segment.readings.values()))))
    objective = Objective(vehicle, unknowns, segments, weightings)
    return Fit(objective, find_mode(objective, start))


def refit_as(fit: Fit, vehicle: Vehicle) -> Fit:
    """The same data and weighting under other priors, started from `fit`."""
    objective = replace(fit.objective, vehicle=vehicle, unknowns=Unknowns.of(vehicle, fit.objective.sensors))
    return Fit(objective, find_mode(objective, np.clip(objective.unknowns.coordinates(fit.point), -6, 6)))


def settle(fit: Fit, most_rounds: int = _MOST_ROUNDS) -> Fit:
    """Estimate the noise from the residuals and refit, until the parameters stay put."""
    for _ in range(most_rounds):
        objective = replace(fit.objective, weightings=reweigh(fit))
        before, fit = fit.mode, Fit(objective, find_mode(objective, fit.mode.z))
        sd_before, sd = (np.sqrt(np.diag(mode.covariance)) for mode in (before, fit.mode))
        if np.all(np.abs(fit.mode.z - before.z) < _SETTLED * sd) and np.allclose(sd_before, sd, rtol=_SETTLED):
            break
    return fit


def reweigh(fit: Fit) -> list[Weighting]:
    """Weightings from the residuals of `fit`: one noise colour a channel, a level for each segment, and outliers."""
    objective, point = fit.objective, fit.point
    lanes = objective.unknowns.values(nudged(fit.mode.z))
    responses = [start_responses(segment, objective.vehicle, point) for segment in objective.segments]
    columns = [
        _residual_columns(objective.misfit(segment, lanes), weighting.with_unknown_start(response), response, fit.mode)
        for segment, weighting, response in zip(objective.segments, objective.weightings, responses, strict=True)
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
        Weighting(colours, np.concatenate(factors)).with_unknown_start(response)
        for colours, factors, response in zip(noise, weights, responses, strict=True)
    ]


def _residual_columns(
    lanes: Mapping[str, Array], weighting: Weighting, responses: Mapping[str, Array], mode: Mode
) -> dict[str, Array]:
    """The residual, then the shapes of the noise that the fit has absorbed, which would else go uncounted."""
    columns = {}
    for channel, values in lanes.items():
        residual, jacobian = differences(np.nan_to_num(values))
        columns[channel] = np.column_stack([residual, jacobian @ mode.root])
    start = weighting.initial_state(columns)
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
