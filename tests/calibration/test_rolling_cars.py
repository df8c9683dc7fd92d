"""The default method on MuJoCo cars, which do more than the fitted model."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import multibody
from benchmarks.known_cars import SENSOR_SETS, multibody_car, scores
from tests.calibration.judging import codes, holds, identify, overlap
from vehicle_id.models.priors import Fixed, Normal

STOCK = SENSOR_SETS["stock sensors"]
SEED = 500


@pytest.fixture(scope="module")
def cars():
    return [multibody_car(SEED + index) for index in range(6)]


@pytest.fixture(scope="module")
def results(cars):
    return [identify(car) for car in cars]


@pytest.fixture(scope="module")
def car(cars):
    return cars[0]


@pytest.fixture(scope="module")
def result(results):
    return results[0]


def test_ordinary_cars_are_identified_closely_and_without_a_warning(cars, results):
    error, held, half_width, identified = np.array([scores(r, c.truth) for r, c in zip(results, cars, strict=True)]).T
    assert np.all(np.median(np.abs(error), axis=1) < 0.025)
    assert held.mean() > 0.75
    assert np.median(half_width[0]) < 0.07
    assert identified.all()
    assert {result.variant for result in results} == {"rolling"}
    assert np.median([len(result.warnings) for result in results]) == 0


def test_two_drives_and_two_sets_of_sensors_overlap(car, result):
    again = multibody.with_sensors(multibody.sweeps(multibody.draw_car(SEED), seed=1), STOCK)
    equipped = identify(multibody_car(SEED, "inertial unit and side slip"))
    assert overlap(result, identify(car, again))
    assert overlap(result, equipped)
    assert equipped.parameters["J_z"].sd < result.parameters["J_z"].sd


def part(run, rows):
    sensors = {name: values[rows] for name, values in run.sensors.items()}
    signals = {name: getattr(run, name)[rows] for name in ("time", "road_wheel_angle", "speed")}
    return replace(run, **signals, sensors=sensors)


def test_the_slow_and_the_fast_half_of_the_sweeps_overlap(car):
    slow, fast = (identify(car, [part(run, rows) for run in car.runs]) for rows in (slice(600), slice(600, None)))
    assert overlap(slow, fast)


@pytest.mark.parametrize("factor", [0.7, 1.7])
def test_a_car_with_an_unusual_inertia_is_identified(car, factor):
    plant = multibody.draw_car(SEED)
    inertia = factor * plant.mass * plant.l_f * plant.l_r
    runs = multibody.with_sensors(multibody.sweeps(replace(plant, yaw_inertia=inertia), SEED), STOCK)
    found = identify(car, runs).parameters["J_z"]
    assert found.verdict == "identified"
    assert abs(found.estimate - inertia) < 2 * found.sd


def hard_sweep(speed):
    time, shape = multibody.driving.sweep_shape()
    return multibody.with_sensors([multibody.drive(multibody.draw_car(SEED), time, 0.11 * shape, speed, 7)], STOCK)


def test_a_stretch_near_the_limit_is_left_out_where_enough_remains(car):
    found = identify(car, [*car.runs, *hard_sweep(20)])
    assert "limit_driving" in codes(found)
    assert any("limit" in stretch.reason for stretch in found.left_out)
    assert holds(found.parameters["J_z"], car.truth["J_z"])


def test_driving_only_near_the_limit_widens_the_interval(car, result):
    found = identify(car, hard_sweep(20))
    assert "limit_driving" in codes(found)
    assert found.parameters["J_z"].sd > 1.5 * result.parameters["J_z"].sd
    assert holds(found.parameters["J_z"], car.truth["J_z"])


def test_a_sensor_far_from_where_the_sheet_puts_it_is_named(car):
    equipped = multibody_car(SEED, "inertial unit and side slip")
    places = {
        name: {**place, "x": place["x"] + 0.8 * (name == "imu")} for name, place in equipped.vehicle.mounting.items()
    }
    found = identify(replace(equipped, vehicle=replace(equipped.vehicle, mounting=places)))
    assert "prior_conflict" in codes(found)
    assert holds(found.parameters["J_z"], car.truth["J_z"])


def test_with_the_road_wheels_own_angle_the_front_axle_is_stiffer(car, result):
    runs = multibody.sweeps(multibody.draw_car(SEED), SEED, angle_at_road_wheels=True)
    found = identify(car, multibody.with_sensors(runs, STOCK))
    assert holds(found.parameters["J_z"], car.truth["J_z"])
    assert found.parameters["K_f"].interval_90[0] > result.parameters["K_f"].interval_90[1]
    assert "roll_steer_f" not in found.terms


def test_a_slow_steering_column_and_sensor_gains_do_not_pass_for_inertia(car):
    plant = multibody.draw_car(SEED)
    time, shape = multibody.driving.sweep_shape()
    runs = []
    for run in car.runs:
        peak = np.abs(run.road_wheel_angle).max()
        lagging = multibody.drive(plant, time, peak * shape, run.speed.mean(), 3, actuator=(35, 0.7))
        sensors = {name: gain * lagging.sensors[name] for name, gain in zip(STOCK, (1.01, 0.98), strict=True)}
        runs.append(replace(lagging, road_wheel_angle=lagging.steering_command, sensors=sensors))
    found = identify(car, runs)
    assert holds(found.parameters["J_z"], car.truth["J_z"])
    assert found.terms["column_frequency"].estimate < 60


def test_a_term_that_the_model_has_no_place_for_is_named_with_its_successor(car, result):
    found = identify(car, priors={"roll_transient": Normal(0, 0.1), "roll_gain": Normal(1.08, 0.04)})
    (notice,) = (notice for notice in found.warnings if notice.code == "term_replaced")
    assert "[mounting]" in notice.message
    assert "roll_gain" in found.terms
    assert overlap(found, result)


def test_the_budget_adds_up_and_foresees_what_a_measurement_gains(car, result):
    budget = result.budgets["J_z"]
    assert sum(budget.shares.values()) == pytest.approx(1)
    assert budget.relative_sd == pytest.approx(result.parameters["J_z"].sd / result.parameters["J_z"].estimate, 0.05)
    assert "roll rate" in budget.best_measurement
    with_gyro = identify(car, multibody_car(SEED, "inertial unit").runs).budgets["J_z"]
    assert with_gyro.relative_sd == pytest.approx(budget.relative_sd_after, rel=0.2)
    assert (
        identify(car, priors={"l_f": Fixed(car.vehicle.l_f)}).budgets["J_z"].shares["l_f"] == 0 < budget.shares["l_f"]
    )
    assert any("1 cm" in line for line in result.assumptions)
