import json

import pytest


@pytest.fixture
def compare(cli, shared, tmp_path):
    cars = shared / "drives" / "made-up"

    def run(*sets):
        options = [part for name, log in sets for part in ("--set", f"{name}={cars / log}")]
        return cli("compare", *options, "--vehicle", cars / "car1" / "vehicle.toml", "--out", tmp_path)

    return run


def test_runs_of_one_car_agree_and_another_cars_do_not(compare, tmp_path):
    outcome = compare(("slow", "car1/run1.csv"), ("fast", "car1/run2.csv"), ("../other", "car2/run2.csv"))
    comparison = json.loads((tmp_path / "comparison.json").read_text("utf-8"))
    slow, fast = (comparison["sets"][name]["parameters"]["J_z"]["sd"] for name in ("slow", "fast"))
    assert comparison["sets"]["fast"]["sd_change"]["J_z"] == pytest.approx(fast / slow - 1)
    assert comparison["sets"]["slow"]["duration_s"] == pytest.approx(12, abs=0.1)
    assert {found["sets"][1] for found in comparison["disagreements"]} == {"../other"}
    assert (outcome.code, "disagree" in outcome.err) == (0, True)
    assert sorted(folder.name for folder in (tmp_path / "sets").iterdir()) == ["1_slow", "2_fast", "3_other"]


@pytest.mark.parametrize(
    ("sets", "message"),
    [([("", "car1")], "NAME=FOLDER"), ([("a", "car1"), ("a", "car2")], "own name"), ([("a", "car9")], "no such")],
)
def test_bad_sets_are_refused(compare, sets, message):
    outcome = compare(*sets)
    assert (outcome.code, message in outcome.err) == (2, True)
