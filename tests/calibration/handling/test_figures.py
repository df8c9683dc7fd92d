"""The linear models and the handling figures, against python-control and closed forms."""

import control
import numpy as np
import pytest
from scipy.signal import lsim

from vehicle_id.calibration.handling.figures import handling_figures
from vehicle_id.calibration.handling.measured_response import measured_response
from vehicle_id.calibration.handling.state_space import full_model, single_track_model
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.logs.run import Run
from vehicle_id.models.rolling.variants import car_model

SPEED = 25.0
TIME = np.arange(2001) / 100
STRAIGHT = Run("straight", TIME, 0 * TIME, SPEED + 0 * TIME, {"yaw_rate": 0 * TIME})


def nominal(car, variant="rolling", **changes):
    unknowns = Unknowns.of(car, variant, ["yaw_rate"])
    return car_model(car, variant), unknowns.point(np.zeros(unknowns.size)) | changes


def figures(model, point, understeer_sd=0.0):
    draws = {term: np.full(40, value) for term, value in point.items()}
    draws["understeer_gradient"] = (1 / point["K_f"] - 1 / point["K_r"]) / 9.81 + understeer_sd * np.linspace(-2, 2, 40)
    return handling_figures(model, draws, point, [STRAIGHT])


def textbook(point, wheelbase):
    """In lateral velocity and yaw rate."""
    m, inertia, a, b = point["mass"], point["J_z"], point["l_f"], wheelbase - point["l_f"]
    front, rear = m * 9.81 * b / wheelbase * point["K_f"], m * 9.81 * a / wheelbase * point["K_r"]
    coupling = (rear * b - front * a) / SPEED
    states = [
        [-(front + rear) / m / SPEED, coupling / m - SPEED],
        [coupling / inertia, -(front * a**2 + rear * b**2) / inertia / SPEED],
    ]
    return control.ss(states, [[front / m], [front * a / inertia]], [[0, 1]], 0)


@pytest.mark.parametrize("variant", ["rolling", "rigid"])
def test_the_step_and_frequency_figures_are_those_of_the_state_space_model(paper_car, variant):
    model, point = nominal(paper_car, variant)
    at, full = figures(model, point).main, full_model(model, point, SPEED)
    assert full.stable
    time = np.arange(4000) / 1000
    ramp = (1 - np.cos(np.pi * np.minimum(time / 0.1, 1))) / 2
    for row, channel in enumerate(full.outputs[:2]):
        system = control.ss(full.A, full.B, full.C[row], full.D[row])
        output = control.forced_response(system, time, ramp).outputs / control.dcgain(system)
        found = {name.removeprefix(f"{channel}_"): each.estimate for name, each in at.figures.items()}
        assert found["response_time_s"] == pytest.approx(time[np.argmax(output >= 0.9)] - 0.05, abs=0.002)
        assert found["peak_time_s"] == pytest.approx(time[np.argmax(output)] - 0.05, abs=0.004)
        assert found["overshoot_percent"] == pytest.approx(100 * (output.max() - 1), abs=0.1)
        response = at.frequency_response[channel]
        gains = response.gain * np.exp(1j * np.radians(response.phase_deg))
        assert gains == pytest.approx(system(2j * np.pi * response.frequency_hz), abs=0.005 * response.gain.max())


def test_gain_natural_frequency_and_damping_are_the_textbooks(paper_car):
    model, point = nominal(paper_car)
    found, system = figures(model, point).main.figures, textbook(point, model.wheelbase)
    frequency, damping, _ = control.damp(system, doprint=False)
    assert found["yaw_gain_per_s"].estimate == pytest.approx(control.dcgain(system))
    assert found["yaw_natural_frequency_hz"].estimate == pytest.approx(frequency[0] / (2 * np.pi))
    assert found["yaw_damping_ratio"].estimate == pytest.approx(damping[0])
    assert full_model(model, point, SPEED).frequency_response("yaw_rate", [0]) == pytest.approx(control.dcgain(system))
    quick = single_track_model(point | {"relaxation_length": 1e-5}, model.wheelbase, SPEED)
    assert quick.frequency_response("yaw_rate", [1]) == pytest.approx(system(2j * np.pi), rel=1e-4)


def test_an_oversteering_car_has_a_critical_speed_and_no_figures_beyond_it(paper_car):
    model, point = nominal(paper_car, K_f=16.0, K_r=8.0)
    handling = figures(model, point)
    critical = handling.steady["critical_speed_mps"].estimate
    assert (critical < SPEED, handling.main) == (True, None)
    assert [full_model(model, point, share * critical).stable for share in (0.99, 1.01)] == [True, False]


def test_a_nearly_neutral_car_has_no_upper_end_to_its_characteristic_speed(paper_car):
    found = figures(*nominal(paper_car, K_f=12.0, K_r=12.1), understeer_sd=1e-4).steady["characteristic_speed_mps"]
    assert 50 < found.interval_90[0] < found.estimate < found.interval_90[1] == np.inf


@pytest.mark.parametrize(
    "phase", [2 * np.pi * (0.1 * TIME + 0.07 * TIME**2), 2 * np.pi * 1.1 * TIME], ids=["sweep", "sine"]
)
def test_the_measured_response_recovers_a_known_system(phase):
    system, angle = ([40.0, 200.0], [1.0, 9.0, 50.0]), 0.02 * np.sin(phase)
    noise = np.random.default_rng(0).normal(0, 0.002, (2, len(TIME)))
    sensors = {"yaw_rate": lsim(system, angle, TIME)[1] + noise[0], "lateral_acceleration": noise[1]}
    runs = [Run("run", TIME, angle, STRAIGHT.speed, sensors)]
    found = measured_response(runs, "yaw_rate", SPEED)
    gains = found.gain * np.exp(1j * np.radians(found.phase_deg))
    assert gains == pytest.approx(control.tf(*system)(2j * np.pi * found.frequency_hz), rel=0.08)
    assert np.median(found.coherence) > 0.95
    assert np.median(measured_response(runs, "lateral_acceleration", SPEED).coherence) < 0.4
    assert measured_response(runs, "yaw_rate", 15.0) is None
