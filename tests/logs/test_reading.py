import json

import cantools
import numpy as np
import pytest

from tests.logs.simulated import RATIO, SHEET, maneuver, ordinary_drive, write_driver, write_table
from tests.logs.written import FORMATS, frame, write_frames
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.core.errors import InputError
from vehicle_id.logs.folders import find_logs
from vehicle_id.logs.reading import read_recording
from vehicle_id.models.vehicle import load_vehicle

DBC = """VERSION ""
NS_ :
BS_:
BU_: E
BO_ 256 SAS: 8 E
 SG_ Angle : 0|24@1+ (0.001,0) [0|0] "deg" E
 SG_ Right : 24|1@1+ (1,0) [0|1] "" E
BO_ 257 ESP: 8 E
 SG_ Yaw : 7|24@0- (0.0001,0) [0|0] "deg/s" E
BO_ 258 WHEELS: 8 E
 SG_ Speed : 0|16@1+ (0.01,0) [0|0] "km/h" E
"""
DRIVER = """dbc = "bus.dbc"
[channels]
steering_wheel_angle = { signal = "SAS.Angle", sign_bit = "SAS.Right" }
yaw_rate = "ESP.Yaw"
speed = "WHEELS.Speed"
"""
OMEGA = 2 * np.pi * 0.7


@pytest.fixture(scope="module")
def channels():
    return ordinary_drive()


@pytest.fixture
def read(tmp_path):
    return lambda columns, **window: read_recording(write_table(tmp_path / "a.csv", columns), SHEET, **window)


@pytest.fixture
def bus_driver(tmp_path):
    (tmp_path / "bus.dbc").write_text(DBC)
    return write_driver(tmp_path, DRIVER)


def sine_frames(steering_times, yaw_times, stamp=lambda time: time, omega=None):
    """Steering and yaw rate are the same sine, so any phase between them comes from reading."""
    database = cantools.database.load_string(DBC)
    omega = omega or OMEGA
    angles = np.degrees(RATIO * 0.03 * np.sin(omega * steering_times))
    values = [(t, 256, {"Angle": abs(a), "Right": int(a < 0)}) for t, a in zip(steering_times, angles, strict=True)]
    values += [(time, 257, {"Yaw": np.degrees(0.1 * np.sin(omega * time))}) for time in yaw_times]
    values += [(time, 258, {"Speed": 50}) for time in np.arange(0, yaw_times[-1] + 0.1, 0.05)]
    values.sort(key=lambda item: item[0])
    return [frame(round(stamp(time), 6), key, database.encode_message(key, signals)) for time, key, signals in values]


def delay(run, values):
    basis = np.column_stack([np.sin(OMEGA * run.time), np.cos(OMEGA * run.time)])
    sine, cosine = np.linalg.lstsq(basis, values)[0]
    return -np.arctan2(cosine, sine) / OMEGA


def spans(runs):
    return [(round(run.time[0], 1), round(run.time[-1], 1)) for run in runs]


def where(channels, start, end, **values):
    inside = (channels["time"] >= start) & (channels["time"] < end)
    return channels | {name: np.where(inside, value, channels[name]) for name, value in values.items()}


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


@pytest.mark.parametrize(
    ("steering_period", "yaw_period", "poll", "tolerance"),
    [
        (0.01, 0.02, 0, 1e-4),
        (0.04, 0.01, 0, 1e-4),
        (0.01, 0.1, 0, 1e-4),
        (0.01, 0.002, 0, 1e-4),
        (0.001, 0.012, 0, 1e-4),
        (0.01, 0.02, 0.0517, 1e-3),
        (0.012, 0.012, 0.0051, 1e-3),
    ],
)
def test_no_delay_comes_between_channels(tmp_path, bus_driver, steering_period, yaw_period, poll, tolerance):
    times = np.arange(0, 6, steering_period), np.arange(0.0037, 6, yaw_period)
    frames = sine_frames(*times, lambda time: np.ceil(time / poll) * poll if poll else time)
    (run,) = read_recording(write_frames(tmp_path / "plain.log", frames), SHEET, bus_driver).runs
    assert delay(run, run.sensors["yaw_rate"]) == pytest.approx(delay(run, run.road_wheel_angle), abs=tolerance)
    np.testing.assert_allclose(run.sensors["yaw_rate"], run.road_wheel_angle / 0.3, atol=0.004)
    assert 0.0099 < run.period < 0.0501
    assert run.update_periods == pytest.approx({"yaw_rate": yaw_period} if yaw_period > 0.05 else {})


def test_frames_that_waited_out_a_stall_get_their_times_back(tmp_path, bus_driver):
    times = np.arange(600) / 100
    frames = sine_frames(times, times, lambda time: 3.2 + (time - 3) / 1000 if 3.005 < time < 3.205 else time)
    (run,) = read_recording(write_frames(tmp_path / "plain.log", frames), SHEET, bus_driver).runs
    np.testing.assert_allclose(run.sensors["yaw_rate"], 0.1 * np.sin(OMEGA * run.time), atol=2e-4)


def test_a_clean_table_comes_through_unchanged(read, channels):
    recording = read(channels)
    (run,) = recording.runs
    for name, values in {"time": run.time, "steering": run.road_wheel_angle, **run.sensors}.items():
        np.testing.assert_allclose(values, channels[name], atol=1e-12)
    assert (recording.left_out, recording.warnings, run.update_periods) == ((), (), {})


def test_uneven_times_that_are_true_are_kept(read):
    time = np.cumsum(np.random.default_rng(0).uniform(0.004, 0.016, 1000))
    wave = np.sin(OMEGA * time)
    (run,) = read({"time": time, "steering": 0.03 * wave, "speed": 14 + 0 * time, "yaw_rate": 0.1 * wave}).runs
    np.testing.assert_allclose(run.sensors["yaw_rate"], 0.1 * np.sin(OMEGA * run.time), atol=1e-4)


@pytest.mark.parametrize("hold", [2, 5, 10, 10 / 3])
@pytest.mark.parametrize("name", ["yaw_rate", "lateral_acceleration"])
def test_held_values_are_not_fresh_samples(read, hold, name):
    time = np.arange(1000) / 100
    wave = np.sin(OMEGA * time)
    columns = {"time": time, "steering": 0.03 * wave, "speed": 14 + 0 * time, "yaw_rate": 0.1 * wave}
    columns["lateral_acceleration"] = 1.4 * wave
    columns[name] = columns[name][np.ceil(np.floor(np.arange(1000) / hold + 1e-9) * hold - 1e-9).astype(int)]
    (run,) = read(columns).runs
    assert delay(run, run.sensors[name]) == pytest.approx(0, abs=3e-4)
    assert run.update_periods.get(name, run.period) == pytest.approx(hold / 100, rel=0.02)


@pytest.mark.parametrize("source", ["table", "frames"])
def test_a_slow_steering_signal_keeps_its_amplitude(tmp_path, read, bus_driver, source):
    rows, omega = np.arange(900), 2 * np.pi * 2.5
    steering, yaw_rate = (np.sin(omega * (rows // hold * hold) / 100) for hold in (5, 3))
    columns = {"time": rows / 100, "steering": 0.03 * steering, "speed": 14 + 0 * rows, "yaw_rate": 0.1 * yaw_rate}
    if source == "table":
        (run,) = read(columns | {"lateral_acceleration": 0.5 * np.sin(omega * (rows // 4 * 4) / 100)}).runs
        assert run.update_periods == pytest.approx({"lateral_acceleration": 0.04})
    else:
        frames = sine_frames(rows[::5] / 100, rows / 100, omega=omega)
        (run,) = read_recording(write_frames(tmp_path / "plain.log", frames), SHEET, bus_driver).runs
    inner = (run.time > 0.2) & (run.time < 8.7)
    np.testing.assert_allclose(run.road_wheel_angle[inner], 0.03 * np.sin(omega * run.time[inner]), atol=0.03 * 0.002)


@pytest.mark.parametrize(("column", "expected"), [("road_wheel_angle_rad", True), ("steering_wheel_angle_rad", False)])
def test_a_run_knows_where_its_angle_was_measured(read, channels, column, expected):
    columns = {name: values for name, values in channels.items() if name != "steering"}
    (run,) = read(columns | {column: channels["steering"] * (1 if expected else RATIO)}).runs
    assert run.angle_at_road_wheels is expected


@pytest.mark.parametrize("filled", [False, True], ids=["empty cells", "repeated values"])
@pytest.mark.parametrize("phases", [(0, 0, 0), (0.0002, 0.0004, 0.0006), (0.001, 0.0047, 0.008)])
@pytest.mark.parametrize("yaw_period", [0.01, 0.02, 0.05])
def test_a_row_for_each_frame_adds_no_delay(read, filled, phases, yaw_period):
    senders = {"steering": (0.01, 0.03), "speed": (0.02, 0.0), "yaw_rate": (yaw_period, 0.1)}
    events = sorted(
        (round(time, 6), name)
        for (name, (period, _)), phase in zip(senders.items(), phases, strict=True)
        for time in np.arange(phase, 8, period)
    )
    rows, row = [], dict.fromkeys(senders, np.nan)
    for time, name in events:
        row = row if filled else dict.fromkeys(senders, np.nan)
        row = row | {name: round(senders[name][1] * np.sin(OMEGA * time) + 14 * (name == "speed"), 4)}
        rows.append([time, *row.values()])
    (run,) = read(dict(zip(["time", *senders], np.transpose(rows), strict=True))).runs
    assert delay(run, run.sensors["yaw_rate"]) == pytest.approx(delay(run, run.road_wheel_angle), abs=2e-4)


def test_a_coarse_slow_ramp_is_not_taken_for_held_values(read, channels):
    coarse = np.round(0.01 * maneuver("triangle", 0.2, 20) / 4e-4) * 4e-4
    (run,) = read({"time": channels["time"], "steering": coarse, "speed": 15 + 0 * coarse, "yaw_rate": 4 * coarse}).runs
    np.testing.assert_allclose(run.road_wheel_angle, coarse, atol=1e-12)


@pytest.mark.parametrize("width", [1, 3])
def test_spikes_are_removed(read, channels, width):
    end = 5 + width / 100 - 0.005
    recording = read(where(channels, 4.995, end, steering=0.3, yaw_rate=-1.0, speed=0.0))
    (run,) = recording.runs
    np.testing.assert_allclose(run.road_wheel_angle, channels["steering"], atol=1e-3)
    np.testing.assert_allclose(run.sensors["yaw_rate"], channels["yaw_rate"], atol=0.01)
    assert {notice.code for notice in recording.warnings} == {"spikes_removed"}


@pytest.mark.parametrize(("kind", "hertz", "skip"), [("triangle", 3, 1), ("triangle", 2, 5), ("step", 1, 10)])
def test_corners_and_fast_steering_are_no_spikes(read, kind, hertz, skip):
    steering = 0.1 * maneuver(kind, hertz)[::skip]
    time = np.arange(len(steering)) * skip / 100
    (run,) = read({"time": time, "steering": steering, "speed": 8 + 0 * time, "yaw_rate": 2 * steering}).runs
    np.testing.assert_allclose(np.interp(time, run.time, run.road_wheel_angle), steering, atol=1e-9)


@pytest.mark.parametrize("name", ["steering", "speed", "yaw_rate"])
def test_a_gap_is_never_bridged(read, channels, name):
    recording = read(where(channels, 8, 8.2, **{name: np.nan}))
    assert spans(recording.runs) == [(0, 8), (8.2, 20)]
    assert ["gap" in item.reason for item in recording.left_out] == [True]


@pytest.mark.parametrize("name", ["steering", "yaw_rate"])
def test_a_frozen_signal_is_left_out(read, channels, name):
    assert spans(read(where(channels, 8, 13, **{name: channels[name][800]})).runs) == [(0, 8), (13, 20)]


@pytest.mark.parametrize(("start", "end", "value"), [(0, 21, 0), (0, 21, np.nan), (8, 8.5, np.nan), (0.5, 1, np.nan)])
def test_a_failing_optional_sensor_costs_no_yaw_rate(read, channels, start, end, value):
    runs = read(where(channels, start, end, lateral_acceleration=value)).runs
    np.testing.assert_allclose(np.concatenate([run.sensors["yaw_rate"] for run in runs]), channels["yaw_rate"])
    kept = sum(run.duration for run in runs if "lateral_acceleration" in run.sensors)
    assert kept == 0 if end > 20 else kept > 17


def test_standstill_reversing_and_low_speed_are_left_out(read, channels):
    still = where(channels, 0, 4, speed=0, yaw_rate=channels["yaw_rate"] / 100)
    recording = read(where(where(still, 4, 6, speed=-3), 6, 8, speed=3))
    assert spans(recording.runs) == [(8, 20)]
    assert spans(recording.standstill) == [(0, 3.3)]
    reasons = {item.reason for item in recording.left_out if item.end_s - item.start_s > 1}
    assert reasons == {"standstill", "reversing", "slower than 4.5 m/s"}


def test_fast_reversing_with_an_unsigned_speed_is_left_out(read, channels):
    reversing = where(channels, 0, 6, speed=6, yaw_rate=-6 * channels["steering"] / SHEET.wheelbase)
    recording = read(where(reversing, 6, 8, speed=0, yaw_rate=channels["yaw_rate"] / 100))
    assert spans(recording.runs) == [(8, 20)]
    assert recording.left_out[0].reason == "reversing"


def test_a_short_dropout_of_the_speed_is_left_out(read, channels):
    assert spans(read(where(channels, 8, 8.1, speed=0)).runs) == [(0, 8), (8.1, 20)]


def test_a_parked_car_gives_no_runs_and_says_why(read, channels):
    recording = read(where(channels, 0, 21, speed=0))
    assert (recording.runs, [item.reason for item in recording.left_out]) == ((), ["standstill"])


@pytest.mark.parametrize(
    "order",
    [
        np.repeat(np.arange(2001), 2),
        np.arange(2001)[::-1],
        np.random.default_rng(0).permutation(2001),
        np.r_[0:500, 501, 500, 502:2001],
        np.r_[0:1200, 900:2001],
        np.r_[1000:2001, 0:1000],
    ],
    ids=["twice", "descending", "shuffled", "swapped", "overlap", "files joined out of order"],
)
def test_repeated_and_misplaced_rows(read, channels, order):
    runs = sorted(read({name: values[order] for name, values in channels.items()}).runs, key=lambda run: run.time[0])
    np.testing.assert_allclose(np.concatenate([run.sensors["yaw_rate"] for run in runs]), channels["yaw_rate"])


@pytest.mark.parametrize(("jump", "expected"), [(10, [(0, 10), (0, 10)]), (0.5, [(0, 9.5), (10, 19.5)])])
def test_a_clock_that_jumps_back_never_mixes_two_moments(read, channels, jump, expected):
    recording = read(where(channels, 10, 21, time=channels["time"] - jump))
    assert spans(recording.runs) == expected
    assert "time_backward" in [notice.code for notice in recording.warnings]


def test_a_stray_timestamp_costs_one_sample(read, channels):
    assert spans(read(where(channels, 5, 5.005, time=1e9)).runs) == [(0, 20)]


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


def test_find_logs(tmp_path):
    with pytest.raises(InputError, match="no logs"):
        find_logs(tmp_path)
    for name in ("b.log", "b.log.gz", "b.json", "a.MF4", "c.asc.gz", "._b.log", "vehicle.toml"):
        (tmp_path / name).touch()
    assert [file.name for file in find_logs(tmp_path)] == ["a.MF4", "b.log", "c.asc.gz"]
