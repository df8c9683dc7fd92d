import json
import re
import shutil

import control
import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML
from scipy.io import loadmat

from benchmarks.multibody import sweeps, truth
from vehicle_id import export_model, identify_vehicle


@pytest.fixture
def export(cli, identified, tmp_path):
    def run(name, *options, result=identified.folder / "result"):
        outcome = cli("export", result, *options, "--out", tmp_path / name)
        assert outcome.code == 0, outcome.err
        return tmp_path / name

    return run


def yaw_system(model):
    row = list(model["outputs"]).index("yaw_rate")
    return control.ss(*(np.array(model[key]) for key in "ABCD"))[row, 0]


def steady_yaw_gain(car, speed):
    return speed / (car.wheelbase + np.radians(truth(car)["understeer_deg_per_g"]) / 9.81 * speed**2)


def textbook_yaw_gain(mass, l_f, l_r, front, rear, speed):
    """From stiffnesses of whole axles."""
    return speed / (l_f + l_r + mass / (l_f + l_r) * (l_r / front - l_f / rear) * speed**2)


@pytest.mark.parametrize("index", [1, 2])
def test_the_models_predict_the_multibody_car_in_a_new_sweep(export, identified, index):
    car = identified.car
    run = sweeps(car, 1, ideal=True)[index]
    document = json.loads(export("model.json", "--speed", run.speed.mean()).read_text("utf-8"))
    angle, measured = run.road_wheel_angle * run.steering_ratio / document["steering_ratio"], run.sensors["yaw_rate"]
    explained = {
        name: 1
        - np.std(control.forced_response(yaw_system(document[name]), run.time, angle).outputs - measured)
        / np.std(measured)
        for name in ("full", "single_track", "two_state")
    }
    assert explained["full"] > 0.95
    assert explained["single_track"] > 0.88 > explained["two_state"]
    for name in ("single_track", "two_state"):
        assert document[name]["fit"]["yaw_rate"] == pytest.approx(explained[name], abs=0.03)
        assert control.dcgain(yaw_system(document[name])) == pytest.approx(control.dcgain(yaw_system(document["full"])))


def test_physical_and_tuned_values_are_kept_apart(export, identified):
    cars = json.loads(export("model.json").read_text("utf-8"))["parameters"]
    assert cars["physical"]["J_z"] == pytest.approx(identified.car.yaw_inertia, rel=0.06)
    fits = [cars[name]["fit"]["yaw_rate"] for name in ("physical", "two_state_equivalent", "single_track_equivalent")]
    assert fits == sorted(fits)
    table = pd.read_csv(export("table.csv"), index_col=["kind", "name"])
    for kind, values in cars.items():
        assert table.loc[(kind, "J_z"), "value"] == pytest.approx(values["J_z"], rel=1e-4)


def test_the_matlab_file_holds_the_same_models(export):
    document, matlab = json.loads(export("model.json").read_text("utf-8")), loadmat(export("model.mat"))
    for name in ("single_track", "full"):
        struct = matlab[name][0, 0]
        for key in "ABCD":
            np.testing.assert_array_equal(struct[key], document[name][key])
        assert [cell[0] for cell in struct["states"].ravel()] == document[name]["states"]


@pytest.mark.parametrize("program", ["autoware", "apollo"])
def test_wheel_masses_and_axle_stiffnesses_give_the_cars_yaw_gain(export, identified, program):
    car, text = identified.car, export("car.txt", "--as", program).read_text("utf-8")
    if program == "autoware":
        values = YAML(typ="safe").load(text)["/**"]["ros__parameters"]["vehicle"]
        assert {type(value) for value in values.values()} == {float}
    else:
        values = {key: json.loads(value) for key, value in re.findall(r"^(\w+): (.*)$", text, re.MULTILINE)}
        assert {type(value) for key, value in values.items() if key.startswith("mass")} == {int}
    assert set(values) == {"mass_fl", "mass_fr", "mass_rl", "mass_rr", "cf", "cr"}
    front, rear = values["mass_fl"] + values["mass_fr"], values["mass_rl"] + values["mass_rr"]
    l_f = car.wheelbase * rear / (front + rear)
    assert (front + rear, l_f) == pytest.approx((car.mass, car.l_f), rel=0.015)
    gain = textbook_yaw_gain(front + rear, l_f, car.wheelbase - l_f, values["cf"], values["cr"], 25)
    assert gain == pytest.approx(steady_yaw_gain(car, 25), rel=0.04)
    assert "no key for the yaw inertia" in text


def test_openpilot_gets_car_params(export, identified):
    car, values = identified.car, json.loads(export("car.json", "--as", "openpilot").read_text("utf-8"))["CarParams"]
    arms = values["centerToFront"], values["wheelbase"] - values["centerToFront"]
    gain = textbook_yaw_gain(values["mass"], *arms, values["tireStiffnessFront"], values["tireStiffnessRear"], 25)
    assert gain / values["steerRatio"] == pytest.approx(steady_yaw_gain(car, 25) / car.steering.ratio, rel=0.04)
    assert values["rotationalInertia"] == pytest.approx(car.yaw_inertia, rel=0.15)


def test_an_unidentified_value_carries_a_warning_in_every_file(export, shared, tmp_path):
    drive, sheet = shared / "drives" / "rav4", tmp_path / "vehicle.toml"
    sheet.write_text(
        re.sub("(?m)^name.*", lambda _: r'name = "=1\ncf: 1"', (drive / "vehicle.toml").read_text("utf-8"))
    )
    identify_vehicle(drive / "drive.log.gz", sheet, tmp_path, driver=drive / "driver.toml", end=20)
    files = [export(name, result=tmp_path) for name in ("a.json", "a.mat", "a.csv")]
    files += [export(name, "--as", name, result=tmp_path) for name in ("autoware", "apollo", "openpilot")]
    for file in files:
        assert b"J_z is not identified" in file.read_bytes()
        assert b"\ncf: 1\n" not in file.read_bytes() or file.suffix == ".mat"


def test_a_speed_in_km_per_hour_is_pointed_out(identified):
    assert "360 km/h" in export_model(identified.folder / "result", speed=100).warnings[0].message


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("new/a.json", ("--speed", "0"), "--speed"),
        ("new/a.json", ("--speed", "nan"), "--speed"),
        ("new/a.json", ("--as", "carsim"), "openpilot"),
        ("new/a.yaml", (), "--as"),
        ("mine.json", (), "not an earlier export"),
    ],
)
def test_bad_input_writes_nothing(cli, identified, tmp_path, name, options, message):
    (tmp_path / "mine.json").write_text("{}")
    outcome = cli("export", identified.folder / "result", *options, "--out", tmp_path / name)
    assert (outcome.code, message in outcome.err) == (2, True)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("mine.json", "{}")]


def test_an_earlier_export_is_moved_aside(export, tmp_path):
    first = export("model.mat", "--speed", 10).read_bytes()
    assert export("model.mat", "--speed", 20).read_bytes() != first
    assert (tmp_path / "earlier_results" / "1" / "model.mat").read_bytes() == first


def test_the_order_of_a_results_keys_changes_nothing(export, identified, tmp_path):
    file = shutil.copytree(identified.folder / "result", tmp_path / "reordered") / "result.json"
    reordered = json.loads(file.read_text("utf-8"), object_pairs_hook=lambda pairs: dict(reversed(pairs)))
    file.write_text(json.dumps(reordered), "utf-8")
    models = export("first.json"), export("second.json", result=file.parent)
    first, second = (json.loads(model.read_text("utf-8"))["full"]["A"] for model in models)
    assert np.array(second) == pytest.approx(np.array(first), rel=1e-9)
