import tomllib
from dataclasses import replace

import mujoco
import numpy as np
import pytest

from benchmarks import multibody
from benchmarks.multibody import cache
from benchmarks.multibody.bodies import BODY, ROLL, YAW, build_model
from benchmarks.multibody.sensors import Sensor, measure
from benchmarks.multibody.simulation import simulate
from benchmarks.multibody.step_check import halve_step

G = 9.81
CAR = multibody.draw_car(0)
TIME = np.linspace(0, 4, 401)
SINE = 0.02 * np.sin(np.pi * TIME)


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "user_cache_path", lambda name: tmp_path / "cache")


@pytest.mark.parametrize(("seed", "scale"), [(1, 1), (2, 1), (2, 1.25)])
def test_the_truth_is_mujocos_composite_inertia(seed, scale):
    drawn = multibody.draw_car(seed)
    car = replace(drawn, yaw_inertia=scale * drawn.yaw_inertia)
    model = build_model(car)
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    inertia = np.zeros((model.nv, model.nv))
    for column, acceleration in zip(inertia, np.eye(model.nv), strict=True):
        mujoco.mj_mulM(model, data, column, acceleration)
    true = multibody.truth(car)
    assert data.subtree_com[BODY] == pytest.approx([0, 0, true["cg_height"]], abs=1e-9)
    assert (inertia[0, 0], inertia[YAW, YAW], inertia[ROLL, ROLL]) == pytest.approx(
        (car.mass, true["J_z"], drawn.roll_inertia), rel=1e-6
    )


def test_the_car_rests_on_its_static_axle_loads():
    signals = simulate(CAR, TIME, 0 * TIME, np.full_like(TIME, 10))
    wheels = CAR.mass * G * np.array([CAR.l_r, CAR.l_r, CAR.l_f, CAR.l_f]) / (2 * CAR.wheelbase)
    assert np.abs(signals["loads"] / wheels - 1).max() < 1e-6


def test_cornering_moves_the_load_that_balances_the_roll_moment():
    signals = simulate(CAR, np.array([0, 1, 6]), np.array([0, 0.2, 0.2]), np.full(3, 20))
    moment = signals["loads"][-1] @ np.outer([CAR.front.half_track, CAR.rear.half_track], [-1, 1]).ravel()
    rigid = CAR.mass * signals["speed"][-1] * signals["yaw_rate"][-1] * CAR.cg_height
    assert 1.03 < moment / rigid < 1.15  # The body leans outward, so its weight adds a little.


def test_halving_the_step_changes_next_to_nothing():
    assert halve_step(CAR, 25)["J_z_percent"] < 0.02


def test_the_true_stiffnesses_predict_steady_cornering_at_another_speed():
    true = multibody.truth(CAR)
    run = multibody.drive(CAR, [0, 1, 6], [0, 0.02, 0.02], 12, 0, ideal=True)
    angle = 0.02 * CAR.steering.nominal_ratio / true["steering_ratio"]
    yaw_rate = 12 * angle / (CAR.wheelbase + 12**2 / G * (1 / true["K_f"] - 1 / true["K_r"]))
    assert run.sensors["yaw_rate"][-1] == pytest.approx(yaw_rate, rel=0.003)
    assert run.sensors["side_slip"][-1] == pytest.approx(yaw_rate * (CAR.l_r / 12 - 12 / G / true["K_r"]), rel=0.01)


def test_ideal_sensors_agree_with_the_path():
    run = multibody.drive(CAR, TIME, SINE, 20, 0, ideal=True)
    x, y, heading = multibody.true_path(CAR, TIME, SINE, 20, 0, ideal=True)
    velocity = np.gradient(x + 1j * y, TIME)
    roll = np.cumsum(run.sensors["roll_rate"]) / 100 - run.sensors["roll_rate"] / 200
    expected = {
        "yaw_rate": np.gradient(heading, TIME),
        "side_slip": np.angle(velocity) - heading,
        "lateral_acceleration": (np.gradient(velocity, TIME) * np.exp(-1j * heading)).imag + G * roll,
    }
    for name, values in expected.items():
        assert np.abs(run.sensors[name] - values)[2:-2].max() < 0.01 * np.abs(values).max(), name


def test_a_sensor_scales_delays_and_filters_a_sine():
    sensor = Sensor(noise=0, resolution=1e-9, gain=1.01, bias=0.1, delay=0.017, time_constant=0.012)
    read = measure(sensor, TIME, np.sin(10 * TIME), TIME[100:], np.random.default_rng(0))
    assert read == pytest.approx(0.1 + 1.01 * (np.exp(10j * (TIME[100:] - 0.017)) / (1 + 0.12j)).imag, abs=1e-4)


def test_an_actuator_lags_as_a_second_order_system():
    run = multibody.drive(CAR, TIME, SINE, 20, 0, actuator=(20, 0.7), ideal=True)
    expected = 0.02 * (np.exp(1j * np.pi * TIME) / (1 - (np.pi / 20) ** 2 + 1.4j * np.pi / 20)).imag
    assert run.road_wheel_angle[100:] == pytest.approx(expected[100:], abs=1e-5)
    assert run.steering_command == pytest.approx(SINE)


def test_a_drive_is_simulated_once_for_each_set_of_arguments(tmp_path):
    first, again, other = (multibody.drive(CAR, TIME, SINE, 20, seed).sensors["yaw_rate"] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert len(list(tmp_path.rglob("*.npz"))) == 2


def test_the_files_have_the_standard_columns_and_keys(tmp_path):
    (run,) = multibody.with_sensors([multibody.drive(CAR, TIME, SINE, 20, 0, ideal=True)], ["yaw_rate"])
    multibody.write_log(run, tmp_path / "run.csv")
    multibody.write_sheet(multibody.sheet(CAR, mounting=True), tmp_path / "vehicle.toml")
    log = np.genfromtxt(tmp_path / "run.csv", delimiter=",", names=True)
    sheet = tomllib.loads((tmp_path / "vehicle.toml").read_text())
    assert log.dtype.names == ("time_s", "steering_wheel_angle_rad", "speed_mps", "yaw_rate_radps")
    assert log["steering_wheel_angle_rad"] / sheet["steering_ratio"] == pytest.approx(SINE, abs=1e-8)
    assert [sheet["mounting"]["imu"][axis] for axis in "xyz"] == pytest.approx(CAR.instruments.imu_place, abs=0.08)
