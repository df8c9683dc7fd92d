"""A dry run never passes for a car."""

import json
import shutil
from pathlib import Path

import can
import pandas as pd
import pytest

from vehicle_id import InputError, identify_vehicle, play_profiles
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.logs.reading import read_recording

FILES = "--vehicle", "vehicle.toml", "--driver", "driver.toml"


def test_the_marker_survives_another_format_without_the_record(root, paper_car, tmp_path):
    driver = root / "drivers" / "reference.toml"
    (log,) = play_profiles(
        [root / "hil" / "profiles" / "gentle.csv"], paper_car.source, driver, tmp_path, speed=15
    ).logs
    for suffix in (".asc", ".blf"):
        with can.Logger(tmp_path / f"copy{suffix}") as writer, can.LogReader(log) as frames:
            for frame in frames:
                writer(frame)
        assert read_recording(tmp_path / f"copy{suffix}", paper_car, load_driver(driver)).simulated


def test_a_released_dry_run_marks_the_terminal_every_page_and_every_export(cli, released, open_page):
    commands = {
        "new/result.json": ("identify", "logs", *FILES),
        "checked/validation.json": ("validate", "new", "logs", *FILES[2:]),
        "compared/comparison.json": ("compare", "--set", "a=logs", *FILES),
        "calibrated/calibration.json": ("calibrate", "logs", *FILES),
    }
    for file, command in commands.items():
        assert "Dry run" in cli(*command, "--out", Path(file).parent).out
        assert json.loads(Path(file).read_text("utf-8"))["simulated"] is True
        assert 'class="banner"' in Path(file).with_name("report.html").read_text("utf-8")
    assert "Dry run" in open_page(released / "new" / "report.html").locator(".banner").inner_text()
    assert pd.read_csv("new/parameters.csv")["simulated"].all()
    assert "can be signed" not in Path("new/result.json").read_text("utf-8")
    for options in (["a.json"], ["a.mat"], ["a.csv"], *([n, "--as", n] for n in ("autoware", "apollo", "openpilot"))):
        assert "Dry run" in cli("export", "new", "--out", *options).out
        assert b"Dry run" in Path(options[0]).read_bytes()


@pytest.mark.parametrize("command", [("identify", "logs"), ("calibrate", "logs"), ("compare", "--set", "a=logs")])
def test_a_mixture_is_refused(cli, released, identified, command):
    (released / "logs" / "track").mkdir()
    shutil.copy(identified.folder / "logs" / "run1.csv", released / "logs" / "track")
    outcome = cli(*command, *FILES, "--out", "out")
    assert (outcome.code, Path("out").exists()) == (2, False)
    assert "01_turns.log" in outcome.err
    assert "run1.csv" in outcome.err


def test_a_folder_of_profiles_is_played_with_its_subfolders(root, paper_car, tmp_path):
    for name in ("plan/b/second.csv", "plan/a/first.csv", "plan/earlier_results/1/old.csv"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text("time_s,road_wheel_angle_rad\n0,0\n0.5,0.01\n1,0\n")
    played = play_profiles(
        [tmp_path / "plan"], paper_car.source, root / "drivers" / "reference.toml", tmp_path / "logs"
    )
    assert [log.name for log in played.logs] == ["01_first.log", "02_second.log"]


def test_priors_from_a_dry_run_are_refused_for_real_logs(cli, released, identified):
    assert cli("calibrate", "logs", *FILES, "--out", "out").code == 0
    with pytest.raises(InputError, match="dry runs"):
        identify_vehicle(identified.folder / "logs", "out/updated_vehicle.toml")
