import json

import numpy as np
import pytest

from vehicle_id.maneuvers.catalogue import sine
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.profile_file import write_profile

PUBLISHED = {
    "ref1": (0.00543, 0.0937, 0.0396),
    "ref3": (0.02697, 0.1350, 0.0575),
    "ref5": (0.03658, 0.0670, 0.0277),
    "opt2": (0.03646, 0.1296, 0.0551),
}


@pytest.fixture
def reference(root):
    return root / "maneuvers" / "paper" / "reference"


@pytest.fixture
def rank(cli, root, tmp_path):
    def run(*arguments, sheet=root / "calibration" / "paper_car.toml"):
        outcome = cli("rank", *arguments, "--vehicle", sheet, "--out", tmp_path / "out")
        assert outcome.code == 0, outcome.err
        ranking = json.loads((tmp_path / "out" / "ranking.json").read_text("utf-8"))
        return ranking, {maneuver["name"]: maneuver["impact"] for maneuver in ranking["maneuvers"]}

    return run


def step(path, speeds=None):
    time = np.array([0, 0.3, 4, 4.1, 8.0]) + 100
    write_profile(path, Profile("", time, np.minimum(time - 100, 0.03), speeds and np.array(speeds, dtype=float)))
    return path


def test_the_impacts_are_the_reference_values(rank, reference, tmp_path):
    write_profile(tmp_path / "opt2.csv", sine(Limits(0.139), 0.17))
    ranking, impact = rank(reference, tmp_path / "opt2.csv")
    for name, expected in PUBLISHED.items():
        assert [impact[name][parameter] for parameter in ("J_z", "K_f", "K_r")] == pytest.approx(expected, rel=0.005)
    assert ranking["maneuvers"][0]["impact_per_second"]["K_f"] == pytest.approx(0.0937 / 5, rel=0.005)
    assert [maneuver["redundant_to"] for maneuver in ranking["maneuvers"]] == [None, "ref1", None, None, "opt2", None]
    assert (ranking["uncovered"], ranking["warnings"]) == ([], [])


def test_transport_finds_the_small_impact_of_inertia_in_cornering(rank, reference):
    ranking, impact = rank(reference / "ref1.csv", "--method", "transport")
    assert impact["ref1"]["J_z"] == pytest.approx(0.00543, rel=0.05)
    assert ranking["uncovered"] == ["J_z"]


def test_noise_above_a_sensitivity_leaves_no_impact(rank, reference):
    ranking, impact = rank(reference / "ref3.csv", "--noise", 0.007)
    assert impact["ref3"]["J_z"] == 0 < impact["ref3"]["K_f"] < 0.1350 - 0.05
    assert "J_z" in ranking["uncovered"]


def test_a_profiles_own_speed_wins_and_may_change(rank, tmp_path):
    sheet = tmp_path / "car.toml"
    sheet.write_text("mass = 1500\nl_f = 1.2\nl_r = 1.5\n[prior]\nv = 10\nJ_z = 2500\nomega_s = 17\nd_s = 0.7\n")
    speeds = {"none": None, "slow": [10] * 5, "fast": [14] * 5, "both": [10, 10, 10, 14, 14]}
    ranking, impact = rank(*(step(tmp_path / f"{name}.csv", own) for name, own in speeds.items()), sheet=sheet)
    none, slow, fast, both = (impact[name]["K_f"] for name in speeds)
    assert none == slow < 0.8 * fast
    assert both == pytest.approx((slow + fast) / 2, rel=0.03)
    assert impact["none"]["J_z"] == 0
    assert {"fixed_parameter", "speed_varies"} <= {warning["code"] for warning in ranking["warnings"]}


def test_a_maneuver_that_spins_the_car_gets_no_score(rank, tmp_path):
    sheet = tmp_path / "car.toml"
    sheet.write_text("mass = 1500\nl_f = 1.2\nl_r = 1.5\n[prior]\nsaturation_r = 0.3\nv = 15\n")
    write_profile(tmp_path / "wild.csv", Profile("", np.array([0, 1, 6.0]), np.array([0, 0.3, 0.3])))
    write_profile(tmp_path / "mild.csv", sine(Limits(0.005), 0.5, 2))
    ranking, impact = rank(tmp_path / "wild.csv", tmp_path / "mild.csv", "--model", "nonlinear", sheet=sheet)
    assert impact["wild"]["J_z"] is None
    assert set(ranking["best"].values()) == {"mild"}


def test_names_stay_apart_and_stay_text(rank, tmp_path):
    _, impact = rank(step(tmp_path / "a" / "x.csv"), step(tmp_path / "b" / "x.csv"), step(tmp_path / "=1&2.csv"))
    assert len(impact) == 3
    assert "\n'=1&2," in (tmp_path / "out" / "ranking.csv").read_text("utf-8")
    assert "<td>=1&amp;2</td>" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_ranking_needs_a_model(cli, reference, tmp_path):
    outcome = cli("rank", reference, "--out", tmp_path)
    assert (outcome.code, "--vehicle" in outcome.err) == (2, True)
