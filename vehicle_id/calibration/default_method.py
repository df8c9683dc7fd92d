"""The default estimator: fit, choose the model, measure its error, then bring in the sheet's priors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vehicle_id.calibration.conflict import (
    bound_errors,
    parameter_conflict,
    reconcile,
    term_conflicts,
    with_broad_priors,
)
from vehicle_id.calibration.fitting import Fit, first_fit, settle
from vehicle_id.calibration.least_squares import find_mode
from vehicle_id.calibration.misfit import examine
from vehicle_id.calibration.misfit_warnings import misfit_warnings
from vehicle_id.calibration.model_error import BEYOND_EVERY_MODEL, UNUSUAL, ModelError, beyond_every_model, model_errors
from vehicle_id.calibration.segments import cut_segments
from vehicle_id.calibration.solution import Solution
from vehicle_id.calibration.starts import best_of_starts
from vehicle_id.calibration.unknowns import Unknowns
from vehicle_id.calibration.variants import fit_variants
from vehicle_id.core.progress import Progress
from vehicle_id.logs.run import Run
from vehicle_id.models.terms import PARAMETERS
from vehicle_id.models.vehicle import Vehicle

_ONE_SENSOR = (
    "yaw rate alone cannot tell it from sensor lag or body roll",
    "Log lateral acceleration or side slip too.",
)
_POOR_MODEL = (BEYOND_EVERY_MODEL, "Steer more gently and below 1.5 Hz, on level ground.")
_CONTRADICTED = ("the data and the prior disagree", "Check the prior, and the sheet's mass, l_f and l_r.")


def solve_default(runs: Sequence[Run], vehicle: Vehicle, progress: Progress) -> Solution:
    progress("Fitting", 0, 3)
    core = settle(first_fit(with_broad_priors(vehicle), cut_segments(runs)), most_rounds=3)
    progress("Fitting", 2, 3)
    core, other_starts = best_of_starts(core)
    progress("Fitting", 3, 3)

    variants = fit_variants(core, progress)
    broad = settle(variants[0].fit)
    misfit = examine(broad)
    errors = model_errors(broad, variants, misfit, other_starts)
    priors, contradicted = reconcile(vehicle, broad, {name: error.relative_sd**2 for name, error in errors.items()})
    odd = [name for name, error in errors.items() if error.source == UNUSUAL]
    errors = {name: error for name, error in errors.items() if priors[name].sd}
    errors |= bound_errors(priors, contradicted, broad)
    chosen = broad.objective.vehicle.with_priors(priors)
    fit = _final_fit(broad, replace(chosen, correlation={} if contradicted else vehicle.correlation), errors)

    doubts = dict.fromkeys(PARAMETERS, _ONE_SENSOR) if len(fit.objective.sensors) == 1 else {}
    doubts |= dict.fromkeys(PARAMETERS, _POOR_MODEL) if beyond_every_model(variants, misfit) else {}
    doubts |= dict.fromkeys(contradicted, _CONTRADICTED)
    warnings = (
        *(parameter_conflict(vehicle, name, broad.point[name]) for name in dict.fromkeys(contradicted + odd)),
        *term_conflicts(fit),
        *misfit_warnings(broad, variants, misfit, errors, [run.name for run in runs]),
    )
    return Solution(fit, fit.mode.z, misfit, variants[0].effects, errors, doubts, warnings)


def _final_fit(broad: Fit, vehicle: Vehicle, errors: dict[str, ModelError]) -> Fit:
    unknowns = Unknowns.of(vehicle, broad.objective.sensors)
    unknowns = unknowns.with_model_error({name: error.relative_sd for name, error in errors.items()})
    objective = replace(broad.objective, vehicle=vehicle, unknowns=unknowns)
    start = unknowns.coordinates(broad.point)
    count = len(unknowns.parameters)
    start[:count] = np.clip(start[:count], -3, 3)
    return Fit(objective, find_mode(objective, start))
