import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from vehicle_id.models import fast_math
from vehicle_id.models.linear import linear_car
from vehicle_id.models.nonlinear import nonlinear_car
from vehicle_id.models.single_track import actuator_acceleration, chassis_from, coasting_rates
from vehicle_id.sensitivity.responses import responses_of

TIME = np.linspace(0, 10, 501)
SLALOM = 0.139 * np.sin(2 * np.pi * 0.17 * TIME)


@pytest.fixture
def values(paper_car):
    return paper_car.nominal() | {"v": 13.89, "K_r": 18.78}


def simulate(values, wheelbase, command, coasting=True):
    cars = {name: np.full(3, value) for name, value in values.items()}
    return nonlinear_car(wheelbase, coasting, TIME, cars, [0, 1, 2])(command[None, None])[0, 2]


def integrate(values, wheelbase, command, time):
    car, lag = chassis_from(values, wheelbase), values["relaxation_length"] / values["v"]

    def rates(now, x):
        steer = actuator_acceleration(values["omega_s"], values["d_s"], command(now), x[5], x[6])
        return [*coasting_rates(car, lag, x[5], *x[:5]), x[6], steer]

    return solve_ivp(rates, time[[0, -1]], [0, 0, values["v"], 0, 0, 0, 0], "LSODA", time, rtol=1e-7, atol=1e-9).y


def test_the_equations_meet_the_reference(shared, paper_car, values):
    reference = pd.read_csv(shared / "reference" / "nonlinear_vehicle.csv")
    time = reference.time_s.to_numpy()
    states = integrate(values, paper_car.wheelbase, lambda now: 0.139 * math.sin(2 * math.pi * 0.17 * now), time)
    states[3:5] *= paper_car.mass
    for state, name in zip(states, reference.columns[2:], strict=True):
        assert np.abs(state - reference[name]).max() < 1e-4 * np.abs(reference[name]).max(), name


def test_the_kernel_meets_the_reference(shared, paper_car, values):
    reference = pd.read_csv(shared / "reference" / "nonlinear_vehicle.csv")[::2]
    yaw_rate, lateral_acceleration, side_slip = simulate(values, paper_car.wheelbase, SLALOM)[:, ::5]
    assert np.abs(yaw_rate - reference.yaw_rate).max() < 1e-4
    assert np.abs(side_slip - reference.side_slip).max() < 1e-4
    assert (
        np.abs(lateral_acceleration - (reference.F_yf * np.cos(reference.delta) + reference.F_yr) / 2700).max() < 2e-3
    )


@pytest.mark.parametrize(
    "other", [{"v": 40, "relaxation_length": 0.1}, {"v": 3, "J_z": 2000}, {"omega_s": 120, "d_s": 2}]
)
def test_the_kernel_shortens_its_step_for_a_stiff_car(paper_car, values, other):
    command = 0.2 * SLALOM + 0.005
    expected = integrate(values | other, paper_car.wheelbase, lambda now: np.interp(now, TIME, command), TIME)[0]
    assert np.abs(simulate(values | other, paper_car.wheelbase, command)[0] - expected).max() < 1e-4


def test_a_car_that_spins_gives_nan(paper_car, values):
    assert (
        np.isnan(simulate(values | {"saturation_r": 0.3, "v": 30}, paper_car.wheelbase, SLALOM, coasting=False))
        .any(axis=1)
        .all()
    )


def test_the_linear_model_is_the_nonlinear_one_at_small_angles(paper_car, values):
    values |= {"relaxation_length": 0.005}
    linear = responses_of(linear_car(values, paper_car.wheelbase), TIME, [0, 1, 2])(SLALOM[None, None] / 100)[0]
    nonlinear = simulate(values, paper_car.wheelbase, SLALOM / 100, coasting=False)
    assert (np.abs(linear - nonlinear).max(axis=1) < 2e-3 * np.abs(linear).max(axis=1)).all()


@pytest.mark.parametrize(("name", "reach", "error"), [("atan", 50, 2e-8), ("sin", 1, 3e-8), ("cos", 1, 3e-7)])
def test_the_polynomials_are_as_close_as_stated(name, reach, error):
    points = np.linspace(-reach, reach, 20_001).tolist()
    assert max(abs(getattr(fast_math, name)(x) - getattr(math, name)(x)) for x in points) < error
