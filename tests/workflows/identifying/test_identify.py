import json
import shutil

import pandas as pd
import pytest

from vehicle_id import identify_vehicle


@pytest.fixture
def identify(cli, tmp_path):
    def run(folder, *logs, sheet=None, options=(), out="out"):
        driver = ["--driver", folder / "driver.toml"] if (folder / "driver.toml").exists() else []
        files = [folder / log for log in logs]
        sheet = sheet or folder / "vehicle.toml"
        outcome = cli("identify", *files, "--vehicle", sheet, *driver, *options, "--out", tmp_path / out)
        assert outcome.code == 0, outcome.err
        return json.loads((tmp_path / out / "result.json").read_text("utf-8"))

    return run


@pytest.fixture
def car1(shared):
    return shared / "drives" / "made-up" / "car1"


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


@pytest.mark.parametrize("name", ["car1", "car2", "car3", "car4"])
def test_the_made_up_cars_are_identified(identify, shared, name):
    folder = shared / "drives" / "made-up"
    truth = json.loads((folder / "truth.json").read_text())[name]
    result = identify(folder / name, "run1.csv", "run2.csv")
    for parameter, found in result["parameters"].items():
        assert found["verdict"] == "identified"
        assert abs(found["estimate"] - truth[parameter]) < 2.5 * found["sd"] < 0.13 * truth[parameter]


def test_a_shared_rolling_car_is_identified_from_all_its_sensors(identify, shared):
    folder = shared / "drives" / "multibody"
    truth = json.loads((folder / "truth.json").read_text())["car01"]
    result = identify(folder / "car01", "run1.csv.gz", "run2.csv.gz", "run3.csv.gz")
    assert result["warnings"] == []
    for parameter, found in result["parameters"].items():
        assert found["verdict"] == "identified"
        assert found["interval_90"][0] < truth[parameter] < found["interval_90"][1] < 1.15 * found["interval_90"][0]


def test_the_papers_method_gives_what_the_first_release_gave(identify, car1):
    found = identify(car1, "run1.csv", "run2.csv", options=("--method", "paper"))["parameters"]
    released = {"J_z": (3296.17, 46.13), "K_f": (9.1002, 0.1334), "K_r": (12.3372, 0.2184)}
    for name, figures in released.items():
        assert (found[name]["estimate"], found[name]["sd"]) == pytest.approx(figures, rel=2e-3)


def test_the_subaru_fits_well_and_claims_little(identify, shared):
    result = identify(shared / "drives" / "subaru", "drive.log.gz")
    low, high = result["parameters"]["J_z"]["interval_90"]
    assert result["fit"]["yaw_rate_rms"] <= 0.007
    assert low < 2800 < high
    assert any("revers" in stretch["reason"] or "slow" in stretch["reason"] for stretch in result["left_out"])


def test_the_rav4_is_not_identified(identify, shared):
    result = identify(shared / "drives" / "rav4", "drive.log.gz")
    assert "identified" not in {found["verdict"] for found in result["parameters"].values()}
    assert result["parameters"]["J_z"]["verdict"] == "unidentified"


def test_the_genesis_gets_no_narrow_interval(identify, shared):
    found = identify(shared / "drives" / "genesis", "lap.mat")["parameters"]["J_z"]
    assert found["verdict"] != "identified"
    assert found["interval_90"][1] > 1.5 * found["interval_90"][0]


def test_the_two_parts_of_the_ferraris_race_overlap(identify, shared):
    parts = [identify(shared / "drives" / "ferrari", f"part{number}.csv")["parameters"] for number in (1, 2)]
    for name in parts[0]:
        lows, highs = zip(*(part[name]["interval_90"] for part in parts), strict=True)
        assert max(lows) < min(highs)


def test_tables_and_samples_agree_with_the_result(identify, car1, tmp_path):
    found = identify(car1, "run1.csv")["parameters"]["J_z"]
    table = pd.read_csv(tmp_path / "out" / "parameters.csv", index_col="name")
    samples = pd.read_csv(tmp_path / "out" / "samples.csv", index_col=["chain", "draw"])
    assert table.loc["J_z", ["low_90", "high_90"]].tolist() == pytest.approx(found["interval_90"])
    assert samples["J_z"].quantile([0.05, 0.95]).tolist() == pytest.approx(found["interval_90"], rel=1e-5)


def test_the_updated_sheet_carries_the_result_on_but_counts_no_log_twice(identify, car1, tmp_path):
    first = identify(car1, "run1.csv", out="first")["parameters"]["J_z"]
    sheet = tmp_path / "first" / "updated_vehicle.toml"
    assert identify(car1, "run2.csv", sheet=sheet)["parameters"]["J_z"]["sd"] < 0.9 * first["sd"]
    again = identify(car1, "run1.csv", sheet=sheet)
    assert "log_already_in_prior" in codes(again)
    assert again["parameters"]["J_z"]["sd"] == pytest.approx(first["sd"], rel=0.15)


def test_a_copy_of_a_log_counts_once(identify, car1, tmp_path):
    copy = shutil.copy(car1 / "run1.csv", tmp_path / "copy.csv")
    result = identify(car1, "run1.csv", copy)
    assert "run_repeated" in codes(result)
    assert result["parameters"] == identify(car1, "run1.csv")["parameters"]


def test_spikes_hardly_move_the_result(identify, car1, tmp_path):
    table = pd.read_csv(car1 / "run2.csv")
    table.loc[50::97, "yaw_rate_radps"] += 0.3
    table.loc[20::131, "lateral_acceleration_mps2"] -= 6
    table.to_csv(tmp_path / "spiky.csv", index=False)
    clean, spiky = (identify(car1, log)["parameters"]["J_z"] for log in ("run2.csv", tmp_path / "spiky.csv"))
    assert spiky["interval_90"] == pytest.approx(clean["interval_90"], abs=0.5 * clean["sd"])


def test_a_window_selects_the_data(car1, tmp_path):
    result = identify_vehicle([car1 / "run1.csv"], car1 / "vehicle.toml", tmp_path, start=2, end=8)
    assert result.duration == pytest.approx(6, abs=0.05)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("driver.toml", "yaw_rate =", "yawrate =", "Did you mean 'yaw_rate'"),
        ("driver.toml", 'signal = "', 'signal = "X', "Did you mean"),
        ("driver.toml", "bus.dbc", "buss.dbc", "no such file"),
        ("vehicle.toml", "mass", "weight", "unknown key 'weight'"),
        ("vehicle.toml", "steering_ratio", "#", "Add `steering_ratio"),
        ("drive.log.gz", None, None, "empty"),
    ],
)
def test_bad_input_exits_with_2_and_a_remedy(cli, shared, tmp_path, name, old, new, message):
    folder = shutil.copytree(shared / "drives" / "subaru", tmp_path / "in", copy_function=shutil.copyfile)
    (folder / name).write_text((folder / name).read_text().replace(old, new) if old else "")
    files = "--vehicle", folder / "vehicle.toml", "--driver", folder / "driver.toml"
    outcome = cli("identify", folder / "drive.log.gz", *files, "--out", tmp_path / "out")
    assert (outcome.code, (tmp_path / "out").exists()) == (2, False)
    assert message in outcome.err
