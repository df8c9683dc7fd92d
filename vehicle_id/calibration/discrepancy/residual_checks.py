"""Score tests for what the residuals hold beyond noise.

Each test offers the fit extra columns, and compares the χ² that they would gain with their number. A ratio of 4
says that along such columns the errors are twice as large as the noise explains.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.special import chdtrc

from vehicle_id.calibration.estimation.fitting import Fit
from vehicle_id.calibration.likelihood.segments import Segment
from vehicle_id.calibration.likelihood.weighting import Weighting
from vehicle_id.core.types import Array
from vehicle_id.logs.run import SENSORS

_FALSE_ALARM = 0.002
_SHORTEST_BLOCK = 3.0
# More blocks would let a slow drift of the car average out, as if it were noise.
_MOST_BLOCKS = 8
_STEERING_LAGS = np.arange(0, 0.9, 0.12)
_SLOW_READINGS = 9
_PEAK_SECONDS = 1.0
_NEARBY_SECONDS = 3.0
_DEGENERATE = 1e-6


@dataclass(frozen=True)
class Excess:
    ratio: float
    columns: int

    @property
    def significant(self) -> bool:
        return self.columns > 0 and chdtrc(self.columns, self.ratio * self.columns) < _FALSE_ALARM


@dataclass(frozen=True, eq=False)
class ResidualChecks:
    parameters: list[str]
    noise_variance: Array
    """The part of each parameter's relative variance that comes from noise, not from priors."""
    consistency: list[Excess]
    """For each parameter: do stretches of time, sensors, speeds, sides, or gentle and hard steering disagree on it?"""
    cornering: Array
    """For each parameter: the lateral acceleration of the driving that it rests on, in m/s²."""
    feedback: Array
    """For each parameter: its relative error if all of the unexplained motion were answered by the steering."""
    steering: dict[str, Excess]
    """For each sensor: does its residual follow the steering?"""
    runs: dict[int, Excess]
    """For each of several runs: do the others fail to predict it?"""

    @property
    def evident(self) -> bool:
        return any(test.significant for test in (*self.consistency, *self.steering.values()))


def check_residuals(fit: Fit) -> ResidualChecks:
    objective = fit.objective
    pieces = list(zip(objective.segments, objective.weightings, strict=True))
    sensor, speed, turning, peak, share = np.concatenate([_circumstances(*piece) for piece in pieces], axis=1)
    durations = np.array([segment.duration for segment in objective.segments])
    lengths = [len(weighting.weights) for weighting in objective.weightings]
    elapsed = np.repeat(np.cumsum(durations) - durations, lengths) + share * np.repeat(durations, lengths)

    # An estimate's error is its column of `influence` times the whitened noise.
    influence = fit.mode.jacobian[: len(sensor)] @ fit.mode.covariance @ fit.logarithms[1].T
    count = min(_MOST_BLOCKS, math.ceil(durations.sum() / _SHORTEST_BLOCK))
    sensors = sensor[:, None] == np.arange(len(SENSORS))
    conditions = np.column_stack([sensors, speed, np.abs(turning), np.tanh(turning)])
    lagged = np.concatenate([_lagged_steering(*piece) for piece in pieces])

    def parts(column: Array) -> Array:
        by_time = column[:, None] * _blocks(elapsed, column**2, count)
        return np.hstack([by_time, column[:, None] * conditions, _slow_part(column)[:, None] * sensors])

    variance = np.sum(influence**2, axis=0)
    return ResidualChecks(
        objective.unknowns.parameters,
        variance,
        [_excess(fit, parts(column)) for column in influence.T],
        (peak**4 @ influence**2 / np.maximum(variance, 1e-300)) ** 0.25,
        np.concatenate([_unexplained_share(*piece) for piece in pieces]) @ np.abs(influence),
        {
            name: _excess(fit, lagged * rows[:, None])
            for name, rows in zip(SENSORS, sensors.T, strict=True)
            if rows.any()
        },
        _runs_left_out(fit),
    )


def _unexplained_share(segment: Segment, weighting: Weighting) -> Array:
    """For each row: the yaw rate's noise over its signal nearby, at the frequencies that the fit rests on."""
    yaw_rate, noise = segment.readings["yaw_rate"], weighting.noise["yaw_rate"]
    whitened = noise.whiten(yaw_rate.values[:, None] - yaw_rate.values[0])[:, 0]
    whitened *= np.median(weighting.weights[weighting.rows(segment)["yaw_rate"]])
    power = uniform_filter1d(whitened**2, 1 + round(_NEARBY_SECONDS / yaw_rate.period))
    share = np.maximum(power, 1.0) ** -0.5
    return np.concatenate([np.interp(segment.readings[name].time, yaw_rate.time, share) for name in weighting.noise])


def _runs_left_out(fit: Fit) -> dict[int, Excess]:
    """Giving a run its own value of every term gains the χ² by which the other runs' prediction of it errs."""
    lengths = [len(weighting.weights) for weighting in fit.objective.weightings]
    owner = np.repeat([segment.run for segment in fit.objective.segments], lengths)
    runs = {int(run): slice(*np.searchsorted(owner, [run, run + 1])) for run in np.unique(owner)}
    return {run: _excess(fit, fit.mode.jacobian[rows], rows) for run, rows in runs.items() if len(runs) > 1}


def _excess(fit: Fit, columns: Array, rows: slice | None = None) -> Excess:
    rows = rows or slice(len(columns))
    sizes = np.linalg.norm(columns, axis=0)
    columns = columns[:, sizes > _DEGENERATE] / sizes[sizes > _DEGENERATE]
    absorbed = columns.T @ fit.mode.jacobian[rows] @ fit.mode.root
    variances, axes = np.linalg.eigh(columns.T @ columns - absorbed @ absorbed.T)
    # The optimiser stops a little short of the mode, which must not count as a gain.
    scores = columns.T @ fit.mode.residuals[rows] - absorbed @ fit.mode.root.T @ fit.mode.gradient
    gains = (axes.T @ scores)[variances > _DEGENERATE] ** 2 / variances[variances > _DEGENERATE]
    return Excess(float(gains.mean()) if len(gains) else 0.0, len(gains))


def _circumstances(segment: Segment, weighting: Weighting) -> Array:
    """For each row: its sensor, the speed, the lateral acceleration, its peak nearby, and the share of time gone."""
    yaw_rate, speed = segment.readings["yaw_rate"], segment.inputs.speed
    # Smoothed, so that a row's own noise does not decide its class.
    smooth = uniform_filter1d(yaw_rate.values, _SLOW_READINGS)
    rows = []
    for channel in weighting.noise:
        time = segment.readings[channel].time
        speeds = np.interp(time, segment.time, speed)
        turning = np.interp(time, yaw_rate.time, smooth) * speeds
        peak = maximum_filter1d(np.abs(turning), 1 + round(_PEAK_SECONDS / segment.readings[channel].period))
        share = (time - segment.time[0]) / segment.duration
        rows.append(np.array([np.full(len(time), SENSORS.index(channel)), speeds, turning, peak, share]))
    return np.concatenate(rows, axis=1)


def _blocks(elapsed: Array, information: Array, count: int) -> Array:
    """Which of `count` equally informative stretches of time each row lies in."""
    order = np.argsort(elapsed, kind="stable")
    share = np.empty(len(elapsed))
    share[order] = np.cumsum(information[order]) / max(information.sum(), 1e-300)
    return np.asarray(np.minimum((share * count).astype(int), count - 1)[:, None] == np.arange(count))


def _slow_part(column: Array) -> Array:
    return np.asarray(uniform_filter1d(column, _SLOW_READINGS))


def _lagged_steering(segment: Segment, weighting: Weighting) -> Array:
    angle = segment.inputs.road_wheel_angle
    lagged = {
        channel: np.interp(readings.time[:, None] - _STEERING_LAGS, segment.time, angle)
        for channel, readings in segment.readings.items()
    }
    return weighting.apply(lagged)
