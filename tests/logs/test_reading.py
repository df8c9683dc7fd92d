import json

import numpy as np
import pytest

from tests.logs.drives import RATIO, SHEET, write_driver
from tests.logs.faulty import spans
from tests.logs.frame_logs import FORMATS, frame, write_frames
from tests.logs.sine_log import DRIVER, OMEGA, sine_frames
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.core.errors import InputError
from vehicle_id.logs.reading import read_recording
from vehicle_id.models.vehicle import load_vehicle


@pytest.mark.parametrize(
    ("log", "driver", "seconds"),
    [
        ("subaru/drive.log.gz", "driver.toml", 70),
        ("rav4/drive.log.gz", "driver.toml", 59),
        ("ferrari/part1.csv", "driver.toml", 119),
        ("ferrari/part2.csv", "driver.toml", 119),
        ("genesis/lap.mat", "driver.toml", 250),
        *((f"made-up/car{car}/run{run}.csv", None, 11.9) for car in (1, 2, 3, 4) for run in (1, 2)),
    ],
)
def test_shared_drives_are_read_and_found_plausible(shared, log, driver, seconds):
    path = shared / "drives" / log
    vehicle = load_vehicle(path.with_name("vehicle.toml"))
    recording = read_recording(path, vehicle, driver and load_driver(path.with_name(driver)))
    assert sum(run.duration for run in recording.runs) > seconds
    assert {notice.code for notice in recording.warnings} <= {"database_overlap", "spikes_removed"}
    assert ("reversing" in [item.reason for item in recording.left_out]) == log.startswith("subaru")


def test_vbo_equals_csv(shared):
    folder = shared / "drives/made-up/car1"
    vehicle = load_vehicle(folder / "vehicle.toml")
    (table,) = read_recording(folder / "run1.csv", vehicle).runs
    (vbox,) = read_recording(folder / "run1.vbo", vehicle, load_driver(folder / "vbo.toml")).runs
    np.testing.assert_allclose(vbox.time - (12 * 3600 - 5), table.time, atol=1e-9)
    np.testing.assert_allclose((vbox.road_wheel_angle, vbox.speed), (table.road_wheel_angle, table.speed), atol=1e-6)
    for name, values in table.sensors.items():
        np.testing.assert_allclose(vbox.sensors[name], values, atol=2e-3 * np.abs(values).max())


def test_every_frame_format_gives_one_result(tmp_path, bus_driver):
    frames = sine_frames(np.arange(0, 3, 0.02), np.arange(0.003, 3, 0.02))
    runs = [read_recording(write_frames(tmp_path / name, frames), SHEET, bus_driver).runs[0] for name in FORMATS]
    arrays = [np.array([run.time, run.road_wheel_angle, run.speed, run.sensors["yaw_rate"]]) for run in runs]
    np.testing.assert_allclose(arrays[0][3], 0.1 * np.sin(OMEGA * runs[0].time), atol=2e-6)
    for other in arrays[1:]:
        np.testing.assert_allclose(other, arrays[0], atol=1e-8)


def test_a_clean_table_comes_through_unchanged(read, channels):
    recording = read(channels)
    (run,) = recording.runs
    for name, values in {"time": run.time, "steering": run.road_wheel_angle, **run.sensors}.items():
        np.testing.assert_allclose(values, channels[name], atol=1e-12)
    assert (recording.left_out, recording.warnings, run.update_periods) == ((), (), {})


@pytest.mark.parametrize(("column", "expected"), [("road_wheel_angle_rad", True), ("steering_wheel_angle_rad", False)])
def test_a_run_knows_where_its_angle_was_measured(read, channels, column, expected):
    columns = {name: values for name, values in channels.items() if name != "steering"}
    (run,) = read(columns | {column: channels["steering"] * (1 if expected else RATIO)}).runs
    assert run.angle_at_road_wheels is expected


def test_a_time_in_the_wrong_unit_is_refused(read, channels):
    with pytest.raises(InputError, match=r"channels\.time"):
        read(channels | {"time": 1000 * channels["time"]})


def test_window_counts_from_the_start_of_the_log(read, channels):
    recording = read(channels | {"time": channels["time"] + 100}, start=2, end=7)
    assert spans(recording.runs) == [(102, 107)]
    assert [(item.start_s, item.end_s) for item in recording.left_out] == [(100, 102), (107, 120)]
    with pytest.raises(InputError, match="--from before --to"):
        read(channels, start=7, end=2)


@pytest.mark.parametrize(
    ("record", "expected", "words"),
    [
        (json.dumps({"valid": True, "outcome": "completed", "usable_s": [1, 4]}), [(1, 4)], "played maneuver"),
        (json.dumps({"valid": False, "outcome": "driver_override", "usable_s": None}), [], "driver_override"),
        ('{"valid": tr', [(0, 5)], "cannot be read"),
        ("[1, 2]", [(0, 5)], ""),
    ],
)
def test_play_record(tmp_path, bus_driver, record, expected, words):
    log = write_frames(tmp_path / "plain.log", sine_frames(*[np.arange(251) / 50] * 2))
    log.with_suffix(".json").write_text(record)
    recording = read_recording(log, SHEET, bus_driver)
    assert spans(recording.runs) == expected
    assert words in str((recording.left_out, recording.warnings))


@pytest.mark.parametrize(
    ("driver", "words"),
    [
        (None, "needs a driver"),
        (DRIVER.replace("ESP.Yaw", "ESP.Yav"), r"channels\.yaw_rate.*Did you mean 'ESP\.Yaw'"),
        (DRIVER.replace('dbc = "bus.dbc"', ""), "--dbc"),
        (DRIVER.replace('speed = "WHEELS.Speed"', ""), "no speed channel"),
        (DRIVER, r"no frame of ESP \(ID 101\)"),
    ],
)
def test_driver_faults_name_their_remedy(tmp_path, bus_driver, driver, words):
    log = write_frames(tmp_path / "plain.log", [frame(0, 256, bytes(8)), frame(0, 258, bytes(8))])
    with pytest.raises(InputError, match=words):
        read_recording(log, SHEET, driver and write_driver(tmp_path, driver))
