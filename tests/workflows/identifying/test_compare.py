import json
import math
from dataclasses import replace

import pytest

from benchmarks.multibody import sheet, sweeps, write_log, write_sheet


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


def test_the_difference_between_empty_and_laden_has_an_interval(cli, identified, tmp_path):
    empty = identified.car
    laden = replace(empty, mass=empty.mass + 300, yaw_inertia=1.3 * empty.yaw_inertia)
    write_log(sweeps(laden, 2)[1], tmp_path / "laden.csv")
    write_sheet(sheet(laden, mounting=True), tmp_path / "laden.toml")
    sets = "--set", f"empty={identified.folder / 'logs' / 'run1.csv'}", "--set", f"laden={tmp_path / 'laden.csv'}"
    sheets = "--vehicle", identified.folder / "vehicle.toml", "--set-vehicle", f"laden={tmp_path / 'laden.toml'}"
    assert cli("compare", *sets, *sheets, "--out", tmp_path).code == 0
    comparison = json.loads((tmp_path / "comparison.json").read_text("utf-8"))
    found = comparison["differences"]["laden"]["J_z"]
    assert 0 < found["interval_90"][0] < 0.3 * empty.yaw_inertia < found["interval_90"][1]
    assert found["sd"] == pytest.approx(
        math.hypot(*(s["parameters"]["J_z"]["sd"] for s in comparison["sets"].values())), rel=0.05
    )
    assert found["clear"]
    assert "sets_disagree" not in {notice["code"] for notice in comparison["warnings"]}
    assert cli("compare", *sets, *sheets[:3], "full=a.toml", "--out", tmp_path).code == 2
