import re

import numpy as np
import pytest

from tests.logs.drives import (
    RATIO,
    assert_same_drive,
    rolling_drive,
    write_driver,
)
from tests.logs.faulty import DBC, DRIVER, codes, frames_of, read, read_bus
from vehicle_id.core.errors import InputError


@pytest.fixture(scope="module")
def channels():
    return rolling_drive(8)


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
