import numpy as np
import pytest
from scipy.integrate import solve_ivp

from vehicle_id.models.sensors import Bins, read_sensor
from vehicle_id.models.simulation import Inputs, simulate

TIME = np.arange(0, 5, 0.01)


def steering(time):
    return 0.05 * np.sin(2 * np.pi * 0.7 * time) * np.minimum(time, 1)


def lanes(values):
    return {term: np.array([value]) for term, value in values.items()}


@pytest.mark.parametrize("speed", [6.0, 20.0])
def test_the_model_follows_its_equations(paper_car, speed):
    p = paper_car.nominal() | {"roll_gain": 1.0}
    m, a, b = paper_car.mass, paper_car.l_f, paper_car.l_r

    def force(load, axle, slip):
        return load * p[f"saturation_{axle}"] * np.arctan(p[f"K_{axle}"] * slip / p[f"saturation_{axle}"])

    def rates(now, state):
        r, v_y, front, rear = state
        across, pace = front * np.cos(steering(now)), speed / p["relaxation_length"]
        front_goal = force(m * 9.81 * b / (a + b), "f", steering(now) - np.arctan((v_y + a * r) / speed))
        rear_goal = force(m * 9.81 * a / (a + b), "r", -np.arctan((v_y - b * r) / speed))
        moment = a * across - b * rear
        return (
            moment / p["J_z"],
            (across + rear) / m - speed * r,
            pace * (front_goal - front),
            pace * (rear_goal - rear),
        )

    r, v_y, front, rear = solve_ivp(rates, (0, 5), np.zeros(4), t_eval=TIME, rtol=1e-8, atol=1e-9).y
    expected = {
        "yaw_rate": r,
        "lateral_acceleration": (front * np.cos(steering(TIME)) + rear) / m,
        "side_slip": np.arctan(v_y / speed),
    }
    found = simulate(paper_car, lanes(p), Inputs(0.01, steering(TIME), np.full(len(TIME), speed), 0 * TIME))
    for sensor, values in expected.items():
        assert found[sensor][:, 0] == pytest.approx(values, abs=0.004 * np.abs(values).max())


def test_a_sensor_filters_delays_and_offsets_a_sine():
    omega, lag, delay = 5.0, 0.04, 0.023
    terms = lanes({"yaw_rate_lag": lag, "yaw_rate_delay": delay, "yaw_rate_bias": 0.3})
    found = read_sensor("yaw_rate", np.sin(omega * TIME)[:, None], 0.01, terms, Bins(100, 300))
    expected = 0.3 + (np.exp(1j * omega * (TIME[100:400] - delay)) / (1 + 1j * omega * lag)).imag
    assert found[:, 0] == pytest.approx(expected, abs=5e-4)
