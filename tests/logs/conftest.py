import pytest

from tests.logs.drives import SHEET, ordinary_drive, write_driver, write_table
from tests.logs.sine_log import DBC, DRIVER
from vehicle_id.logs.reading import read_recording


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
