from dataclasses import replace

import numpy as np
import pytest

from tests.logs.drives import (
    RATIO,
    SHEET,
    assert_same_drive,
    drive,
    maneuver,
    rolling_drive,
    write_driver,
)
from tests.logs.faulty import codes, read
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.core.progress import silent
from vehicle_id.logs.folders import find_logs
from vehicle_id.models.vehicle import Vehicle, load_vehicle
from vehicle_id.workflows.identifying.log_set import joined, read_log_set


@pytest.fixture(scope="module")
def channels():
    return rolling_drive(8)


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
        vehicle = load_vehicle(sheet)
        data = read_log_set(logs, vehicle, load_driver(driver) if driver.exists() else None, (None, None), silent)
        assert set(codes(data)) <= {"database_overlap", "spikes_removed"}, sheet
