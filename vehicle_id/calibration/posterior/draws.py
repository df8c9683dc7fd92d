"""Draws from a solution's posterior, by Laplace's method or by MCMC."""

from collections.abc import Mapping

import numpy as np

from vehicle_id.calibration.discrepancy.model_error import usual_error
from vehicle_id.calibration.likelihood.objective import Objective, finite_differences, perturbed
from vehicle_id.calibration.posterior.laplace import check_laplace, laplace_draws
from vehicle_id.calibration.posterior.mcmc import MOST_STEPS, sample_posterior
from vehicle_id.calibration.posterior.ridge import RidgeCoordinates
from vehicle_id.calibration.results.estimates import Posterior
from vehicle_id.calibration.solution import Solution
from vehicle_id.core.errors import Notice
from vehicle_id.core.progress import Progress
from vehicle_id.core.types import Array
from vehicle_id.models.single_track import axle_loads, understeer_gradient

DERIVED_UNITS = {"C_f": "N/rad", "C_r": "N/rad", "understeer_gradient": "rad/(m/s²)"}
_MOST_DRAWS_A_WALKER = 250


def laplace_posterior(solution: Solution, seed: int, progress: Progress) -> Posterior:
    objective, mode = solution.fit.objective, solution.fit.mode
    progress("Checking the posterior's shape", 0, 1)
    check = check_laplace(objective, mode, solution.fit.relative_variance)
    progress("Checking the posterior's shape", 1, 1)
    z = laplace_draws(solution.centre, check.stretch * mode.root, seed)
    samples = _quantities(objective, z)
    # The data often fix this difference along a curve, which straight draws of K_f and K_r would leave.
    at_centre, slopes = finite_differences(
        _quantities(objective, perturbed(solution.centre))["understeer_gradient"][None]
    )
    samples["understeer_gradient"] = at_centre + slopes[0] @ (z - solution.centre[:, None])

    warning = Notice(
        "laplace_inaccurate",
        "These logs tie the values to each other in a way that the quick method draws only roughly"
        f"{f'; the intervals were widened {check.stretch:.1f} times' if check.stretch > 1.05 else ''}. "
        "Use --posterior mcmc.",
    )
    diagnostics = {"widest_ratio": max(check.width_ratios, default=1.0), "bend": check.bend, "stretch": check.stretch}
    chains = {name: values[None] for name, values in samples.items()}
    return Posterior("laplace", chains, diagnostics, () if check.passed else (warning,))


def mcmc_posterior(solution: Solution, seed: int, progress: Progress, most_steps: int = MOST_STEPS) -> Posterior:
    """The sampled posterior, or Laplace's with a warning if the chain does not converge."""
    objective = solution.fit.objective
    parameters = len(objective.unknowns.parameters)
    coordinates = RidgeCoordinates(objective.unknowns)
    chain = sample_posterior(objective, solution.fit.mode, coordinates, parameters, seed, progress, most_steps)
    unknowns, walkers, steps = chain.z.shape
    if not chain.converged:
        warning = Notice(
            "mcmc_not_converged",
            f"MCMC did not converge in {most_steps} steps, so its chain is discarded and the result is Laplace's. "
            "Log another sensor, or narrow the priors in the sheet.",
        )
        laplace = laplace_posterior(solution, seed, progress)
        return Posterior("laplace", laplace.samples, laplace.diagnostics, (warning, *laplace.warnings))
    thinned = chain.z[:, :, :: -(-steps // _MOST_DRAWS_A_WALKER)]
    samples = _quantities(objective, thinned.reshape(unknowns, -1))
    diagnostics = {
        "effective_samples": min(chain.effective_samples, thinned[0].size),
        "autocorrelation_time": chain.autocorrelation_time,
        "steps": steps,
        "walkers": walkers,
        "acceptance": chain.acceptance,
    }
    return Posterior("mcmc", {name: values.reshape(walkers, -1) for name, values in samples.items()}, diagnostics)


def _quantities(objective: Objective, z: Array) -> dict[str, Array]:
    true = objective.unknowns.true_values(z)
    named: Mapping[str, Array] = {name: true[name] for name in ("J_z", "K_f", "K_r", *objective.unknowns.free)}
    load_f, load_r = axle_loads(true["l_f"], objective.model.wheelbase - true["l_f"])  # type: ignore[arg-type]
    # Steady cornering shows the understeer directly, so it has only the usual model error, however odd the fit.
    steady = objective.unknowns.values(z)
    for (name, sd), row in zip(objective.unknowns.model_error.items(), z[len(objective.unknowns.free) :], strict=True):
        usual = usual_error(name, objective.model.variant, objective.sensors)
        steady[name] = steady[name] * np.exp(-min(sd, usual) * row)
    return {
        **named,
        "C_f": true["K_f"] * true["mass"] * load_f,
        "C_r": true["K_r"] * true["mass"] * load_r,
        "understeer_gradient": np.asarray(understeer_gradient(steady["K_f"], steady["K_r"])),  # type: ignore[arg-type]
    }
