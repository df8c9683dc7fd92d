from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lsim

from vehicle_id.core.errors import InputError
from vehicle_id.hil.simulation.motion import Motion, Sensed
from vehicle_id.hil.simulation.sensor_noise import NoisySensors
from vehicle_id.hil.simulation.truth import SENSORS, true_values
from vehicle_id.models.linear import linear_car
from vehicle_id.models.priors import Normal

IDEAL = {f"{sensor}_{effect}": 0.0 for sensor in SENSORS for effect in ("delay", "lag")}
CENTRED = {
    "accelerometer_position": 0,
    "accelerometer_left": 0,
    "side_slip_position": 0,
    "side_slip_left": 0,
    "imu_pitch": 0,
}
TIME = np.arange(400) * 0.01
WAVE = 0.002 * np.sin(5 * TIME)


def drive(car, command=WAVE, speed=15.0, **truth):
    """Rows of angle, speed, yaw rate, lateral acceleration, side slip and roll rate. Each command is held for 10 ms."""
    motion = Motion(car, true_values(car, IDEAL | truth), speed)
    return np.array([motion.advance(time, held, speed) for time, held in zip(TIME, [0.0, *command], strict=False)]).T


def test_a_rigid_cars_small_motions_are_those_of_the_linear_model(paper_car):
    truth = {"J_z": 4500, "K_f": 12, "K_r": 16, "omega_s": 12, "relaxation_length": 1e-4}
    rigid = {"rolls": 0, "pneumatic_trail": 0, "column_frequency": 1e6, "roll_gain": 1}
    system = linear_car(paper_car.nominal() | truth | {"v": 15}, paper_car.wheelbase)
    _, expected, _ = lsim((system.A, system.B, system.C, system.D), WAVE, TIME, interp=False)
    for simulated, linear in zip(drive(paper_car, **truth | rigid | CENTRED)[2:5], expected.T, strict=True):
        assert simulated == pytest.approx(linear, abs=0.015 * np.abs(linear).max())


@pytest.mark.parametrize("speed", [10.0, 25.0])
def test_in_a_gentle_turn_the_rolling_car_has_its_true_stiffnesses_and_leans_outwards(paper_car, speed):
    truth = CENTRED | {"K_f": 11, "K_r": 16, "side_slip_height": 0.5}
    _, _, yaw_rate, acceleration, _, roll_rate = drive(paper_car, np.full(400, 0.001), speed, **truth)
    assert yaw_rate[-1] == pytest.approx(0.001 * speed / (2.989 + (1 / 11 - 1 / 16) / 9.81 * speed**2), rel=0.003)
    roll, a_y = roll_rate.sum() * 0.01, speed * yaw_rate[-1]
    assert 2 < np.degrees(roll) / (a_y / 9.81) < 9
    assert acceleration[-1] == pytest.approx(a_y + 9.81 * roll, rel=0.003)


def test_a_hard_turn_keeps_its_speed_and_saturates_the_tyres(paper_car):
    hard, gentle = (drive(paper_car, np.full(400, angle), 13.89)[:, -1] for angle in (0.14, 0.0014))
    assert hard[1] == pytest.approx(13.89) and 70 < hard[2] / gentle[2] < 97


def test_the_car_is_not_the_average_one_except_where_its_sheet_gives_a_prior(paper_car):
    usual = true_values(paper_car, {})
    assert (usual["J_z"], usual["K_f"], usual["saturation_f"]) == (6000, 9.53, pytest.approx(0.953))
    assert abs(usual["accelerometer_position"]) > 0.1 and usual["roll_steer_f"] != paper_car.nominal()["roll_steer_f"]
    stated = replace(paper_car.with_priors({"roll_steer_f": Normal(0, 1e-4)}), mounting={"imu": {"x": -1.0}})
    values = true_values(stated, {})
    assert values["roll_steer_f"] == 0 and values["accelerometer_position"] == pytest.approx(0.548, abs=0.04)


@pytest.mark.parametrize("delay", [0.04, -0.04])
def test_a_delay_counts_from_the_steering_signal(paper_car, delay):
    plain, delayed = drive(paper_car), drive(paper_car, yaw_rate_delay=delay)
    late, punctual = (2, 0) if delay > 0 else (0, 2)
    assert delayed[late, 4:] == pytest.approx(plain[late, :-4], abs=1e-9)
    assert delayed[punctual] == pytest.approx(plain[punctual], abs=1e-9)


def test_the_actuators_dead_time_delays_everything(paper_car):
    assert drive(paper_car, steering_delay=0.05)[:, 5:] == pytest.approx(drive(paper_car)[:, :-5], abs=1e-9)


def test_ratio_offset_and_roll_gain_act_between_the_sensors_and_the_car(paper_car):
    sensed = drive(paper_car, np.full(400, 0.02), steering_ratio=20, steering_offset=0.005, roll_gain=1.1, **CENTRED)[
        :, -1
    ]
    plain = drive(paper_car, np.full(400, 0.02 * 15 / 20 + 0.005), roll_gain=1, **CENTRED)[:, -1]
    assert sensed[:4] == pytest.approx(plain[:4] * [1, 1, 1, 1.1], rel=2e-3)


def test_a_car_that_spins_still_has_finite_signals(paper_car):
    assert np.isfinite(drive(paper_car, np.full(400, 0.1), 35.0, K_f=30, K_r=4, saturation_r=0.2)).all()


@pytest.mark.parametrize(
    "truth", [{"Jz": 1}, {"rolls": 0, "J_x": 600}, {"rolls": 2}, {"K_f": 1e5}, {"l_f": 3}, {"J_z": float("nan")}]
)
def test_a_truth_that_cannot_be_simulated_is_refused(paper_car, truth):
    with pytest.raises(InputError, match="truth"):
        true_values(paper_car, truth)


def test_noise_is_white_plus_autoregressive_about_the_bias(paper_car):
    values = true_values(paper_car, {"yaw_rate_bias": 0.01})
    at_rest = Sensed(*[0.0] * 6)
    noise = NoisySensors(replace(paper_car, noise={"lateral_acceleration": 0.2}), values, np.random.default_rng(1))
    yaw_rate, acceleration, *_ = np.array([[*noise.read(at_rest, n / 100).values()] for n in range(60_000)]).T
    assert yaw_rate.mean() == pytest.approx(0.01, abs=2e-4)
    assert (yaw_rate.std(), acceleration.std()) == pytest.approx((0.002 * 2**0.5, 0.2), rel=0.03)
    correlations = [np.corrcoef(yaw_rate[lag:], yaw_rate[:-lag])[0, 1] for lag in (1, 10)]
    assert correlations == pytest.approx([0.9 / 2, 0.9**10 / 2], abs=0.03)
