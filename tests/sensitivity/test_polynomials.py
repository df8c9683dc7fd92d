import numpy as np
import pytest
from numpy.polynomial import hermite_e, legendre
from scipy import stats

from vehicle_id.models.priors import LogNormal, Normal, Uniform
from vehicle_id.sensitivity.polynomials import Basis, Polynomials
from vehicle_id.sensitivity.quadrature import dense_rule, smolyak_rule

LOG_NORMAL = LogNormal(11, 5.5)
PRIORS = [
    (Uniform(1, 3), stats.uniform(1, 2)),
    (Normal(5, 2), stats.norm(5, 2)),
    (Normal(5, 2, 4, 11), stats.truncnorm(-0.5, 3, 5, 2)),
    (LOG_NORMAL, stats.lognorm(LOG_NORMAL.log_sd, scale=np.exp(LOG_NORMAL.log_mean))),
]


@pytest.mark.parametrize(("prior", "distribution"), PRIORS)
def test_the_polynomials_are_orthonormal_under_their_prior(prior, distribution):
    z, weights = hermite_e.hermegauss(120)
    values = np.where(z < 0, distribution.ppf(stats.norm.cdf(z)), distribution.isf(stats.norm.sf(z)))
    table = Polynomials(prior).at(values, 5)
    assert table.T * weights / weights.sum() @ table == pytest.approx(np.eye(6), abs=1e-6)


@pytest.mark.parametrize(("prior", "rule"), [(Uniform(-1, 1), legendre.leggauss), (Normal(0, 1), hermite_e.hermegauss)])
def test_the_gauss_rules_are_the_classical_ones(prior, rule):
    nodes, weights = rule(16)
    assert np.array(Polynomials(prior).gauss_rule(16)) == pytest.approx(np.array([nodes, weights / weights.sum()]))


@pytest.mark.parametrize(("dimensions", "counts"), [(2, [1, 5, 13, 29, 53]), (6, [1, 13, 85, 389, 1433])])
def test_smolyak_grids_have_the_published_sizes(dimensions, counts):
    families = [Polynomials(Normal(6000, 1000))] * dimensions
    assert [len(smolyak_rule(families, level).weights) for level in range(5)] == counts


@pytest.mark.parametrize(("make", "size"), [(dense_rule, 4), (smolyak_rule, 3)])
def test_both_rules_integrate_products_of_the_basis_exactly(make, size):
    basis = Basis([prior for prior, _ in PRIORS], 3)
    rule = make(basis.families, size)
    table = basis.at(rule.points)
    assert table.T * rule.weights @ table == pytest.approx(np.eye(35), abs=1e-8)
