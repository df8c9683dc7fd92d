import numpy as np
import pytest

from tests.logs.drives import (
    assert_same_drive,
    rolling_drive,
)
from tests.logs.faulty import DBC, codes, frames_of, read, read_bus, spans


@pytest.fixture(scope="module")
def channels():
    return rolling_drive(8)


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
    outliers = channels[name].copy()
    outliers[rows] = size * np.random.default_rng(0).uniform(0.6, 1, 15)
    recording = read(channels | {name: outliers})
    assert sum(run.duration for run in recording.runs) == pytest.approx(7.7, abs=0.05)
    assert ["impossible values" in item.reason for item in recording.left_out] == [True]
    assert set(codes(recording)) <= {"values_left_out", "spikes_removed"}


def test_a_wild_accelerometer_costs_no_yaw_rate(channels):
    outliers = np.where(np.abs(channels["time"] - 4) < 0.2, 32.767, channels["lateral_acceleration"])
    recording = read(channels | {"lateral_acceleration": outliers})
    assert sum(len(run.time) for run in recording.runs) == len(outliers)
    assert max(np.abs(run.sensors.get("lateral_acceleration", 0)).max() for run in recording.runs) < 4
    assert [item.reason for item in recording.left_out] == ["only the lateral acceleration has impossible values"]
