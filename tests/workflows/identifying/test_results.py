"""What an engineer gets from `identify`: handling figures, the report, DataFrames, and no lost result."""

import json
import shutil
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest

from benchmarks.multibody import truth
from vehicle_id import InputError, identify_vehicle


def test_the_steady_figures_are_the_multibody_cars(identified):
    true, wheelbase = truth(identified.car), identified.car.wheelbase
    handling = json.loads((identified.folder / "result" / "result.json").read_text("utf-8"))["handling"]
    understeer, speed = np.radians(true["understeer_deg_per_g"]) / 9.81, handling["yaw_gain_per_s"]["speed_mps"]
    true |= {"characteristic_speed_mps": np.sqrt(wheelbase / understeer)}
    true |= {"yaw_gain_per_s": speed / (wheelbase + understeer * speed**2)}
    assert speed == pytest.approx(15, abs=0.3)
    for name in ("understeer_deg_per_g", "roll_gradient_deg_per_g", "characteristic_speed_mps", "yaw_gain_per_s"):
        assert abs(handling[name]["estimate"] - true[name]) < 3 * handling[name]["sd"] < 0.3 * true[name]


def test_the_measured_frequency_response_lies_on_the_models(identified):
    for response in identified.result.handling_figures.main.frequency_response.values():
        measured = response.measured
        good = (measured.coherence > 0.9) & (measured.frequency_hz > 0.4) & (measured.frequency_hz < 2.3)
        model = np.interp(measured.frequency_hz[good], response.frequency_hz, response.sensor_gain)
        assert good.sum() > 3
        assert measured.gain[good] == pytest.approx(model, abs=0.12 * response.sensor_gain.max())


def test_the_report_can_be_signed_and_fits_a_phone(identified, open_page):
    page = open_page(identified.folder / "result" / "report.html")
    facts = page.locator(".facts").inner_text()
    assert all(text in facts for text in ("Two people", "205/55 R16", "Dry pad", "2026-05-12", "km/h"))
    assert "<b>Test engineer</b>" in page.locator(".signature").inner_text()
    assert page.locator(".provenance code").count() == 4
    assert page.locator(".banner").count() == 0
    assert {"(deg)", "(deg/s)", "(km/h)"} <= set(page.locator(".infolayer text").all_text_contents())
    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 375")
    assert page.locator(".nsewdrag").first.bounding_box()["width"] > 220


def test_dataframes_and_a_dict_give_the_result_of_the_files(identified, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames = [pd.read_csv(log) for log in sorted((identified.folder / "logs").iterdir())]
    frames[1] = frames[1].set_index("time_s").astype("Float64")
    frames[0] = frames[0].set_index("time_s", drop=False)
    frames[2].index = pd.Timestamp("2026-05-12 10:00", tz="UTC") + pd.to_timedelta(
        frames[2].pop("time_s").rename(None), "s"
    )
    sheet = tomllib.loads((identified.folder / "vehicle.toml").read_text("utf-8")) | {"name": "<i>Car</i>"}
    result = identify_vehicle(frames, sheet)
    assert list(tmp_path.iterdir()) == []

    found, expected = result.estimates_frame(), identified.result.parameters["J_z"]
    assert found.loc["J_z", ["low_90", "high_90"]].tolist() == pytest.approx(expected.interval_90, rel=2e-3)
    assert result.samples_frame()["J_z"].median() == pytest.approx(found.loc["J_z", "estimate"])
    traces = result.traces_frame().loc["DataFrame 1"]
    assert traces["yaw_rate_radps"].to_numpy() == pytest.approx(frames[0]["yaw_rate_radps"].to_numpy(), abs=1e-3)
    assert np.std(traces["yaw_rate_radps"] - traces["yaw_rate_model_radps"]) < 0.005
    assert "&lt;i&gt;Car" in result._repr_html_()
    assert "<table" in result._repr_html_()
    assert len(repr(result)) < 200


def test_a_dataframe_with_its_own_names_takes_a_dict_of_channels(identified, tmp_path):
    table = pd.read_csv(identified.folder / "logs" / "run2.csv").iloc[:, :5]
    table["gyro"] = np.degrees(table.pop("yaw_rate_radps"))
    driver = {"channels": {"yaw_rate": {"signal": "gyro", "unit": "deg/s"}}}
    sheet = tomllib.loads((identified.folder / "vehicle.toml").read_text("utf-8"))
    result = identify_vehicle({"fast": table}, sheet, tmp_path, driver=driver)
    assert result.parameters["J_z"].estimate == pytest.approx(identified.car.yaw_inertia, rel=0.12)
    assert [entry["path"] for entry in json.loads((tmp_path / "result.json").read_text("utf-8"))["inputs"]] == ["fast"]
    assert tomllib.loads((tmp_path / "updated_vehicle.toml").read_text("utf-8"))["mass"] == sheet["mass"]


@pytest.mark.parametrize("logs", [np.zeros((9, 4)), [], pd.DataFrame(), pd.DataFrame({"time_s": ["a"]})], ids=type)
def test_what_is_no_log_is_refused(identified, logs):
    with pytest.raises(InputError):
        identify_vehicle(logs, identified.folder / "vehicle.toml")


def test_commands_start_without_pandas():
    modules = ", ".join(f"vehicle_id.workflows.identifying.{name}" for name in ("identify", "validate", "export"))
    program = f"import sys, {modules}; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_a_second_run_moves_only_the_earlier_result_aside(cli, identified, tmp_path):
    folder = shutil.copytree(identified.folder / "result", tmp_path / "day")
    shutil.copy(identified.folder / "logs" / "run1.csv", folder)
    (folder / "notes.md").write_text("mine")
    before = {file.name: file.read_bytes() for file in folder.iterdir()}
    assert cli("identify", folder / "none.csv", "--vehicle", folder / "updated_vehicle.toml", "--out", folder).code == 2
    assert {file.name for file in folder.iterdir()} == set(before)

    outcome = cli("identify", folder, "--vehicle", folder / "updated_vehicle.toml", "--out", folder)
    earlier = folder / "earlier_results" / "1"
    assert (outcome.code, str(earlier) in outcome.err) == (0, True)
    mine = {name: before.pop(name) for name in ("run1.csv", "notes.md")}
    assert {file.name: file.read_bytes() for file in earlier.iterdir()} == before
    assert {name: (folder / name).read_bytes() for name in mine} == mine
    assert len(json.loads((folder / "result.json").read_text("utf-8"))["runs"]) == 1
