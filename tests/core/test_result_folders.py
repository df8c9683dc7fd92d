import json

import pytest

from vehicle_id import InputError
from vehicle_id.core.result_folders import make_room
from vehicle_id.logs.folders import find_logs
from vehicle_id.maneuvers.profile_file import find_profiles


def fill(folder, *names, **content):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(json.dumps({"format": 1, "version": "1", **content}))


def names(folder):
    return sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file())


def test_each_earlier_result_gets_its_own_folder_and_is_reported(tmp_path, caplog):
    for run in (1, 2):
        fill(tmp_path, "ranking.json", "ranking.csv", run=run)
        make_room(tmp_path, "ranking")
        assert json.loads((tmp_path / f"earlier_results/{run}/ranking.json").read_text())["run"] == run
        assert str(tmp_path / "earlier_results" / str(run)) in caplog.text


def test_a_design_takes_its_profiles_along_but_no_checkpoint_and_no_other_file(tmp_path):
    ours = ["design.json", "profiles/a.csv", "profiles/a.designed.json", "report.html"]
    others = ["checkpoint.jsonl", "profiles/mine.csv", "run.log", "secret.csv"]
    fill(tmp_path, *ours, *others, profiles=["profiles/a.csv", "../secret.csv"])
    make_room(tmp_path, "design")
    assert names(tmp_path) == sorted([*others, *(f"earlier_results/1/{name}" for name in ours)])
    assert [file.name for file in find_profiles([tmp_path])] == ["mine.csv", "secret.csv"]


def test_another_kind_of_result_loses_only_what_would_be_overwritten(tmp_path):
    fill(tmp_path, "design.json", "profiles/a.csv", "report.html", profiles=["profiles/a.csv"])
    make_room(tmp_path, "result")
    assert names(tmp_path) == ["design.json", "earlier_results/1/report.html", "profiles/a.csv"]


def test_a_comparison_takes_its_sets_along_but_not_the_logs_among_them(tmp_path):
    fill(tmp_path, "comparison.json", "sets/1_a/result.json", "sets/1_a/samples.csv", "sets/1_a/run.csv")
    make_room(tmp_path, "comparison")
    assert len(names(tmp_path / "earlier_results")) == 3
    assert find_logs(tmp_path) == [tmp_path / "sets/1_a/run.csv"]


def test_a_log_that_has_a_results_name_is_not_replaced(tmp_path):
    fill(tmp_path, "samples.csv", "result.json")
    with pytest.raises(InputError, match="is an input"):
        make_room(tmp_path, "result", [tmp_path / "samples.csv"])
    assert names(tmp_path) == ["result.json", "samples.csv"]


def test_profiles_are_found_in_subfolders_in_the_order_given(tmp_path):
    fill(tmp_path, "z.csv", "day/b/2.csv", "day/a/1.CSV", "day/ranking.json", "day/ranking.csv", "day/.old/0.csv")
    assert [file.name for file in find_profiles([tmp_path / "z.csv", tmp_path / "day"])] == ["z.csv", "1.CSV", "2.csv"]
