"""The default estimator: fit, choose the variant, measure the model's error, then bring in the sheet's priors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vehicle_id.calibration.discrepancy.model_error import ModelError, model_errors
from vehicle_id.calibration.discrepancy.prior_conflict import (
    broad_priors,
    gaps_to_bounds,
    parameter_conflict,
    reconcile,
    term_conflicts,
)
from vehicle_id.calibration.discrepancy.residual_checks import check_residuals
from vehicle_id.calibration.discrepancy.variants import choose_variant
from vehicle_id.calibration.discrepancy.warnings import model_warnings
from vehicle_id.calibration.estimation.fitting import Fit, first_fit, iterate_weights
from vehicle_id.calibration.estimation.least_squares import find_mode
from vehicle_id.calibration.estimation.starts import liveliest
from vehicle_id.calibration.likelihood.segments import cut_segments
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.calibration.solution import Solution
from vehicle_id.core.errors import Notice
from vehicle_id.core.progress import Progress
from vehicle_id.logs.run import Run
from vehicle_id.models.rolling.variants import VARIANTS, car_model, replaced_terms
from vehicle_id.models.terms import PARAMETERS
from vehicle_id.models.vehicle import Vehicle

_ONE_SENSOR = (
    "yaw rate alone cannot tell it from sensor lag or body roll",
    "Log lateral acceleration or side slip too.",
)
_CONTRADICTED = ("the data and the prior disagree", "Check the prior, and the sheet's mass, l_f and l_r.")
GENTLER_DRIVING = "Drive a designed maneuver below 4 m/s² on level ground: see `vehicle-id next`."
# A model error beyond the usual one is itself rough, so a value with this much of it is not called identified.
_MOST_TRUSTED_ERROR = 0.05


def solve_default(runs: Sequence[Run], vehicle: Vehicle, progress: Progress) -> Solution:
    segments = cut_segments(runs, vehicle.wheelbase)
    sensors = {channel for segment in segments for channel in segment.readings}
    at_road_wheels = all(run.angle_at_road_wheels for run in runs)
    progress("Fitting", 0, 3)
    excerpt = liveliest(segments)
    stated = vehicle.parameter_priors()
    loose = replace(
        vehicle.with_priors(broad_priors(stated, vehicle.without_priors().parameter_priors())), correlation={}
    )
    candidates = {
        each: (car_model(loose, each), Unknowns.of(loose, each, sensors, at_road_wheels)) for each in VARIANTS
    }
    choice = choose_variant(candidates, excerpt)
    progress("Fitting", 2, 3)
    broad = choice.fit
    if excerpt is not segments:
        broad = first_fit(broad.objective.model, broad.objective.unknowns, segments, near=broad)
    broad = iterate_weights(broad)
    checks = check_residuals(broad)
    errors = model_errors(broad, checks, choice.variance)

    priors, contradicted = reconcile(stated, broad, {name: error.relative_sd**2 for name, error in errors.items()})
    for name, gap in gaps_to_bounds(priors, contradicted, broad).items():
        errors[name] = ModelError({**errors[name].parts, "sheet": gap})
    errors = {name: error for name, error in errors.items() if priors[name].sd or name in contradicted}
    chosen = replace(vehicle.with_priors(priors), correlation={} if contradicted else vehicle.correlation)
    fit = _final_fit(broad, Unknowns.of(chosen, broad.objective.model.variant, sensors, at_road_wheels), errors)
    progress("Fitting", 3, 3)

    doubts = {n: (e.cause, GENTLER_DRIVING) for n, e in errors.items() if e.beyond_usual > _MOST_TRUSTED_ERROR}
    doubts |= dict.fromkeys(PARAMETERS, _ONE_SENSOR) if len(sensors) == 1 else {}
    doubts |= dict.fromkeys(contradicted, _CONTRADICTED)
    warnings = (
        *(parameter_conflict(name, broad.point[name], stated[name], name in vehicle.priors) for name in contradicted),
        *model_warnings(broad, checks, errors, [run.name for run in runs]),
        *term_conflicts(fit),
        *replaced_terms(vehicle.priors),
        *_mixed_angles(runs),
    )
    widened = {name: priors[name] for name in contradicted}
    return Solution(fit, fit.mode.z, checks, choice.probability, errors, doubts, warnings, widened)


def _final_fit(broad: Fit, unknowns: Unknowns, errors: Mapping[str, ModelError]) -> Fit:
    unknowns = unknowns.with_model_error({name: error.relative_sd for name, error in errors.items()})
    objective = replace(broad.objective, unknowns=unknowns)
    start = unknowns.coordinates(broad.point)
    count = len(unknowns.parameters)
    start[:count] = np.clip(start[:count], -3, 3)
    return Fit(objective, find_mode(objective, start))


def _mixed_angles(runs: Sequence[Run]) -> Iterator[Notice]:
    if len({run.angle_at_road_wheels for run in runs}) > 1:
        yield Notice(
            "mixed_steering",
            "Some logs hold the road wheels' own angle and others the steering wheel's. All were fitted alike, "
            "although only the road wheels' angle has the steering's compliance in it. Identify each kind on its own.",
        )
