"""One new run against the stored car: the prediction, and a second fit in which the car may have changed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vehicle_id.calibration.discrepancy.model_error import ModelError, model_errors
from vehicle_id.calibration.discrepancy.residual_checks import check_residuals
from vehicle_id.calibration.estimation.fitting import ROUGH, Fit, iterate_weights
from vehicle_id.calibration.estimation.least_squares import find_mode
from vehicle_id.calibration.likelihood.noise import Noise
from vehicle_id.calibration.likelihood.objective import Objective
from vehicle_id.calibration.likelihood.segments import cut_segments
from vehicle_id.calibration.likelihood.weighting import Weighting, disturbance_responses
from vehicle_id.calibration.results.estimates import RunTrace
from vehicle_id.calibration.results.traces import run_traces
from vehicle_id.calibration.validation.changes import ChangedCar, ChangeObjective
from vehicle_id.calibration.validation.evidence import Likelihood
from vehicle_id.calibration.validation.fingerprint import white_noise_sd
from vehicle_id.core.types import Array
from vehicle_id.logs.run import Run
from vehicle_id.models.terms import PARAMETERS, USUAL_NOISE

# Noise that is white and this many times the usual keeps a changed car from bending the biases and the initial state.
_NOISE_FACTOR = 3.0


@dataclass(frozen=True, eq=False)
class PredictedRun:
    trace: RunTrace
    """Of the stored car."""
    daily: Mapping[str, float]
    """The biases and the steering offset that were fitted for it."""
    likelihood: Likelihood
    """Of the stored posterior's coordinates and the changes."""
    repeatability: Array
    """Of each change, for an unchanged car in this kind of driving."""


def predict_run(car: ChangedCar, run: Run, stored_rms: Mapping[str, float], clocks_differ: bool) -> PredictedRun:
    """`stored_rms` is what the stored fit left of each sensor. The band is at least that wide."""
    plain = _with_white_noise(car, run)
    # The noise is estimated with the changes free, so that a real change is not taken for noise.
    fit = iterate_weights(Fit(plain, find_mode(plain, np.zeros(car.size), tolerance=ROUGH)))
    repeatability = car.repeatability(_model_errors(fit), clocks_differ)
    lasting = car.change_rows.stop
    daily = find_mode(_DailyTerms(plain, lasting), fit.mode.z[lasting:]).z
    centre = np.pad(daily, (lasting, 0))
    sd = np.concatenate([np.ones(car.change_rows.start), repeatability, 0 * daily])
    scatter = {
        channel: max(stored_rms.get(channel, 0.0), white_noise_sd(values)) for channel, values in run.sensors.items()
    }
    (trace,) = run_traces(plain, centre, np.diag(sd), [run], scatter)
    point = car.point(centre)
    likelihood = Likelihood.at_mode(fit.mode).marginal(slice(lasting))
    return PredictedRun(trace, {name: point[name] for name in car.daily}, likelihood, repeatability)


def _with_white_noise(car: ChangedCar, run: Run) -> Objective:
    model, point = car.belief.model, car.point(np.zeros(car.size))
    segments = cut_segments([run], model.wheelbase)
    weightings = [
        Weighting(
            {channel: Noise.white(_NOISE_FACTOR * USUAL_NOISE[channel]) for channel in segment.readings},
            np.ones(sum(readings.bins.count for readings in segment.readings.values())),
        ).with_disturbances(disturbance_responses(segment, model, point))
        for segment in segments
    ]
    return ChangeObjective(model, car, segments, weightings)


def _model_errors(fit: Fit) -> dict[str, float]:
    """As `identify` would find them in this driving. Unusual values do not count, since they may be the change."""
    errors = model_errors(fit, check_residuals(fit), between_variants=np.zeros(len(PARAMETERS)))
    return {name: ModelError({**error.parts, "priors_disagree": 0.0}).relative_sd for name, error in errors.items()}


@dataclass(frozen=True)
class _DailyTerms:
    """The problem in which the car is held as it was stored."""

    objective: Objective
    held: int

    def residuals(self, z: Array) -> Array:
        return self.objective.residuals(np.pad(z, ((self.held, 0), (0, 0))))
