import numpy as np
import pytest

from tests.logs.drives import SHEET
from tests.logs.faulty import spans, where
from tests.logs.frame_logs import write_frames
from tests.logs.sine_log import OMEGA, delay, sine_frames
from vehicle_id.logs.reading import read_recording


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


def test_uneven_times_that_are_true_are_kept(read):
    time = np.cumsum(np.random.default_rng(0).uniform(0.004, 0.016, 1000))
    wave = np.sin(OMEGA * time)
    (run,) = read({"time": time, "steering": 0.03 * wave, "speed": 14 + 0 * time, "yaw_rate": 0.1 * wave}).runs
    np.testing.assert_allclose(run.sensors["yaw_rate"], 0.1 * np.sin(OMEGA * run.time), atol=1e-4)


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
