"""The steering actuator's natural frequency, damping and delay, from its command and the measured angle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from vehicle_id.calibration.estimation.least_squares import find_mode
from vehicle_id.calibration.likelihood.noise import Noise, estimate_noise
from vehicle_id.calibration.posterior.laplace import laplace_draws
from vehicle_id.calibration.results.estimates import Estimate
from vehicle_id.calibration.results.summaries import summarise
from vehicle_id.core.types import Array
from vehicle_id.logs.run import Run
from vehicle_id.models.actuator import actuator_response
from vehicle_id.models.priors import LogNormal, Normal, Prior
from vehicle_id.models.terms import TERMS

# Broad, whatever the sheet says: this is a measurement of the actuator.
_PRIORS: dict[str, Prior] = {
    "omega_s": LogNormal(25, 25),
    "d_s": LogNormal(0.85, 0.5),
    "steering_delay": Normal(0.02, 0.1),
    "steering_gain": Normal(1, 0.1),
}
# In prior sd: 2 % of frequency and damping, 3 ms and 0.2 %. No actuator is an exact second-order lag, and a log does
# not show when within a period a command takes hold.
_LEAST_SD = (0.024, 0.037, 0.03, 0.02)
_LEAST_TRAVEL = 0.002
_NOISE_FLOOR = 2e-5
_FIRST_NOISE = 1e-3
_SETTLING = 0.4
_ROUNDS = 3
_STARTS = ((0, 0, 0, 0), (-1.2, 0, 0, 0), (1, 0, 1, 0))


@dataclass(frozen=True, eq=False)
class ActuatorTrace:
    name: str
    time: Array
    command: Array
    measured: Array
    model: Array


@dataclass(frozen=True, eq=False)
class ActuatorFit:
    estimates: Mapping[str, Estimate]
    traces: tuple[ActuatorTrace, ...]
    residual_share: float
    """The residual's rms over that of the measured angle minus the command."""
    residual_rms: float


@dataclass(frozen=True, eq=False)
class _Problem:
    runs: Sequence[Run]
    noise: Noise

    def residuals(self, z: Array) -> Array:
        rows = [self.noise.whiten(self.misfit(run, z)) for run in self.runs]
        return np.concatenate([*rows, z])

    def misfit(self, run: Run, z: Array) -> Array:
        """Without the start, where the actuator's state is unknown, and without a constant offset."""
        skipped = round(_SETTLING / run.period)
        errors = np.column_stack([_response(run, lane) - run.road_wheel_angle for lane in z.T])[skipped:]
        return np.asarray(errors - errors.mean(axis=0))


def fit_actuator(runs: Sequence[Run], seed: int) -> ActuatorFit | None:
    """None unless some run has a command that moves."""
    runs = [
        run
        for run in runs
        if run.steering_command is not None
        and np.ptp(run.steering_command) > _LEAST_TRAVEL
        and run.duration > 2 * _SETTLING
    ]
    if not runs:
        return None
    problem = _Problem(runs, Noise.white(_FIRST_NOISE))
    mode = min((find_mode(problem, np.array(start, float)) for start in _STARTS), key=lambda found: found.chi_square)
    for _ in range(_ROUNDS):
        errors = [problem.misfit(run, mode.z[:, None]) for run in runs]
        problem = replace(problem, noise=estimate_noise(errors, _NOISE_FLOOR))
        mode = find_mode(problem, mode.z)

    draws = laplace_draws(mode.z, np.hstack([mode.root, np.diag(_LEAST_SD)]), seed)
    estimates = {
        name: summarise(prior.from_standard(row), TERMS[name].unit if name in TERMS else "1")
        for (name, prior), row in zip(_PRIORS.items(), draws, strict=True)
    }
    traces = tuple(_trace(run, mode.z) for run in runs)
    rms = float(np.concatenate([problem.misfit(run, mode.z[:, None]) for run in runs]).std())
    tracking = np.concatenate([trace.measured - trace.command for trace in traces]).std()
    return ActuatorFit(estimates, traces, rms / max(float(tracking), _NOISE_FLOOR), rms)


def _trace(run: Run, z: Array) -> ActuatorTrace:
    model = _response(run, z)
    model += np.mean(run.road_wheel_angle - model)
    return ActuatorTrace(
        run.name, run.time - run.time[0], np.asarray(run.steering_command), run.road_wheel_angle, model
    )


def _response(run: Run, z: Array) -> Array:
    omega, damping, delay, gain = (
        float(p.from_standard(np.clip(x, -8, 8))) for p, x in zip(_PRIORS.values(), z, strict=True)
    )
    command = np.asarray(run.steering_command)
    angle = actuator_response(command, run.period, omega, damping)
    steps = np.arange(len(angle))
    return np.asarray(gain * CubicSpline(steps, angle)(np.clip(steps - delay / run.period, 0, steps[-1])))
