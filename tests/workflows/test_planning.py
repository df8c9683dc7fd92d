"""The posterior objective, the predicted sd, and `next`."""

import json
from itertools import combinations

import numpy as np
import pytest

from vehicle_id import InputError, design_maneuvers, identify_vehicle, plan_next_run, play_profiles, rank_maneuvers
from vehicle_id.maneuvers.profile_file import read_profile

SHORT = {"objective": "posterior", "set": {"duration": 4, "runs": 1}}


@pytest.fixture(scope="module")
def sheet(root):
    return root / "calibration" / "paper_car.toml"


@pytest.fixture(scope="module")
def driver(root):
    return root / "drivers" / "reference.toml"


@pytest.fixture(scope="module")
def reference(root):
    return sorted((root / "maneuvers" / "paper" / "reference").iterdir())


@pytest.fixture(scope="module")
def first_runs(sheet, driver, reference, tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    logs = play_profiles(reference[3:], sheet, driver, folder / "logs", speed=13.89).logs
    return logs, identify_vehicle(logs, sheet, folder, driver=driver), folder


def test_a_design_keeps_a_production_interfaces_limits_and_the_track(root, shared, tmp_path):
    sheet = tmp_path / "car.toml"
    sheet.write_text("mass = 1900\nl_f = 1.35\nl_r = 1.42\nsteering_ratio = 15.5\n")
    driver, dbc = root / "drivers" / "vw_meb.toml", next((shared / "can" / "interfaces").rglob("vw*.dbc"))
    spec = {"objective": "posterior", "parameters": ["J_z", "K_f"], "set": {"duration": 8}}
    design = design_maneuvers(spec | {"track": {"length": 70, "width": 3}}, tmp_path, vehicle=sheet, driver=driver)
    assert len(play_profiles(design.profiles, sheet, driver, tmp_path / "logs", dbc=dbc).logs) == 2
    for run in json.loads((tmp_path / "design.json").read_text("utf-8"))["runs"]:
        assert run["speed_mps"] * run["duration_s"] <= 70
        assert run["width_m"] <= 3


def test_one_seed_gives_one_design(sheet, tmp_path):
    first, second = (design_maneuvers(SHORT, tmp_path / name, vehicle=sheet, seed=3).profiles[0] for name in "ab")
    assert first.read_bytes() == second.read_bytes()


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({"objective": "posterier"}, {}, "Did you mean 'posterior'"),
        ({"track": {"length": 10}}, {}, "track.length allows"),
        ({"sensors": ["side_slip"]}, {}, "needs the yaw rate"),
        ({"prior": {"J_z": 6000}}, {}, "J_z is fixed"),
        ({"set": {"speed": [30, 10]}}, {}, "lowest, highest"),
        ({}, {"resume": True}, "--resume is for the sensitivity objective"),
    ],
)
def test_a_spec_that_cannot_be_met_is_refused(sheet, tmp_path, keys, options, message):
    with pytest.raises(InputError, match=message):
        design_maneuvers(SHORT | keys, tmp_path, vehicle=sheet, **options)


def test_the_predicted_sd_is_the_one_that_identify_states(first_runs, sheet, driver, reference, tmp_path):
    predicted = rank_maneuvers(reference[3:], sheet, tmp_path, spec={"speed": 13.89}, driver=driver).prediction.together
    assert predicted == pytest.approx({name: found.sd for name, found in first_runs[1].parameters.items()}, rel=0.25)


def test_the_shortest_subset_is_that_of_trying_all(sheet, reference, tmp_path):
    files = [reference[0], reference[2], reference[3]]

    def ranked(chosen, target=None):
        return rank_maneuvers(chosen, sheet, tmp_path, target_sd=target)

    subsets = [ranked(chosen) for size in (1, 2) for chosen in combinations(files, size)]
    enough = [own.duration for own in subsets if own.prediction.together["J_z"] <= 450]
    found = ranked(files, "J_z=450").prediction.subset
    assert (found.names, found.proven_shortest) == (tuple(min(enough, key=lambda own: sum(own.values()))), True)
    assert not ranked(files, "J_z=1%").prediction.subset.meets_target


def test_a_designed_run_is_not_called_redundant_for_its_small_impact(sheet, reference, tmp_path):
    designed = design_maneuvers(
        SHORT | {"set": {"duration": 5, "runs": 1, "speed": 14}}, tmp_path, vehicle=sheet
    ).profiles
    ranking = rank_maneuvers([*reference[3:], *designed], sheet, tmp_path / "ranking")
    assert ranking.impact["run1"]["J_z"] / 5 < ranking.impact["ref4"]["J_z"] / 10
    assert ranking.redundant == {"ref5": "ref4"}


def test_a_sensitivity_design_predicts_when_asked(root, tmp_path):
    design_maneuvers(root / "maneuvers" / "paper" / "sine.toml", tmp_path, predict=True)
    assert 300 < json.loads((tmp_path / "design.json").read_text("utf-8"))["predicted_sd"]["J_z"] < 1000


def test_next_designs_a_run_that_gives_what_it_promises(first_runs, sheet, driver, tmp_path):
    logs, before, folder = first_runs
    advice = plan_next_run(folder, "J_z=4%", tmp_path, driver=driver)
    profile = tmp_path / "profiles" / "next.csv"
    assert advice.outcome == "drive"
    assert np.abs(read_profile(profile).road_wheel_angle).max() <= 0.14
    more = play_profiles([profile], sheet, driver, tmp_path / "logs").logs
    after = identify_vehicle([*logs, *more], sheet, tmp_path / "after", driver=driver).parameters["J_z"]
    assert after.sd == pytest.approx(advice.design.sd["J_z"], rel=0.3)
    assert after.sd < 0.6 * before.parameters["J_z"].sd

    assert plan_next_run(tmp_path / "after", "J_z ± 10 %", tmp_path).outcome == "met"
    assert not profile.exists()


def test_next_names_the_measurement_that_driving_cannot_replace(first_runs, sheet, driver, tmp_path):
    unweighed = tmp_path / "car.toml"
    unweighed.write_text(sheet.read_text("utf-8") + "mass = { mean = 2700, sd = 200 }\n", "utf-8")
    identify_vehicle(first_runs[0], unweighed, tmp_path, driver=driver)
    advice = plan_next_run(tmp_path / "result.json", "J_z=3%", tmp_path / "next")
    assert (advice.outcome, "Weigh the car" in advice.message) == ("out_of_reach", True)


@pytest.mark.parametrize(
    ("target", "damage", "message"),
    [
        ("Jz=2%", {}, "is no target"),
        ("J_z=2%", {"state": {}}, "Run `identify` again"),
        ("J_z=2%", {"parameters": None}, "no estimate of J_z"),
        ("J_z=2%", {"method": "paper"}, "without --method"),
    ],
)
def test_next_refuses_what_it_cannot_plan_on(cli, first_runs, tmp_path, target, damage, message):
    result = json.loads((first_runs[2] / "result.json").read_text("utf-8"))
    (tmp_path / "result.json").write_text(json.dumps(result | damage))
    outcome = cli("next", tmp_path, "--target", target, "--out", tmp_path / "next")
    assert (outcome.code, message in outcome.err) == (2, True)
