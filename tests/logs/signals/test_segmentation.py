import numpy as np
import pytest

from tests.logs.drives import SHEET
from tests.logs.faulty import spans, where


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
