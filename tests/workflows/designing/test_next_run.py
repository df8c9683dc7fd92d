"""`next`, and the sd that `rank` predicts."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from vehicle_id import design_maneuvers, identify_vehicle, plan_next_run, play_profiles, rank_maneuvers
from vehicle_id.core.progress import silent
from vehicle_id.design.information.forecasting.catalogue import predict_sd
from vehicle_id.design.information.target import Target
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.profile_file import read_profile

RELEASED = Path(__file__).parents[1] / "released" / "result.json"


@pytest.fixture(scope="module")
def sheet(root):
    return root / "calibration" / "paper_car.toml"


@pytest.fixture(scope="module")
def driver(root):
    return root / "drivers" / "reference.toml"


@pytest.fixture(scope="module")
def slalom(root):
    return root / "maneuvers" / "paper" / "reference" / "ref5.csv"


@pytest.fixture(scope="module")
def first_run(sheet, driver, slalom, tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    logs = play_profiles([slalom], sheet, driver, folder / "logs", speed=13.89).logs
    return logs, identify_vehicle(logs, sheet, folder, driver=driver), folder


def test_the_predicted_sd_is_the_one_that_identify_states(first_run, sheet, driver, slalom, tmp_path):
    predicted = rank_maneuvers([slalom], sheet, tmp_path, spec={"speed": 13.89}, driver=driver).prediction.together
    assert predicted == pytest.approx({name: found.sd for name, found in first_run[1].parameters.items()}, rel=0.25)


def test_the_shortest_subset_is_that_of_trying_all(paper_car):
    def slalom(seconds, speed):
        time = np.linspace(0, seconds, 20 * seconds + 1)
        return Profile(f"{seconds} s", time, 0.025 * np.sin(2 * np.pi * time), np.full(len(time), speed))

    def predicted(chosen, target=None):
        return predict_sd(chosen, paper_car, None, target and Target.parse(target, ""), 0, silent)

    runs = [slalom(2, 22.0), slalom(3, 8.0), slalom(4, 21.0)]
    sds = {chosen: predicted(chosen).together["J_z"] for size in (1, 2) for chosen in combinations(runs, size)}
    wanted = 0.99 * min(sd for chosen, sd in sds.items() if len(chosen) == 1)
    best = min((chosen for chosen, sd in sds.items() if sd <= wanted), key=lambda own: sum(r.duration for r in own))
    found = predicted(runs, f"J_z={wanted}").subset
    assert (found.names, found.proven_shortest) == (tuple(run.name for run in best), True)
    assert not predicted(runs[:1], "J_z=1%").subset.meets_target


def test_cornering_that_identify_will_leave_out_is_named(paper_car):
    turns = [
        Profile(f"{speed} m/s", np.array([0, 1, 4.0]), np.array([0, 0.14, 0.14]), np.full(3, speed))
        for speed in (10, 20)
    ]
    (notice,) = predict_sd(turns, paper_car, None, None, 0, silent).warnings
    assert notice.code == "limit_driving" and notice.message.endswith("predicted from 20 m/s.")


def test_a_designed_run_is_not_called_redundant_for_its_small_impact(sheet, slalom, tmp_path):
    spec = {"objective": "posterior", "set": {"duration": 5, "runs": 1, "speed": 14}}
    designed = design_maneuvers(spec, tmp_path, vehicle=sheet).profiles
    ranking = rank_maneuvers([slalom.with_name("ref4.csv"), *designed], sheet, tmp_path / "ranking")
    assert ranking.impact["run1"]["J_z"] / 5 < ranking.impact["ref4"]["J_z"] / 10
    assert ranking.redundant == {}


def test_a_sensitivity_design_predicts_when_asked(sheet, tmp_path):
    spec = {"signal": {"family": "sine"}, "limits": {"amplitude": 0.1, "rate": 0.157}, "search": {"generations": 2}}
    design_maneuvers(spec, tmp_path, vehicle=sheet, predict=True)
    assert 300 < json.loads((tmp_path / "design.json").read_text("utf-8"))["predicted_sd"]["J_z"] < 1000


def test_next_designs_a_run_that_gives_what_it_promises(first_run, sheet, driver, tmp_path):
    logs, before, folder = first_run
    advice = plan_next_run(folder, "J_z=8%", tmp_path, driver=driver)
    profile = tmp_path / "profiles" / "next.csv"
    assert advice.outcome == "drive" and advice.design.runs[0].room.lane_width <= 12
    assert np.abs(read_profile(profile).road_wheel_angle).max() <= 0.14
    more = play_profiles([profile], sheet, driver, tmp_path / "logs").logs
    after = identify_vehicle([*logs, *more], sheet, tmp_path / "after", driver=driver).parameters["J_z"]
    assert after.sd == pytest.approx(advice.design.sd["J_z"], rel=0.25)
    assert after.sd < 0.7 * before.parameters["J_z"].sd

    assert plan_next_run(tmp_path / "after", "J_z ± 15 %", tmp_path).outcome == "met"
    assert not profile.exists()


def test_next_plans_by_hand_from_a_result_of_the_first_release_and_warns_of_its_model(cli, tmp_path):
    outcome = cli("next", RELEASED, "--target", "J_z=10%", "--by-hand", "--out", tmp_path)
    advice = json.loads((tmp_path / "next.json").read_text("utf-8"))
    assert (outcome.code, advice["outcome"], advice["warnings"][0]["code"]) == (0, "drive", "single_track_result")
    assert advice["outlook"][1] < advice["outlook"][0] and advice["outlook"] == sorted(advice["outlook"], reverse=True)
    assert "Cone spacing" in (tmp_path / "run_card.html").read_text("utf-8") and "Room needed" in outcome.out


def test_next_names_the_measurement_that_driving_cannot_replace(first_run, sheet, driver, tmp_path):
    unweighed = tmp_path / "vehicle.toml"
    unweighed.write_text(sheet.read_text("utf-8") + "mass = { mean = 2700, sd = 200 }\n", "utf-8")
    identify_vehicle(first_run[0], unweighed, tmp_path, driver=driver)
    advice = plan_next_run(tmp_path / "result.json", "J_z=3%", tmp_path / "next", by_hand=True)
    assert advice.outcome == "out_of_reach"
    assert "Weigh the car" in advice.message and "The model's own error alone" in advice.message


@pytest.mark.parametrize(
    ("target", "damage", "message"),
    [
        ("Jz=2%", {}, "is no target"),
        ("J_z=2%", {"state": {}}, "Run `identify` again"),
        ("J_z=2%", {"parameters": None}, "no estimate of J_z"),
        ("J_z=2%", {"method": "paper"}, "without --method"),
    ],
)
def test_next_refuses_what_it_cannot_plan_on(cli, first_run, tmp_path, target, damage, message):
    result = json.loads((first_run[2] / "result.json").read_text("utf-8"))
    (tmp_path / "result.json").write_text(json.dumps(result | damage))
    outcome = cli("next", tmp_path, "--target", target, "--out", tmp_path / "next")
    assert (outcome.code, message in outcome.err) == (2, True)
