"""The simulated car against closed forms, SciPy's integrator and the MuJoCo plant."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from benchmarks import multibody
from tests.models.cars import CAR, G, drive, terms
from vehicle_id.models.rolling.sensors import Bins, read_sensor
from vehicle_id.models.rolling.variants import car_model, model_priors
from vehicle_id.models.vehicle import vehicle_from_table

TIME = np.arange(0, 5, 0.01)
STEP_STEER = np.sin(np.pi / 2 * np.minimum(TIME, 1.0)) ** 4


@pytest.mark.parametrize("variant", ["rolling", "rigid"])
@pytest.mark.parametrize("speed", [8.0, 25.0])
def test_gentle_steady_cornering_is_the_single_track_cars(variant, speed):
    values = terms(variant, pneumatic_trail=0.04, roll_steer_r=5e-4, camber_thrust=0.08)
    found = drive(values, 1e-4 * STEP_STEER, speed, variant)
    yaw_rate = speed * 1e-4 / (CAR.wheelbase + speed**2 / G * (1 / values["K_f"] - 1 / values["K_r"]))
    assert found["yaw_rate"][-1] == pytest.approx(yaw_rate, rel=1e-3)
    assert found["side_slip"][-1] == pytest.approx(yaw_rate * (CAR.l_r / speed - speed / G / values["K_r"]), rel=2e-3)


def test_steady_roll_is_the_moment_over_springs_and_tyres_in_series():
    values = terms(roll_centre_f=0.1, roll_centre_r=0.1)
    arm = values["cg_height"] - 0.1
    spring = (values["J_x"] + CAR.mass * arm**2) * values["roll_frequency"] ** 2
    gradient = G * (CAR.mass * arm / spring + values["cg_height"] / values["tyre_roll_stiffness"])
    found = drive(values, 0.002 * STEP_STEER, 20)
    in_g = 20 * found["yaw_rate"][-1] / G
    assert np.trapezoid(found["roll_rate"], TIME) == pytest.approx(gradient * in_g, rel=1e-3)
    assert found["lateral_acceleration"][-1] == pytest.approx(G * in_g * (1 + gradient), rel=1e-3)
    assert car_model(CAR).roll_gradient(values) == pytest.approx(gradient)


def single_track(p, steering, speed):
    m, a, b = CAR.mass, CAR.l_f, CAR.l_r

    def force(lever, axle, slip):
        return m * G * lever / (a + b) * 1.1 * np.arctan(p[f"K_{axle}"] * slip / 1.1)

    def rates(now, state):
        r, v_y, front, rear = state
        across, behind = force(b, "f", front) * np.cos(steering(now)), force(a, "r", rear)
        slips = steering(now) - np.arctan((v_y + a * r) / speed), -np.arctan((v_y - b * r) / speed)
        lags = (np.array(slips) - state[2:]) * speed / p["relaxation_length"]
        return (a * across - b * behind) / p["J_z"], (across + behind) / m - speed * r, *lags

    r, v_y, front, rear = solve_ivp(rates, (0, 5), np.zeros(4), t_eval=TIME, rtol=1e-7, atol=1e-9).y
    a_y = (force(b, "f", front) * np.cos(steering(TIME)) + force(a, "r", rear)) / m
    return {"yaw_rate": r, "lateral_acceleration": a_y, "side_slip": np.arctan(v_y / speed)}


@pytest.mark.parametrize(("variant", "speed"), [("rigid", 6.0), ("rigid", 20.0), ("rolling", 20.0)])
def test_a_narrow_car_that_does_not_roll_is_the_single_track_car(variant, speed):
    def steering(time):
        return 0.05 * np.sin(2 * np.pi * 0.7 * time) * np.minimum(time, 1)

    flat = dict.fromkeys(["roll_centre_f", "roll_centre_r", "roll_steer_f", "roll_steer_r", "J_xz", "camber_thrust"], 0)
    tyres = {"saturation_f": 1.1, "saturation_r": 1.1, "relaxation_ratio": 1, "relaxation_exponent": 0}
    values = terms(variant, **flat, **tyres, half_track=0.02, cg_height=1e-5, pneumatic_trail=0, roll_gain=1)
    found = drive(values, steering(TIME), speed, variant)
    for sensor, expected in single_track(values, steering, speed).items():
        assert found[sensor] == pytest.approx(expected, abs=0.004 * np.abs(expected).max()), sensor


@pytest.mark.parametrize(("term", "value"), [("steering_offset", 1e-3), ("steering_progression", 2.0)])
def test_the_steering_terms_add_to_the_angle(term, value):
    angle = 0.05 * STEP_STEER
    wheels = angle + value * (angle**3 if term == "steering_progression" else 1)
    assert drive(terms(**{term: value}), angle, 15)["yaw_rate"] == pytest.approx(
        drive(terms(), wheels, 15)["yaw_rate"], abs=1e-5
    )


@pytest.mark.parametrize(
    ("changed", "angle", "speed"),
    [
        ({"steering_friction": 0.002}, 0.018, 15),
        ({"steering_ratio": 20}, 0.015, 15),
        ({"speed_scale": 1.1}, 0.02, 16.5),
    ],
)
def test_friction_holds_the_wheels_back_and_ratio_and_speed_scale(changed, angle, speed):
    found, expected = drive(terms(**changed), 0.02 * STEP_STEER, 15), drive(terms(), angle * STEP_STEER, speed)
    assert found["yaw_rate"][-1] == pytest.approx(expected["yaw_rate"][-1], rel=1e-4)


def response(signal, angle, frequencies):
    waves = np.exp(-2j * np.pi * np.outer(frequencies, 0.01 * np.arange(len(angle))))
    return waves @ signal / (waves @ angle)


def test_the_column_is_a_second_order_lag():
    pulse, omega = 1e-3 * np.exp(-(((TIME - 1) / 0.1) ** 2)), 2 * np.pi * np.array([0.5, 2.0])
    soft, stiff = (
        response(drive(values, pulse, 15)["yaw_rate"], pulse, omega / 2 / np.pi)
        for values in (terms(column_frequency=35, column_damping=0.4), terms())
    )
    assert soft / stiff == pytest.approx(1 / (1 - (omega / 35) ** 2 + 0.8j * omega / 35), rel=3e-3)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_with_the_true_parameters_it_has_the_multibody_cars_frequency_response(seed):
    """J_z, K_f, K_r and the geometry are the plant's. The terms that have no one counterpart there are matched."""
    plant, pulse = multibody.draw_car(seed), 0.005 * np.exp(-(((TIME - 1) / 0.1) ** 2))
    true, vehicle = multibody.truth(plant), vehicle_from_table(multibody.sheet(plant, mounting=False), "sheet")
    known = {name: true[name] for name in ("J_z", "K_f", "K_r", "cg_height", "steering_ratio")}
    known["pneumatic_trail"] = plant.tyre.trail
    frequencies = [0.2, 0.5, 1, 1.5, 2, 2.5]
    measured = multibody.drive(plant, TIME, pulse, 20, 0, ideal=True).sensors
    theirs = np.array([response(signal, pulse, frequencies) for signal in measured.values()])

    def worst_errors(variant):
        priors = model_priors(vehicle, variant, ["yaw_rate"])
        lumped = ("roll_", "J_x", "relaxation_", "column_", "caster_", "tyre_roll", "camber_")
        free = [name for name, prior in priors.items() if name.startswith(lumped) and prior.sd]

        def errors(z):
            matched = {name: float(priors[name].from_standard(score)) for name, score in zip(free, z, strict=True)}
            found = drive(terms(variant, vehicle, **known, **matched), pulse, 20, variant, vehicle)
            ours = np.array([response(found[sensor], pulse, frequencies) for sensor in measured])
            return (ours - theirs) / np.abs(theirs).max(axis=1, keepdims=True)

        z = least_squares(lambda z: np.r_[100 * errors(z).view(float).ravel(), z], np.zeros(len(free)), max_nfev=8).x
        return dict(zip(measured, np.abs(errors(z)).max(axis=1), strict=True))

    assert max(worst_errors("rolling").values()) < 0.02
    assert worst_errors("rigid")["lateral_acceleration"] > 0.08


def test_a_sensor_filters_delays_scales_and_offsets_a_sine():
    omega, lag, delay = 5.0, 0.04, 0.023
    effects = {"lag": lag, "delay": delay, "gain": 1.05, "bias": 0.3}
    values = {f"yaw_rate_{effect}": np.array([value]) for effect, value in effects.items()}
    found = read_sensor("yaw_rate", np.sin(omega * TIME)[:, None], 0.01, values, Bins(100, 300))
    expected = 0.3 + 1.05 * (np.exp(1j * omega * (TIME[100:400] - delay)) / (1 + 1j * omega * lag)).imag
    assert found[:, 0] == pytest.approx(expected, abs=5e-4)
