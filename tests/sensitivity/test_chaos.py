from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from vehicle_id.core.errors import InputError
from vehicle_id.models.linear import LINEAR_TERMS, linear_car
from vehicle_id.models.lpv import LinearSystem
from vehicle_id.models.priors import Fixed, LogNormal, Normal, Uniform
from vehicle_id.models.spring_damper import PRIORS, spring_damper
from vehicle_id.sensitivity.analysis import AnalysisRequest, Bound, time_grid
from vehicle_id.sensitivity.chaos import Surrogate
from vehicle_id.sensitivity.noise_floor import noise_floor
from vehicle_id.sensitivity.responses import responses_of, sampled_linear
from vehicle_id.sensitivity.transport import Transport

ONE_SD = Bound(0, risk=0.5, kind="chebyshev")


def columns(method, names, time, inputs):
    """As in the reference files."""
    found = {}
    for order in ("first", "total"):
        answer = method.analysis(time, AnalysisRequest((0,), names, order, (ONE_SD,)))(inputs[None, None])
        found |= {f"{order}_{name}": curve for name, curve in zip(names, answer.sensitivity[0, 0], strict=True)}
    (envelope,) = answer.envelopes
    return found | {"mean": envelope.mean[0], "sd": (envelope.high - envelope.mean)[0]}


def misses(found, reference, every):
    return {
        name: np.abs(own[::every] - reference[name]).max() / reference[name].abs().max() for name, own in found.items()
    }


@pytest.mark.parametrize("quadrature", ["dense", "smolyak"])
def test_the_spring_damper_meets_the_reference(shared, quadrature):
    time = time_grid(5, 0.005)
    found = columns(Surrogate(spring_damper, PRIORS, 3, quadrature), ("c", "d"), time, np.sin(np.pi * time))
    assert max(misses(found, pd.read_csv(shared / "reference" / "spring_damper.csv"), 10).values()) < 1e-3


@pytest.mark.parametrize("degree", [3, 4])
def test_the_linear_car_meets_the_reference(shared, paper_car, degree):
    time, priors = time_grid(10, 0.05), {term: paper_car.prior(term) for term in LINEAR_TERMS}
    surrogate = Surrogate(partial(linear_car, wheelbase=paper_car.wheelbase), priors, degree)
    found = columns(surrogate, LINEAR_TERMS[:6], time, 0.139 * np.sin(2 * np.pi * 0.17 * time))
    for name, miss in misses(found, pd.read_csv(shared / "reference" / "linear_vehicle.csv"), 1).items():
        # The interaction of d_s with omega_s converges as slowly as omega_s does.
        assert miss < (0.1 if "omega_s" in name else 0.03 if (name, degree) == ("total_d_s", 3) else 0.02), name


def general(values):
    a, b, c = values["a"], values["b"], values["c"]
    return LinearSystem.of(
        {
            "A": [[-a, 1], [-b, -1]],
            "B": [[1, c], [0, b]],
            "C": [[1, 0], [c, a], [0, 1]],
            "D": [[0, 0], [b, 0], [0, 1]],
            "E": [c, 0],
            "F": [0, a * b, 1],
            "x0": [b, values["known"]],
        }
    )


GENERAL_PRIORS = {"a": LogNormal(2, 0.3), "known": Fixed(0.5), "b": Uniform(1, 2), "c": Normal(1, 0.2, 0.7)}
TIME = time_grid(3, 0.05)
INPUTS = np.array([[np.cos(3 * TIME), np.minimum(TIME, 1)]])


def test_the_convolution_is_what_scipy_simulates():
    s = general({"a": 2, "b": 1.5, "c": 1, "known": 0.5})
    with_offsets = (s.A, np.column_stack([s.B, s.E]), s.C, np.column_stack([s.D, s.F]))
    _, expected, _ = signal.lsim(with_offsets, np.vstack([INPUTS[0], np.ones(len(TIME))]).T, TIME, s.x0)
    assert responses_of(s, TIME, [0, 1, 2])(INPUTS)[0] == pytest.approx(expected.T, abs=1e-10)


@pytest.mark.parametrize("order", ["first", "total"])
def test_transport_converges_to_chaos_on_a_general_system(order):
    bounds = (Bound(1, 0.1), Bound(2, 0.1, "chebyshev"))
    question = AnalysisRequest((2, 1), tuple(GENERAL_PRIORS), order, bounds, samples=1024)
    chaos = Surrogate(general, GENERAL_PRIORS, degree=4).analysis(TIME, question)(INPUTS)
    sampled = Transport(partial(sampled_linear, general), GENERAL_PRIORS, 5, 256, "mean").analysis(TIME, question)(
        INPUTS
    )
    assert np.abs(chaos.sensitivity - sampled.sensitivity).max() < 0.005 * chaos.sensitivity.max()
    assert not chaos.sensitivity[:, :, 1].any()
    for ours, theirs in zip(chaos.envelopes, sampled.envelopes, strict=True):
        assert np.array([ours.low, ours.high]) == pytest.approx(np.array([theirs.low, theirs.high]), abs=0.01)


def test_the_bounds_of_a_normal_output_are_the_textbook_ones():
    def offset(values):
        return LinearSystem.of({"A": -1, "B": 0, "C": 0, "F": values["p"]})

    question = AnalysisRequest(bounds=(Bound(0, 0.05), Bound(0, 0.1, "chebyshev")), samples=4096)
    quantile, chebyshev = Surrogate(offset, {"p": Normal(1, 2)}).analysis(TIME, question)(INPUTS[:, :1]).envelopes
    assert (quantile.low[0, -1], quantile.high[0, -1]) == pytest.approx((1 - 3.29, 1 + 3.29), abs=0.02)
    assert (chebyshev.low[0, -1], chebyshev.high[0, -1]) == pytest.approx((-5, 7))


def test_an_unstable_surrogate_is_refused():
    with pytest.raises(InputError, match="surrogate is unstable"):
        Surrogate(spring_damper, {"c": Normal(1, 1), "d": Fixed(1)})


def test_the_error_falls_with_the_degree():
    errors = [Surrogate(general, GENERAL_PRIORS, degree).error(TIME, INPUTS, [0]) for degree in (1, 2, 4)]
    assert errors[0] > 0.05 and errors[0] > 3 * errors[1] > 30 * errors[2]


@pytest.mark.parametrize("rate", [2.0, 1e5])
def test_the_noise_floor_is_that_of_an_ornstein_uhlenbeck_process(rate):
    system = LinearSystem.of({"A": -rate, "B": 1, "C": 3, "process_noise": 0.5 * rate, "measurement_noise": 0.04})
    assert noise_floor(system, TIME)[0] == pytest.approx(np.sqrt(9 * 0.25 * (1 - np.exp(-2 * rate * TIME)) + 0.04))


def test_a_matrix_of_the_wrong_shape_is_named():
    with pytest.raises(InputError, match=r"D has the shape \(2,\), where \(1, 1\) is expected"):
        LinearSystem.of({"A": -1, "B": 1, "C": 1, "D": [0, 0]})
