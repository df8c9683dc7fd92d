"""From runs to parameters with intervals and verdicts."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from vehicle_id.calibration.default_method import solve_default
from vehicle_id.calibration.discrepancy.limit_driving import without_limit_driving
from vehicle_id.calibration.handling.figures import handling_figures
from vehicle_id.calibration.paper_method import solve_paper
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.calibration.posterior.draws import DERIVED_UNITS, laplace_posterior, mcmc_posterior
from vehicle_id.calibration.results.advice import by_importance
from vehicle_id.calibration.results.budget import assumptions, error_budgets
from vehicle_id.calibration.results.estimates import Identification
from vehicle_id.calibration.results.summaries import density, log_correlation, summarise
from vehicle_id.calibration.results.traces import residual_checks, residual_statistics, run_traces
from vehicle_id.calibration.results.verdicts import judge
from vehicle_id.core.errors import InputError, Notice, suggest
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.logs.run import LeftOut, Run
from vehicle_id.models.terms import PARAMETERS, TERMS
from vehicle_id.models.vehicle import Vehicle

_METHODS = {"default": solve_default, "paper": solve_paper}
_POSTERIORS = {"laplace": laplace_posterior, "mcmc": mcmc_posterior}
_STUCK = Notice(
    "fit_not_converged",
    "The model could not be brought to a best fit, so the values may be off. "
    "In the report, find the driving that the model misses, and leave it out with --from and --to.",
)
_MEND = "Mend what the warning names, and identify again."
# With one of these warnings nothing is called identified: the reason and the remedy, by the warning's code.
_DOUBTS = {
    _STUCK.code: ("the model could not be brought to a best fit", _MEND),
    "sheet_suspect": ("the vehicle sheet looks wrong", _MEND),
    "unit_suspect": ("a unit looks wrong", _MEND),
}


def check_settings(vehicle: Vehicle, method: str, posterior: str) -> None:
    for option, choice, choices in (("method", method, _METHODS), ("posterior", posterior, _POSTERIORS)):
        if choice not in choices:
            raise InputError(f"there is no {option} '{choice}'", suggest(choice, choices), place=f"--{option}")
    if not any(vehicle.prior(name).sd for name in PARAMETERS):
        remedy = "Give one of them an sd, or leave it out"
        raise InputError(
            "J_z, K_f and K_r are all fixed, so nothing is left to identify", remedy, vehicle.source, "prior"
        )


def identify_runs(
    runs: Sequence[Run],
    vehicle: Vehicle,
    *,
    method: str = "default",
    posterior: str = "laplace",
    seed: int = 0,
    left_out: Sequence[LeftOut] = (),
    warnings: Sequence[Notice] = (),
    simulated: bool = False,
    progress: Progress = silent,
) -> Identification:
    """`left_out`, `warnings` and `simulated` are what reading the logs found; they travel with the result."""
    check_settings(vehicle, method, posterior)
    too_hard: list[LeftOut] = []
    if method == "default":
        runs, too_hard, notices = without_limit_driving(runs)
        warnings = [*warnings, *notices]
    at_road_wheels = all(run.angle_at_road_wheels for run in runs)
    with one_blas_thread():
        solution = _METHODS[method](runs, vehicle, progress)
        drawn = _POSTERIORS[posterior](solution, seed, progress)
        objective, unknowns = solution.fit.objective, solution.fit.objective.unknowns
        traces = run_traces(objective, solution.centre, solution.fit.mode.root, runs)
        draws = {name: values.ravel() for name, values in drawn.samples.items()}
        draws = {**{name: np.full(len(draws["J_z"]), value) for name, value in unknowns.fixed.items()}, **draws}
        handling = handling_figures(objective.model, draws, unknowns.point(solution.centre), runs)
        budgets = error_budgets(solution.fit) if method == "default" else {}
    warnings = [*warnings, *solution.warnings, *drawn.warnings, *([] if solution.fit.mode.converged else [_STUCK])]
    for code, doubt in _DOUBTS.items():
        if any(notice.code == code for notice in warnings):
            solution = replace(solution, doubts={**solution.doubts, **dict.fromkeys(PARAMETERS, doubt)})
    residuals = residual_statistics(solution, traces)
    free, others = unknowns.parameters, [name for name in unknowns.free if name not in PARAMETERS]
    widened = solution.widened_priors
    as_fitted = replace(vehicle.with_priors(widened), correlation={}) if widened else vehicle
    return Identification(
        parameters={name: judge(name, solution, drawn.samples) for name in PARAMETERS},
        derived={name: summarise(drawn.samples[name], unit) for name, unit in DERIVED_UNITS.items()},
        warnings=by_importance(warnings),
        duration=sum(run.duration for run in runs),
        vehicle=vehicle,
        method=method,
        variant=objective.model.variant,
        variant_probability=solution.variant_probability,
        budgets=budgets,
        model_errors=solution.model_errors,
        assumptions=tuple(assumptions(unknowns, vehicle.priors, at_road_wheels)) if budgets else (),
        terms={name: summarise(drawn.samples[name], TERMS[name].unit) for name in others},
        posterior=drawn,
        densities={n: density(drawn.samples[n], None if method == "paper" else vehicle.prior(n)) for n in free},
        correlations={(a, b): log_correlation(drawn.samples[a], drawn.samples[b]) for a, b in combinations(free, 2)},
        traces=traces,
        residuals=residuals,
        checks=tuple(residual_checks(solution, runs)),
        left_out=(*left_out, *too_hard),
        belief=Belief.from_fit(solution.fit, as_fitted, at_road_wheels),
        handling_figures=handling,
        simulated=simulated,
    )
