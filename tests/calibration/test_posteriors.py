from dataclasses import dataclass, replace

import arviz
import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from tests.calibration.linear_drives import TRUTH, linear_runs
from vehicle_id.calibration.estimation.least_squares import find_mode
from vehicle_id.calibration.identification import identify_runs
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.calibration.paper_method import solve_paper
from vehicle_id.calibration.posterior.draws import mcmc_posterior
from vehicle_id.calibration.posterior.laplace import check_laplace, laplace_draws
from vehicle_id.calibration.posterior.mcmc import autocorrelation_time, sample_posterior
from vehicle_id.calibration.posterior.ridge import RidgeCoordinates
from vehicle_id.core.progress import silent
from vehicle_id.models.priors import Uniform


@dataclass
class Problem:
    """Standard normal priors, and `misfit` in units of the noise."""

    misfit: object

    def residuals(self, z):
        return np.vstack([self.misfit(z), z])


class Unchanged:
    def from_z(self, z):
        return z

    def to_z(self, w):
        return w, np.zeros(w.shape[1])

    def with_fresh_model_error(self, z, rng):
        return z


def sampled(problem, size, coordinates=None, seed=0):
    chain = sample_posterior(problem, find_mode(problem, np.zeros(size)), coordinates or Unchanged(), 3, seed)
    assert chain.converged
    assert chain.effective_samples >= 1000
    return chain.z.reshape(size, -1)


def test_both_match_the_closed_form_of_a_linear_gaussian_problem():
    rng = np.random.default_rng(0)
    design, measured = rng.normal(size=(30, 4)) * [8, 2, 0.5, 0.1], rng.normal(size=30)
    covariance = np.linalg.inv(design.T @ design + np.eye(4))
    mean, sd = covariance @ design.T @ measured, np.sqrt(np.diag(covariance))
    problem = Problem(lambda z: design @ z - measured[:, None])
    mode = find_mode(problem, np.zeros(4))
    assert check_laplace(problem, mode, np.ones(3)).passed
    for draws in (laplace_draws(mode.z, mode.root, seed=0), sampled(problem, 4)):
        assert (draws.mean(axis=1) - mean) / sd == pytest.approx(0, abs=0.06)
        assert np.cov(draws) / np.outer(sd, sd) == pytest.approx(covariance / np.outer(sd, sd), abs=0.07)


@pytest.mark.parametrize("apart", [0, 1])
def test_the_effective_sample_size_is_arvizs(apart):
    rng = np.random.default_rng(0)
    chains = lfilter([1], [1, -0.9], rng.normal(size=(700, 32)), axis=0)[100:] + apart * rng.normal(size=32)
    assert chains.size / autocorrelation_time(chains) == pytest.approx(arviz.ess(chains.T, method="mean"), rel=0.05)


def test_mcmc_follows_a_thin_bent_valley():
    problem = Problem(lambda z: 100 * (z[2] - z[0] * z[1])[None])
    # Along the valley's floor the density is that of the priors.
    x, y = np.meshgrid(*[np.linspace(-6, 6, 400)] * 2)
    weights = np.exp(-(x**2 + y**2 + (x * y) ** 2) / 2)
    expected = [np.average(values**2, weights=weights) for values in (x, y, x * y)]
    assert np.mean(sampled(problem, 3) ** 2, axis=1) == pytest.approx(expected, rel=0.1)


def test_the_ridge_coordinates_leave_the_distribution_as_it_is(paper_car):
    priors = {"J_z": Uniform(4000, 9000), "K_f": paper_car.prior("K_f"), "K_r": paper_car.prior("K_r")}
    unknowns = Unknowns(priors, {}, {("J_z", "K_r"): 0.5}, {"K_f": 0.2})
    draws = sampled(Problem(lambda z: 0 * z[:1]), 4, RidgeCoordinates(unknowns))
    assert max(stats.kstest(row, "norm").statistic for row in draws) < 0.035


def test_one_seed_gives_one_chain_whatever_numpys_global_state():
    problem = Problem(lambda z: 3 * z[:1])
    first = sampled(problem, 3)
    np.random.seed(1)  # noqa: NPY002
    assert np.array_equal(first, sampled(problem, 3))
    assert not np.array_equal(first[:, :100], sampled(problem, 3, seed=1)[:, :100])


def test_on_the_ridge_laplace_warns_and_mcmc_differs(paper_car):
    runs = linear_runs(paper_car, 11.27, seed=0)
    laplace, mcmc = (identify_runs(runs, paper_car, method="paper", posterior=kind) for kind in ("laplace", "mcmc"))
    assert [notice.code for notice in laplace.warnings] == ["laplace_inaccurate"]
    assert (mcmc.posterior.kind, mcmc.warnings) == ("mcmc", ())
    assert mcmc.parameters["K_r"].interval_90[1] > 1.25 * laplace.parameters["K_r"].interval_90[1]
    assert "identified" not in {result.parameters["J_z"].verdict for result in (laplace, mcmc)}


def test_away_from_the_ridge_the_papers_method_finds_a_linear_car(paper_car):
    result = identify_runs(linear_runs(paper_car, 20, seed=0), paper_car, method="paper")
    assert result.warnings == ()
    for name, truth in TRUTH.items():
        assert abs(result.parameters[name].estimate - truth) < 3 * result.parameters[name].sd < 0.1 * truth


def test_an_unconverged_chain_is_never_the_result(paper_car):
    solution = solve_paper(linear_runs(paper_car, 11.27, seed=0)[2:], replace(paper_car, priors={}), silent)
    posterior = mcmc_posterior(solution, 0, silent, most_steps=50)
    assert (posterior.kind, posterior.warnings[0].code) == ("laplace", "mcmc_not_converged")
