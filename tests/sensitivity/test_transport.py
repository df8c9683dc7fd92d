import numpy as np
import pytest

from vehicle_id.core.errors import InputError
from vehicle_id.models.priors import Normal, Uniform
from vehicle_id.sensitivity.given_samples import indices_from_samples
from vehicle_id.sensitivity.quadrature import quasi_random
from vehicle_id.sensitivity.transport import parameter_grid

ISHIGAMI = {"first": [0.313905, 0.442411, 0], "total": [0.557589, 0.442411, 0.243684]}
SOBOL_G = {
    "first": [0.716192, 0.179048, 0.023676, 0.007162, *[0.000072] * 4],
    "total": [0.787144, 0.242198, 0.034317, 0.010460, *[0.000105] * 4],
}


def ishigami(x):
    return np.sin(x[0]) + 7 * np.sin(x[1]) ** 2 + 0.1 * x[2] ** 4 * np.sin(x[0])


def sobol_g(x):
    return np.prod(
        [(np.abs(4 * own - 2) + a) / (1 + a) for own, a in zip(x, (0, 1, 4.5, 9, 99, 99, 99, 99), strict=True)], 0
    )


def on_grids(model, prior, count, order, nodes=20, samples=4096):
    priors = {str(number): prior for number in range(count)}
    grids = [parameter_grid(priors, name, nodes, samples) for name in priors]
    return [grid.indices(model(list(grid.parameters.values()))[:, None], order) for grid in grids]


@pytest.mark.parametrize("order", ["first", "total"])
def test_the_mean_part_is_the_published_sobol_index(order):
    found = on_grids(ishigami, Uniform(-np.pi, np.pi), 3, order)
    assert [own.sobol for own in found] == pytest.approx(ISHIGAMI[order], abs=1e-3)
    assert found[0].variance == pytest.approx(13.844588, rel=1e-3)
    found = on_grids(sobol_g, Uniform(0, 1), 8, order, nodes=24)
    assert [own.sobol for own in found] == pytest.approx(SOBOL_G[order], rel=0.02)


def test_the_bures_index_of_a_normal_sum_has_its_closed_form():
    """With y = 3 a + 4 b the sd is 5; knowing a leaves 4, and knowing all but a leaves 3."""
    first, total = (on_grids(lambda x: 3 * x[0] + 4 * x[1], Normal(0, 1), 2, order)[0] for order in ("first", "total"))
    assert (first.mean_part, first.covariance_part) == pytest.approx((9, 1), rel=0.01)
    assert first.in_output_unit() == pytest.approx(10**0.5, rel=0.01)
    assert total.normalised == pytest.approx(1 - (16 + 4) / 50, rel=0.01)


@pytest.mark.parametrize("order", ["first", "total"])
def test_an_irrelevant_parameter_has_no_floor_even_with_few_samples(order):
    assert on_grids(ishigami, Uniform(-np.pi, np.pi), 4, order, nodes=3, samples=8)[3].normalised < 1e-12


def test_given_samples_give_the_published_wasserstein_bures_indices():
    x = np.random.default_rng(0).multivariate_normal(np.ones(3), 0.5 + 0.5 * np.eye(3), 100_000)
    found = indices_from_samples(x, x @ np.array([[4, -2, 1], [2, 5, -1]]).T)
    assert found.normalised == pytest.approx([0.492411, 0.506560, 0.117052], abs=0.008)
    assert found.sobol / 2 == pytest.approx([0.294271, 0.317708, 0.106771], abs=0.004)


@pytest.mark.parametrize("order", ["first", "total"])
def test_given_samples_give_the_indices_of_ishigami(order):
    x = np.array(list(quasi_random(dict.fromkeys("abc", Uniform(-np.pi, np.pi)), 8192, seed=0).values()))
    found = indices_from_samples(x.T, ishigami(x), order=order, independent=True)
    assert found.sobol == pytest.approx(ISHIGAMI[order], abs=0.02)


def test_the_floor_of_the_papers_estimator_is_removed():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(200, 1)), rng.normal(size=(200, 500, 1))
    plain, ours = (indices_from_samples(x, y, bins=20, remove_floor=remove) for remove in (False, True))
    assert plain.sobol.mean() == pytest.approx(19 / 199, rel=0.05)
    assert ours.sobol.mean() < 0.17 * plain.sobol.mean()
    assert ours.covariance_part.mean() < 0.17 * plain.covariance_part.mean()


def test_a_weak_parameter_is_found_beside_a_strong_one():
    x = np.random.default_rng(0).normal(size=(256, 2))
    found = indices_from_samples(x, 0.04 * x[:, 0] + x[:, 1], independent=True)
    assert found.in_output_unit("mean")[0] == pytest.approx(0.04, rel=0.15)


def test_samples_that_do_not_match_are_refused():
    with pytest.raises(InputError, match=r"\(20, 2\) and \(19,\)"):
        indices_from_samples(np.zeros((20, 2)), np.zeros(19))
