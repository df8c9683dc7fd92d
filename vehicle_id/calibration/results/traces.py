"""The fitted model beside the measurements, sample by sample."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vehicle_id.calibration.likelihood.noise import lagged_products
from vehicle_id.calibration.likelihood.objective import Objective, finite_differences, perturbed
from vehicle_id.calibration.likelihood.segments import Segment, every_sample
from vehicle_id.calibration.likelihood.weighting import Weighting, disturbance_sd
from vehicle_id.calibration.results.estimates import Check, Residuals, RunTrace, SensorTrace
from vehicle_id.calibration.solution import Solution
from vehicle_id.core.types import Array
from vehicle_id.logs.run import Run
from vehicle_id.models.rolling.simulation import DISTURBANCES

_BAND = 1.645
_LAGS = 25


def run_traces(
    objective: Objective, centre: Array, root: Array, runs: Sequence[Run], scatter: Mapping[str, float] | None = None
) -> tuple[RunTrace, ...]:
    """The model at `centre`. Its band holds the covariance with this `root`, and each sensor's `scatter` as an sd.

    Without `scatter`, that of the residuals is taken.
    """
    pieces: dict[int, list[dict[str, Array]]] = {}
    for segment, weighting in zip(objective.segments, objective.weightings, strict=True):
        curves = {}
        for channel, (measured, model, slopes) in _dense(objective, centre, segment, weighting, runs[segment.run]):
            noise = scatter[channel] ** 2 if scatter else np.mean((model - measured) ** 2)
            curves[channel] = np.array([model, _BAND * np.sqrt(np.sum((slopes @ root) ** 2, axis=1) + noise)])
        pieces.setdefault(segment.run, []).append(curves)
    bias = objective.unknowns.point(centre)["yaw_rate_bias"]
    return tuple(_run_trace(runs[index], curves, bias) for index, curves in pieces.items())


def residual_statistics(solution: Solution, traces: Sequence[RunTrace]) -> dict[str, Residuals]:
    objective = solution.fit.objective
    values = objective.unknowns.values(solution.centre[:, None])
    plain: dict[str, list[Array]] = {}
    white: dict[str, list[Array]] = {}
    periods = {}
    for segment, weighting in zip(objective.segments, objective.weightings, strict=True):
        misfit = objective.misfit(segment, values)
        whitened = weighting.apply(misfit)
        for channel, rows in weighting.rows(segment).items():
            plain.setdefault(channel, []).append(misfit[channel][:, 0])
            white.setdefault(channel, []).append(whitened[rows, 0])
            periods[channel] = segment.readings[channel].period
    statistics = {}
    for channel, period in periods.items():
        sensors = [trace.sensors[channel] for trace in traces if channel in trace.sensors]
        whole = SensorTrace(*np.hstack([(sensor.measured, sensor.model, sensor.half_band) for sensor in sensors]))
        statistics[channel] = Residuals(
            float(np.sqrt(np.mean((whole.measured - whole.model) ** 2))),
            whole.explained,
            period * np.arange(1, _LAGS + 1),
            _autocorrelation(plain[channel]),
            _autocorrelation(white[channel]),
            1.96 / np.sqrt(sum(map(len, white[channel]))),
        )
    return statistics


def residual_checks(solution: Solution, runs: Sequence[Run]) -> Iterator[Check]:
    misfit, parameters = solution.checks, solution.checks.parameters
    tests = {
        **{f"All parts of the data agree on {n}": t for n, t in zip(parameters, misfit.consistency, strict=True)},
        **{f"The {n.replace('_', ' ')} residual is free of the steering": t for n, t in misfit.steering.items()},
        **{f"The other runs predict {runs[index].name}": test for index, test in misfit.runs.items()},
    }
    return (Check(name, test.ratio, not test.significant) for name, test in tests.items())


def _dense(
    objective: Objective, centre: Array, segment: Segment, weighting: Weighting, run: Run
) -> Iterator[tuple[str, tuple[Array, Array, Array]]]:
    """For each sensor, at every logged sample: the measurement, the model and its Jacobian."""
    values = objective.unknowns.values(perturbed(centre))
    start = weighting.disturbance(objective.misfit(segment, values)) * disturbance_sd(segment)[:, None]
    dense = replace(segment, readings={channel: every_sample(run, channel, segment) for channel in segment.readings})
    for channel, lanes in dense.predict(objective.model, values | dict(zip(DISTURBANCES, start, strict=True))).items():
        yield channel, (dense.readings[channel].values, *finite_differences(lanes))


def _run_trace(run: Run, pieces: Sequence[Mapping[str, Array]], yaw_rate_bias: float) -> RunTrace:
    sensors = {
        channel: SensorTrace(measured, *np.concatenate([piece[channel] for piece in pieces], axis=1))
        for channel, measured in run.sensors.items()
        if channel in pieces[0]
    }

    def path(yaw_rate: Array) -> Array:
        heading = np.cumsum(yaw_rate - yaw_rate_bias) * run.period
        return np.asarray(np.cumsum(run.speed * np.exp(1j * heading)) * run.period)

    paths = path(sensors["yaw_rate"].measured), path(sensors["yaw_rate"].model)
    return RunTrace(
        run.name, run.time - run.time[0], run.road_wheel_angle, run.steering_command, run.speed, sensors, *paths
    )


def _autocorrelation(pieces: Sequence[Array]) -> Array:
    products = lagged_products(pieces, _LAGS)
    return np.asarray(products[1:] / max(products[0], 1e-300))
