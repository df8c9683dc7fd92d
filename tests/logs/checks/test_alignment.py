import re

import numpy as np
import pytest

from tests.logs.drives import (
    COLUMNS,
    SHEET,
    Car,
    drive,
    maneuver,
    rolling_drive,
)
from tests.logs.faulty import codes, read
from vehicle_id.workflows.identifying.log_set import joined


@pytest.fixture(scope="module")
def channels():
    return rolling_drive(8)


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
