import re

import pytest

from tests.logs.drives import (
    assert_same_drive,
    rolling_drive,
)
from tests.logs.faulty import DRIVER, frames_of, read_bus
from tests.logs.frame_logs import frame


@pytest.fixture(scope="module")
def channels():
    return rolling_drive(8)


def test_a_channel_names_its_own_bus(tmp_path, channels):
    strangers = [frame(time, key, bytes(6), channel=257 - key) for time in (0.5, 1.5) for key in (256, 257)]
    frames = sorted([*frames_of(channels, imu_bus=1), *strangers], key=lambda one: one.timestamp)
    driver = 'bus = "can0"\n' + re.sub(r'("Imu\.\w+")', r'{ signal = \1, bus = "can1" }', DRIVER)
    assert_same_drive(read_bus(tmp_path, frames, driver=driver), channels, 1e-3)
