"""The paper's estimator, for comparison: linear model, yaw rate only, white noise, no priors."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vehicle_id.calibration.discrepancy.residual_checks import check_residuals
from vehicle_id.calibration.estimation.fitting import Fit
from vehicle_id.calibration.estimation.least_squares import find_mode
from vehicle_id.calibration.estimation.starts import best_of_far_starts
from vehicle_id.calibration.likelihood.noise import Noise
from vehicle_id.calibration.likelihood.objective import Objective
from vehicle_id.calibration.likelihood.segments import Segment, cut_segments
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.calibration.likelihood.weighting import Weighting, disturbance_responses
from vehicle_id.calibration.solution import Solution
from vehicle_id.core.errors import Notice
from vehicle_id.core.progress import Progress
from vehicle_id.core.types import Array
from vehicle_id.logs.run import Run
from vehicle_id.models.priors import Fixed, LogNormal, Prior
from vehicle_id.models.rolling.car_model import CarModel
from vehicle_id.models.rolling.variants import car_model, model_priors
from vehicle_id.models.terms import PARAMETERS
from vehicle_id.models.vehicle import Vehicle

# In place of no prior: one sd is a factor of 20. It only keeps a blind fit from running to infinity.
_LOG_SD = 3.0
_FIRST_NOISE = 0.003
_LEAST_NOISE = 1e-5
_COLOURED = 0.25
_NOT_WHITE = ("the residuals are not the white noise that this method assumes", "Use the default method.")


def solve_paper(runs: Sequence[Run], vehicle: Vehicle, progress: Progress) -> Solution:
    progress("Fitting", 0, 1)
    yaw_only = [replace(run, sensors={"yaw_rate": run.sensors["yaw_rate"]}) for run in runs]
    segments = cut_segments(yaw_only, vehicle.wheelbase, binned=False, linear=True)
    usual = model_priors(vehicle.without_priors(), "rigid", ["yaw_rate"], angle_at_road_wheels=True)
    ideal = car_model(vehicle, "rigid")
    unknowns = Unknowns.from_priors(_ideal_priors(usual, vehicle.parameter_priors()), {})

    def weighted(sd_by_run: Sequence[float], point: dict[str, float]) -> Objective:
        return Objective(ideal, unknowns, segments, [_white(s, sd_by_run[s.run], ideal, point) for s in segments])

    # The paper divides each run's squared error by its duration.
    mean_duration = np.mean([run.duration for run in runs])
    by_duration = [_FIRST_NOISE * math.sqrt(run.duration / mean_duration) for run in runs]
    mode = best_of_far_starts(weighted(by_duration, unknowns.point(np.zeros(unknowns.size))), spread=0.5 / _LOG_SD)
    objective = weighted(by_duration, unknowns.point(mode.z))
    estimate = Fit(objective, find_mode(objective, mode.z))

    # The width comes from each run's own residual, without that division: more data never widens it.
    rows = estimate.mode.residuals[: -unknowns.size or None]
    owner = np.repeat([segment.run for segment in segments], [len(w.weights) for w in objective.weightings])
    scatter = [max(sd * _rms(rows[owner == run]), _LEAST_NOISE) for run, sd in enumerate(by_duration)]
    objective = weighted(scatter, estimate.point)
    fit = Fit(objective, find_mode(objective, estimate.mode.z))
    progress("Fitting", 1, 1)

    misfit = check_residuals(fit)
    if rows[1:] @ rows[:-1] < _COLOURED * (rows @ rows) and not misfit.evident:
        return Solution(fit, estimate.mode.z, misfit)
    warning = Notice(
        "residual_structure",
        "The residuals are not white noise, which the paper's method assumes. Its intervals are then too narrow and "
        "its estimates may be far off: use them for comparison only, and sign the default method's.",
    )
    return Solution(fit, estimate.mode.z, misfit, doubts=dict.fromkeys(PARAMETERS, _NOT_WHITE), warnings=(warning,))


def _ideal_priors(usual: Mapping[str, Prior], stated: Mapping[str, Prior]) -> dict[str, Prior]:
    """The single-track car with perfect sensors, no tyre lag, and of its priors only what fixes a parameter."""
    priors: dict[str, Prior] = {term: Fixed(prior.mean) for term, prior in usual.items()}
    priors |= dict.fromkeys(("yaw_rate_delay", "yaw_rate_lag", "relaxation_length", "pneumatic_trail"), Fixed(0.0))
    for name in PARAMETERS:
        mean = usual[name].mean * math.exp(_LOG_SD**2 / 2)
        flat = LogNormal(mean, mean * math.sqrt(math.expm1(_LOG_SD**2)))
        priors[name] = flat if stated[name].sd else stated[name]
    return priors


def _white(segment: Segment, sd: float, model: CarModel, point: dict[str, float]) -> Weighting:
    plain = Weighting({"yaw_rate": Noise.white(sd)}, np.ones(segment.readings["yaw_rate"].bins.count))
    return plain.with_disturbances(disturbance_responses(segment, model, point))


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else 1.0
