import numpy as np
import pandas as pd
import pytest

from tests.logs.drives import RATIO, SHEET, assert_same_drive, rolling_drive, write_driver
from vehicle_id import inspect_log
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.core.errors import InputError
from vehicle_id.logs.reading import read_recording
from vehicle_id.models.vehicle import load_vehicle

DEG, G = 180 / np.pi, 1 / 9.80665
STYLES = {  # The heading and the factor of time, steering, speed, yaw rate, lateral acceleration and roll rate.
    "CarSim": {"Time": 1, "Steer_SW": RATIO * DEG, "Vx": 3.6, "AVz": DEG, "Ay": G, "AVx": DEG},
    "CarMaker": {"Time": 1, "Steer.WhlAng": RATIO, "Car.v": 1, "Car.YawRate": 1, "Car.ay": 1, "Car.RollVel": 1},
    "MoTeC": {
        **{"Time": 1, "Steered Angle": -RATIO * DEG, "Ground Speed": 3.6},
        **{"Gyro Yaw Velocity": DEG, "G Force Lat": G, "Gyro Roll Velocity": -DEG},
    },
    "VBOX": {"time": 1, "SteerAng": RATIO * DEG, "velocity": 3.6, "YawRate": -DEG, "Y_Accel": G, "RollRate": DEG},
    "symbols": {"t": 1000, "delta": DEG, "u": 1 / 0.44704, "r": 1, "a_y": -1, "p": 1},
    "endings": {"t_us": 1e6, "steer_rad": 1, "v_ms": 1, "yaw_rate_deg_s": DEG, "lat_g": G, "roll_dps": DEG},
}


@pytest.fixture(scope="module")
def channels():
    return rolling_drive(8)


def table_of(channels, style):
    return pd.DataFrame(
        {name: factor * values for (name, factor), values in zip(style.items(), channels.values(), strict=False)}
    )


def drafted(folder, table):
    table.to_csv(folder / "a.csv", index=False)
    return inspect_log(folder / "a.csv").draft


def read(folder, draft):
    return read_recording(folder / "a.csv", SHEET, write_driver(folder, draft))


@pytest.mark.parametrize("style", STYLES)
def test_a_draft_runs_unedited_and_marks_its_guesses(tmp_path, channels, style):
    draft = drafted(tmp_path, table_of(channels, STYLES[style]).assign(Throttle=np.abs(channels["yaw_rate"]), Gear=3))
    assert_same_drive(read(tmp_path, draft), channels)
    assert all("# Guessed" in line for line in draft.splitlines()[1:] if not line.startswith("#"))


def test_nameless_columns_are_chosen_by_physics(tmp_path, channels):
    table = table_of(channels, {"c0": 1, "c4": RATIO * DEG, "c2": 3.6, "c1": DEG, "c3": 1})
    noise = np.random.default_rng(0).normal(size=len(table))
    draft = drafted(tmp_path, table[sorted(table)].assign(c5=noise, c6=np.arange(len(table)), c7="text"))
    assert_same_drive(read(tmp_path, draft), {name: channels[name] for name in list(channels)[:5]})


def test_physics_overrules_a_name(tmp_path, channels):
    table = table_of(channels, STYLES["CarMaker"]).rename(columns={"Car.YawRate": "gyro_z"})
    assert_same_drive(read(tmp_path, drafted(tmp_path, table.assign(yaw_rate=np.sin(7 * table["Time"])))), channels)


def test_of_two_choices_that_fit_neither_is_made(tmp_path, channels):
    table = table_of(channels, STYLES["CarMaker"])
    draft = drafted(tmp_path, table.assign(**{"Esp.YawRate": 1.08 * table["Car.YawRate"]}))
    assert "# 2 choices fit" in draft
    with pytest.raises(InputError, match="no yaw_rate channel"):
        read(tmp_path, draft)
    assert_same_drive(
        read(tmp_path, draft.replace('# yaw_rate = { signal = "Car', 'yaw_rate = { signal = "Car')), channels
    )


def test_without_an_accelerometer_km_h_and_mph_both_fit(tmp_path, channels):
    draft = drafted(tmp_path, table_of(channels, {"t": 1, "swa": RATIO * DEG, "v": 3.6, "r": DEG}))
    assert {'# speed = { signal = "v", unit = "km/h" }', '# speed = { signal = "v", unit = "mph" }'} <= set(
        draft.splitlines()
    )


@pytest.mark.parametrize("log", ["ferrari/part1.csv", "genesis/lap.mat", "subaru/drive.log.gz"])
def test_the_draft_of_a_real_drive_reads_as_its_known_driver_file(shared, tmp_path, log):
    path = shared / "drives" / log
    dbc, vehicle = path.with_name("bus.dbc"), load_vehicle(path.with_name("vehicle.toml"))
    inspect_log(path, dbc=dbc if dbc.exists() else None, draft=tmp_path / "new.toml")
    new, known = (load_driver(file) for file in (tmp_path / "new.toml", path.with_name("driver.toml")))
    assert known.channels.given().items() <= new.channels.given().items()
    assert {notice.code for notice in read_recording(path, vehicle, new).warnings} <= {"spikes_removed"}
