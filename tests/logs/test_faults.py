"""Bursts, wrapping counters, time offsets, and slips in units and sheets."""

import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from tests.logs.simulated import (
    COLUMNS,
    RATIO,
    SHEET,
    Car,
    assert_same_drive,
    drive,
    maneuver,
    rolling_drive,
    write_driver,
    write_table,
)
from tests.logs.written import frame, write_frames
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.core.errors import InputError
from vehicle_id.core.progress import silent
from vehicle_id.logs.folders import find_logs
from vehicle_id.logs.reading import read_columns, read_recording
from vehicle_id.models.vehicle import Vehicle, vehicle_from_table
from vehicle_id.workflows.log_set import joined, read_log_set

DBC = """VERSION ""
BO_ 256 Eps: 4 E
 SG_ Angle : 0|16@1- (0.01,0) [-200|200] "deg" E
 SG_ Speed : 16|16@1+ (0.004,0) [0|250] "km/h" E
BO_ 257 Imu: 6 E
 SG_ Yaw : 0|16@1- (0.002,0) [0|0] "deg/s" E
 SG_ Ay : 16|16@1- (0.001,0) [0|0] "m/s2" E
 SG_ Roll : 32|16@1- (0.001,0) [0|0] "deg/s" E
"""
DRIVER = """dbc = "bus.dbc"
[channels]
steering_wheel_angle = "Eps.Angle"
speed = "Eps.Speed"
yaw_rate = "Imu.Yaw"
lateral_acceleration = "Imu.Ay"
roll_rate = "Imu.Roll"
"""
DEGREES = 180 / np.pi
STEPS = {"steering": RATIO * DEGREES / 0.01, "speed": 900, "yaw_rate": 500 * DEGREES}
STEPS |= {"lateral_acceleration": 1000, "roll_rate": 1000 * DEGREES}


@pytest.fixture(scope="module")
def channels():
    return rolling_drive(8)


def read(channels, sheet=SHEET, driver=None):
    return read_columns("a", [(COLUMNS.get(name, name), values) for name, values in channels.items()], sheet, driver)


def codes(found):
    return [notice.code for notice in found.warnings]


def spans(items):
    return [(round(run.time[0], 1), round(run.time[-1], 1)) for run in items]


def frames_of(channels, marks=(), stamp=lambda time: time, imu_bus=0):
    """`marks` has a column, its rows and their raw value."""
    raws = np.rint(np.column_stack([channels[name] * step for name, step in STEPS.items()])).astype(int)
    for column, rows, raw in marks:
        raws[rows, column] = raw
    return [
        frame(round(stamp(time), 6), key, part.astype("<u2").tobytes(), channel=bus)
        for time, row in zip(channels["time"], raws, strict=True)
        for key, part, bus in ((256, row[:2], 0), (257, row[2:], imu_bus))
    ]


def read_bus(folder, frames, dbc=DBC, driver=DRIVER, name="plain.log"):
    (folder / "bus.dbc").write_text(dbc)
    return read_recording(write_frames(folder / name, frames), SHEET, write_driver(folder, driver))


@pytest.mark.parametrize(
    ("column", "raw", "dbc", "words"),
    [
        (0, 0x7FFF, DBC, "steering angle is not available (outside the database's range of -200 to 200 deg)"),
        (1, 0xFFFF, DBC, "speed is not available"),
        (1, 0xFFFF, DBC.replace("0|250", "0|0"), "speed has impossible values"),
        (2, 0x8000, DBC + 'VAL_ 257 Yaw -32768 "SNA";', "yaw rate is marked as not available"),
    ],
)
def test_a_burst_of_marks_is_left_out_with_its_true_reason(tmp_path, channels, column, raw, dbc, words):
    recording = read_bus(tmp_path, frames_of(channels, [(column, slice(150, 165), raw)]), dbc)
    assert spans(recording.runs) == [(0, 3), (3.3, 8)]
    assert [item.reason.startswith(words) for item in recording.left_out] == [True]


def test_a_range_that_the_signal_crosses_smoothly_is_the_databases_fault(tmp_path, channels):
    recording = read_bus(tmp_path, frames_of(channels), DBC.replace("-200|200", "0|1").replace("0|250", "0|1"))
    assert_same_drive(recording, channels, 1e-3)


@pytest.mark.parametrize("rows", [slice(0, 15), slice(150, 165), slice(386, None)], ids=["start", "middle", "end"])
@pytest.mark.parametrize(("name", "size"), [("steering", 2.0), ("yaw_rate", 6.0), ("speed", 300.0)])
def test_wild_values_in_a_table_are_left_out_and_no_unit_is_blamed(channels, rows, name, size):
    wild = channels[name].copy()
    wild[rows] = size * np.random.default_rng(0).uniform(0.6, 1, 15)
    recording = read(channels | {name: wild})
    assert sum(run.duration for run in recording.runs) == pytest.approx(7.7, abs=0.05)
    assert ["impossible values" in item.reason for item in recording.left_out] == [True]
    assert set(codes(recording)) <= {"values_left_out", "spikes_removed"}


def test_a_wild_accelerometer_costs_no_yaw_rate(channels):
    wild = np.where(np.abs(channels["time"] - 4) < 0.2, 32.767, channels["lateral_acceleration"])
    recording = read(channels | {"lateral_acceleration": wild})
    assert sum(len(run.time) for run in recording.runs) == len(wild)
    assert max(np.abs(run.sensors.get("lateral_acceleration", 0)).max() for run in recording.runs) < 4
    assert [item.reason for item in recording.left_out] == ["only the lateral acceleration has impossible values"]


def test_a_channel_names_its_own_bus(tmp_path, channels):
    strangers = [frame(time, key, bytes(6), channel=257 - key) for time in (0.5, 1.5) for key in (256, 257)]
    frames = sorted([*frames_of(channels, imu_bus=1), *strangers], key=lambda one: one.timestamp)
    driver = 'bus = "can0"\n' + re.sub(r'("Imu\.\w+")', r'{ signal = \1, bus = "can1" }', DRIVER)
    assert_same_drive(read_bus(tmp_path, frames, driver=driver), channels, 1e-3)


@pytest.mark.parametrize(("start", "size"), [(0.3, 1.0), (2**32 / 1e6 - 3, 2**32 / 1e6), (62, 65.536), (86397, 86400)])
def test_a_clock_that_wraps_is_counted_on(tmp_path, channels, start, size):
    frames = frames_of(channels, stamp=lambda time: round(start + time, 6) % size)
    for recording in (
        read_bus(tmp_path, frames, name="savvycan.csv"),
        read(channels | {"time": (start + channels["time"] + 1e-7) % size}),
    ):
        assert_same_drive(recording, channels, 1e-3)
        assert codes(recording) == ["clock_wraps"]


def test_a_clock_that_wraps_at_an_unknown_size_is_refused(channels):
    with pytest.raises(InputError, match="the clock wraps about every"):
        read(channels | {"time": (channels["time"] + 1e-7) % 1.7})


@pytest.mark.parametrize(("size", "words"), [(6553.6, "signed 16-bit angle"), (360, "signed angle")])
def test_an_unsigned_angle_in_a_table_is_refused_with_the_line_that_mends_it(tmp_path, channels, size, words):
    wheel = (RATIO * channels["steering"]) % np.radians(size)
    columns = {name: values for name, values in channels.items() if name != "steering"}
    with pytest.raises(InputError, match=f"{words} was read as unsigned") as refusal:
        read(columns | {"steering_wheel_angle_rad": wheel})
    driver = write_driver(tmp_path, f"[channels]\n{refusal.value.remedy.splitlines()[-1]}")
    assert_same_drive(read(columns | {"steering_wheel_angle_rad": wheel}, driver=driver), channels)


def test_an_unsigned_angle_in_a_database_is_refused_with_the_line_that_mends_it(tmp_path, channels):
    dbc = DBC.replace("0|16@1- (0.01,0) [-200|200]", "0|16@1+ (0.01,0) [0|655.35]")
    with pytest.raises(InputError, match="signed = true") as refusal:
        read_bus(tmp_path, frames_of(channels), dbc)
    driver = re.sub("steering_wheel_angle.*", refusal.value.remedy.splitlines()[-1], DRIVER)
    assert_same_drive(read_bus(tmp_path, frames_of(channels), dbc, driver), channels, 1e-3)


def with_early_steering(channels, seconds):
    return channels | {"steering": np.interp(channels["time"] + seconds, channels["time"], channels["steering"])}


@pytest.mark.parametrize(("seconds", "word"), [(0.14, "early"), (0.6, "early"), (-0.3, "late")])
def test_a_time_offset_is_named_and_taken_out(channels, seconds, word):
    recording = read(with_early_steering(channels, seconds))
    assert recording.steering_offset.removed == pytest.approx(seconds, abs=0.02)
    assert [word in notice.message for notice in recording.warnings] == [True]
    (run,) = recording.runs
    true = np.interp(run.time, channels["time"], channels["steering"])
    assert np.std(run.road_wheel_angle - true) < 0.1 * np.std(true)


def test_logs_with_one_offset_are_all_shifted_alike():
    recordings = [read(with_early_steering(rolling_drive(6, speed), 0.2)) for speed in (8, 25)]
    data = joined(recordings, SHEET)
    assert len({re.search(r"0\.\d\d s early", notice.message)[0] for notice in data.warnings}) == 1
    assert recordings[0].steering_offset.removed != recordings[1].steering_offset.removed


@pytest.mark.parametrize("car", [Car(5, 7, 7000), Car(25, 35, 1800), Car(8, 20, 3500), Car(14, 14, 6000)], ids=str)
@pytest.mark.parametrize(("speed", "kind"), [(6, "sweep"), (15, "sine"), (30, "sweep"), (20, "step")])
def test_an_unusual_cars_own_lag_is_left_alone(car, speed, kind):
    channels = drive(min(car.angle_for(3, speed), 0.2) * maneuver(kind, 0.6, 8), speed, car, delay=0.02)
    for count in (4, 5):
        found = codes(joined([read({name: channels[name] for name in list(COLUMNS)[:count]})], SHEET))
        assert not {"time_offset", "sheet_suspect", "unit_suspect"} & set(found)


@pytest.mark.parametrize(("true", "declared", "factor"), [("km/h", "mph", 3.6), ("mph", "km/h", 1 / 0.44704)])
def test_a_speed_in_the_neighbouring_unit_is_suspect(tmp_path, channels, true, declared, factor):
    columns = {name: values for name, values in channels.items() if name != "speed"} | {"v": factor * channels["speed"]}
    driver = write_driver(tmp_path, f'[channels]\nspeed = {{ signal = "v", unit = "{declared}" }}')
    (notice,) = (notice for notice in read(columns, driver=driver).warnings if notice.code == "unit_suspect")
    assert f'`speed = {{ signal = "v", unit = "{true}" }}`' in notice.message


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ({"l_r": 2.9}, "`l_r = 1.6`"),
        ({"l_f": 2.9}, "`l_f = 1.3`"),
        ({"mass": 3968}, "`mass = 1800`"),
        ({"steering_ratio": 40}, "`steering_ratio`"),
    ],
)
def test_a_slip_in_the_sheet_is_named(channels, slip, words):
    columns = {name: values for name, values in channels.items() if name != "steering"}
    columns["steering_wheel_angle_rad"] = RATIO * channels["steering"]
    sheet = replace(SHEET, **slip)
    (notice,) = (one for one in joined([read(columns, sheet)], sheet).warnings if one.code == "sheet_suspect")
    assert words in notice.message


def test_a_scale_car_is_read_at_its_own_speeds():
    """A tenth of the size moves alike when all times shrink by the root of ten."""
    channels, root = drive(0.1 * maneuver("sweep", 0.4, 20), 8.0), np.sqrt(10)
    factors = {"time": 1 / root, "speed": 1 / root, "yaw_rate": root}
    small = {name: (factors.get(name, 1) * values)[::4] for name, values in channels.items()}
    sheet = Vehicle("scale", 1.8, 0.13, 0.16)
    data = joined([read(small, sheet)], sheet)
    assert_same_drive(data, small)
    assert not data.warnings


def test_no_shared_drive_is_suspect(shared):
    sheets = sorted((shared / "drives").rglob("vehicle.toml"))
    assert len(sheets) > 15
    for sheet in sheets:
        driver = sheet.with_name("driver.toml")
        logs = [log for log in find_logs(sheet.parent) if log.suffix != ".vbo"]
        text = sheet.read_text("utf-8").partition("[mounting]")[0]
        vehicle = vehicle_from_table(tomllib.loads(text), sheet)
        data = read_log_set(logs, vehicle, load_driver(driver) if driver.exists() else None, (None, None), silent)
        assert set(codes(data)) <= {"database_overlap", "spikes_removed"}, sheet


def test_a_folder_includes_its_subfolders_but_no_results(tmp_path, channels):
    for name in ("a.csv", "parameters.csv", "am/b.csv", "am/wet/c.csv", ".git/d.csv", "out/samples.csv", "out/x/e.csv"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write_table(tmp_path / name, channels)
    for folder in (tmp_path, tmp_path / "out"):
        (folder / "result.json").write_text('{"format": 1, "version": "1.0"}')
    assert [file.name for file in find_logs(tmp_path)] == ["a.csv", "b.csv", "c.csv"]
