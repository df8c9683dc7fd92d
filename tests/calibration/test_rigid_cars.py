"""The default method on single-track cars: its priors, its starts and its guards."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.commonroad_cars import commonroad_drive
from benchmarks.made_up_cars import made_up_cars
from tests.calibration.judging import codes, holds
from vehicle_id.calibration.identification import identify_runs
from vehicle_id.models.priors import Fixed, LogNormal, Normal, Uniform

PARAMETERS = ("J_z", "K_f", "K_r")
ALL_SENSORS = ("yaw_rate", "lateral_acceleration", "side_slip")


@pytest.fixture(scope="module")
def cars():
    return made_up_cars(8, seed=5)


@pytest.fixture(scope="module")
def results(cars):
    return [identify_runs(car.runs, car.vehicle) for car in cars]


def test_estimates_are_close_and_intervals_hold_on_another_plant(cars, results):
    pairs = [(r.parameters[n], car.truth[n]) for car, r in zip(cars, results, strict=True) for n in PARAMETERS]
    assert np.median([abs(found.estimate / truth - 1) for found, truth in pairs]) < 0.025
    assert np.mean([holds(*pair) for pair in pairs]) > 0.75
    assert np.median([found.sd / truth for found, truth in pairs]) < 0.035
    assert {found.verdict for found, _ in pairs} == {"identified"}
    assert [result.variant for result in results].count("rigid") >= 7


def test_the_papers_method_is_wrong_there_and_says_so(cars):
    result = identify_runs(cars[0].runs, cars[0].vehicle, method="paper")
    assert not holds(result.parameters["K_r"], cars[0].truth["K_r"])
    assert "residual_structure" in codes(result)
    assert "identified" not in {found.verdict for found in result.parameters.values()}


def test_stiffnesses_in_newtons_and_the_understeer_gradient(cars, results):
    truth, derived = cars[0].truth, results[0].derived
    front_load = truth["mass"] * 9.81 * truth["l_r"] / (truth["l_f"] + truth["l_r"])
    assert derived["C_f"].estimate == pytest.approx(truth["K_f"] * front_load, rel=0.07)
    assert derived["understeer_gradient"].estimate == pytest.approx((1 / truth["K_f"] - 1 / truth["K_r"]) / 9.81, 0.1)


def test_mcmc_agrees_with_laplace_where_the_data_are_good(cars, results):
    known = {name: Fixed(found.estimate) for name, found in results[0].terms.items() if not name.endswith("_delay")}
    vehicle, runs = cars[0].vehicle.with_priors(known), cars[0].runs[1:]
    laplace, sampled = (identify_runs(runs, vehicle, posterior=kind) for kind in ("laplace", "mcmc"))
    assert sampled.posterior.diagnostics["effective_samples"] >= 1000
    for name, found in laplace.parameters.items():
        assert sampled.parameters[name].interval_90 == pytest.approx(found.interval_90, abs=0.3 * found.sd)


def test_bumps_in_the_road_hardly_move_the_result(cars, results):
    bumps = 0.1 * (np.abs(cars[0].runs[0].time % 5 - 3) < 0.05)
    runs = [replace(run, sensors={**run.sensors, "yaw_rate": run.sensors["yaw_rate"] + bumps}) for run in cars[0].runs]
    found, clean = identify_runs(runs, cars[0].vehicle).parameters["J_z"], results[0].parameters["J_z"]
    assert abs(found.estimate - clean.estimate) < clean.sd
    assert found.sd < 1.5 * clean.sd


@pytest.mark.parametrize("factor", [0.5, 2])
def test_the_answer_does_not_follow_the_first_guess(cars, results, factor):
    guesses = {
        name: LogNormal(1.4 * factor * cars[0].truth[name], 1.4 * factor * cars[0].truth[name]) for name in PARAMETERS
    }
    found = identify_runs(cars[0].runs, cars[0].vehicle.with_priors(guesses)).parameters["J_z"]
    assert found.estimate == pytest.approx(results[0].parameters["J_z"].estimate, abs=0.5 * found.sd)


def test_a_tight_wrong_prior_is_named_and_does_not_win(cars):
    truth = cars[0].truth["J_z"]
    result = identify_runs(cars[0].runs, cars[0].vehicle.with_priors({"J_z": Normal(1.6 * truth, 0.02 * truth)}))
    assert "prior_conflict" in codes(result)
    assert result.parameters["J_z"].estimate == pytest.approx(truth, rel=0.08)
    assert result.parameters["J_z"].verdict != "identified"


@pytest.mark.parametrize("prior", [Uniform(1000, 2000), Fixed(2000)])
def test_a_parameter_held_at_a_wrong_value_does_not_drag_the_others(cars, results, prior):
    result = identify_runs(cars[0].runs, cars[0].vehicle.with_priors({"J_z": prior}))
    assert "prior_conflict" in codes(result)
    assert result.parameters["J_z"].verdict != "identified"
    assert result.parameters["K_f"].estimate == pytest.approx(results[0].parameters["K_f"].estimate, rel=0.01)


def test_an_uncertain_mass_reaches_the_inertia_and_a_fixed_term_stays(cars, results):
    mass = cars[0].truth["mass"]
    priors = {"mass": Uniform(0.85 * mass, 1.15 * mass), "yaw_rate_bias": Fixed(cars[0].truth["yaw_bias"])}
    result = identify_runs(cars[0].runs, cars[0].vehicle.with_priors(priors))
    assert result.parameters["J_z"].sd > 2.5 * results[0].parameters["J_z"].sd
    assert "yaw_rate_bias" not in result.terms


def test_runs_of_two_different_cars_widen_the_interval(cars, results):
    result = identify_runs([*cars[0].runs, *cars[1].runs], cars[0].vehicle)
    assert {"model_error", "poor_prediction"} <= codes(result)
    assert result.parameters["K_f"].sd > 2 * results[0].parameters["K_f"].sd


def test_yaw_rate_alone_is_not_called_identified():
    drive = commonroad_drive("drift", 2, ALL_SENSORS[:1], seed=0)
    found = identify_runs(drive.runs, drive.vehicle).parameters["J_z"]
    assert found.verdict != "identified"
    assert "lateral acceleration" in found.remedy


def test_with_side_slip_the_drift_models_inertia_is_found():
    drive = commonroad_drive("drift", 2, ALL_SENSORS, seed=0)
    assert identify_runs(drive.runs, drive.vehicle).parameters["J_z"].estimate == pytest.approx(drive.J_z, rel=0.03)
