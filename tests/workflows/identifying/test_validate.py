import json
import shlex
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.multibody import drive, sweeps, with_sensors, write_log
from benchmarks.multibody.driving import sweep_shape
from vehicle_id import identify_vehicle, validate_result


@pytest.fixture(scope="module")
def logs(identified, tmp_path_factory):
    """New sweeps at 15 m/s, of the same car and of changed ones."""
    car, folder = identified.car, tmp_path_factory.mktemp("new")
    time, shape = sweep_shape()
    softer = replace(car.front, cornering_stiffness=0.8 * car.front.cornering_stiffness)
    cars = {"same": car, "heavy": replace(car, yaw_inertia=1.25 * car.yaw_inertia), "soft": replace(car, front=softer)}
    for name, each in cars.items():
        write_log(drive(each, time, 0.04 * shape, 15, seed=7), folder / f"{name}.csv")
    write_log(drive(car, [0, 6, 12], [0, 0.02, 0], 15, seed=8), folder / "slow.csv")
    return folder


@pytest.fixture
def validate(identified):
    return lambda *logs, **options: validate_result(identified.folder / "result", logs, **options)


def test_the_same_car_agrees_and_its_measurements_lie_in_the_band(cli, identified, logs, tmp_path, open_page):
    outcome = cli("validate", identified.folder / "result", logs / "same.csv", "--out", tmp_path)
    found = json.loads((tmp_path / "validation.json").read_text("utf-8"))
    assert (outcome.code, found["verdict"], found["simulated"], found["warnings"]) == (0, "agrees", False, [])
    assert [(run["verdict"], run["part_of_fit"]) for run in found["runs"]] == [("agrees", False)]
    assert "Verdict: agrees" in outcome.out
    legend = open_page(tmp_path / "report.html").locator(".legendtext").all_text_contents()
    assert {"Measured", "Prediction", "90 % band"} <= set(legend)


def test_new_biases_and_a_new_steering_offset_are_no_change(validate, logs):
    table = pd.read_csv(logs / "same.csv")
    before = validate(table).runs[0].explained
    table["yaw_rate_radps"] += 0.02
    table["lateral_acceleration_mps2"] -= 0.4
    table["steering_wheel_angle_rad"] += 0.05
    found = validate(table)
    assert found.verdict == "agrees"
    assert found.runs[0].explained == pytest.approx(before, abs=0.01)
    traces = found.traces_frame()
    assert (
        traces["yaw_rate_radps"].between(traces["yaw_rate_low_90_radps"], traces["yaw_rate_high_90_radps"]).mean() > 0.9
    )


def test_more_inertia_is_named_with_its_size_and_the_prediction_is_not_refitted(validate, logs):
    found = validate(logs / "heavy.csv")
    assert (found.verdict, found.cause) == ("differs", "the yaw inertia")
    assert found.changes["J_z"].estimate == pytest.approx(25, abs=5)
    assert found.runs[0].explained["yaw_rate"] < 0.9


def test_softer_front_tyres_are_named(validate, logs):
    found = validate(logs / "soft.csv")
    assert (found.verdict, "tyres" in found.cause) == ("differs", True)
    assert found.changes["K_f"].interval_90[1] < -5


def test_a_later_sensor_is_not_taken_for_inertia(validate, logs):
    table = pd.read_csv(logs / "same.csv")
    sensors = table.columns[3:]
    table[sensors] = table[sensors].shift(3)
    found = validate(table.dropna())
    assert list(found.changes) == ["sensor_delay"]
    assert found.changes["sensor_delay"].estimate == pytest.approx(0.03, abs=0.005)


def test_slow_steering_cannot_check_the_inertia(validate, logs):
    found = validate(logs / "slow.csv")
    assert (found.verdict, "J_z" in found.reason) == ("inconclusive", True)


def test_each_run_has_its_own_verdict_and_one_that_differs_decides(validate, logs):
    found = validate(logs / "same.csv", logs / "heavy.csv", logs / "slow.csv")
    assert [run.verdict for run in found.runs] == ["agrees", "differs", "inconclusive"]
    assert (found.verdict, "heavy.csv" in found.reason) == ("differs", True)


def test_fewer_or_more_sensors_than_in_the_fit(validate, identified, logs, tmp_path):
    assert validate(pd.read_csv(logs / "same.csv").iloc[:, :5]).verdict == "agrees"
    for run in with_sensors(sweeps(identified.car, 0)[1:], ["yaw_rate", "lateral_acceleration"]):
        write_log(run, tmp_path / f"{run.name}.csv")
    identify_vehicle(tmp_path, identified.folder / "vehicle.toml", tmp_path / "result")
    assert validate_result(tmp_path / "result", logs / "same.csv").verdict == "agrees"


def test_a_log_of_the_fit_is_known_by_its_hash_and_as_a_cut_copy(validate, identified):
    log = identified.folder / "logs" / "run1.csv"
    for found in (validate(log, end=2.5), validate(pd.read_csv(log).iloc[150:].round(5))):
        assert found.runs[0].part_of_fit
        assert found.warnings[0].code == "part_of_fit"


def test_the_other_half_of_a_log_is_new_driving(identified, tmp_path):
    log = identified.folder / "logs" / "run2.csv"
    identify_vehicle(log, identified.folder / "vehicle.toml", tmp_path, end=7)
    assert not validate_result(tmp_path, log, start=7).runs[0].part_of_fit


@pytest.mark.parametrize(("drive", "log"), [("genesis", "lap.mat"), ("ferrari", "part1.csv")])
def test_two_halves_of_a_real_drive_do_not_differ(shared, tmp_path, drive, log):
    folder = shared / "drives" / drive
    identify_vehicle(folder / log, folder / "vehicle.toml", tmp_path, driver=folder / "driver.toml", end=60)
    found = validate_result(tmp_path, folder / log, driver=folder / "driver.toml", start=60)
    assert found.verdict != "differs"


@pytest.mark.parametrize("command", [("validate", "result", "logs", "--driver", "driver.toml"), ("export", "result")])
def test_a_released_result_gets_the_command_that_redoes_it(cli, released, command):
    outcome = cli(*command, "--out", "new.json")
    assert (outcome.code, (released / "new.json").exists()) == (2, False)
    redo = shlex.split(outcome.err.splitlines()[-1])
    assert cli(*redo[1:]).code == 0
    assert (released / "result" / "earlier_results" / "1" / "result.json").exists()
    assert cli(*command, "--out", "new.json").code == 0


def _damaged(document, key):
    if key == "precision":
        document["state"]["precision"] = (-np.array(document["state"]["precision"])).tolist()
    elif key == "estimate":
        document["parameters"]["J_z"]["estimate"] = None
    else:
        document[key] = 7


@pytest.mark.parametrize("key", ["state", "runs", "inputs", "parameters", "fit", "precision", "estimate"])
def test_a_damaged_result_is_refused_and_nothing_is_written(cli, identified, logs, tmp_path, key):
    document = json.loads((identified.folder / "result" / "result.json").read_text("utf-8"))
    _damaged(document, key)
    (tmp_path / "result.json").write_text(json.dumps(document))
    outcome = cli("validate", tmp_path, logs / "same.csv", "--out", tmp_path / "out")
    assert (outcome.code, "vehicle-id identify" in outcome.err, (tmp_path / "out").exists()) == (2, True, False)


def test_a_validation_beside_its_result_leaves_the_result_usable(cli, identified, logs, tmp_path):
    folder = shutil.copytree(identified.folder / "result", tmp_path / "result")
    assert cli("validate", folder, logs / "same.csv", "--out", folder).code == 0
    assert [file.name for file in (folder / "earlier_results" / "1").iterdir()] == ["report.html"]
    assert (folder / "result.json").exists()
