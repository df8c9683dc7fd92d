import sqlite3
from contextlib import closing

import numpy as np
import pytest

from tests.logs.bags import DRIVER, KINDS, REPORT_DEFINITION, Messages, write_bag
from tests.logs.drives import RATIO, SHEET, assert_same_drive, rolling_drive, write_driver
from tests.logs.frame_logs import frame
from vehicle_id import decode_log, inspect_log
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.core.errors import InputError
from vehicle_id.core.progress import silent
from vehicle_id.logs.reading import read_recording
from vehicle_id.workflows.identifying.log_set import read_log_set

DBC = """VERSION ""
BO_ 256 Eps: 8 E
 SG_ Angle : 0|32@1- (1e-6,0) [0|0] "rad" E
 SG_ Speed : 32|32@1- (1e-6,0) [0|0] "m/s" E
"""
TOLERANCE = 1e-5  # Seconds since 1970 are only good to a fraction of a microsecond.


@pytest.fixture(scope="module")
def channels():
    return rolling_drive()


def bag_of(folder, kind, channels, compression=None, **options):
    messages = Messages(kind)
    rows = [*messages.drive(channels, RATIO, **options), messages.image(1.0, np.zeros(1000, np.uint8))]
    return write_bag(folder, kind, sorted(rows, key=lambda row: row[1]), compression)


@pytest.mark.parametrize(
    ("kind", "compression"),
    [
        *((kind, None) for kind in KINDS),
        ("ros1", "LZ4"),
        ("sqlite", "FILE"),
        ("sqlite", "MESSAGE"),
        ("mcap", "STORAGE"),
    ],
)
def test_every_kind_of_bag_gives_the_drive(tmp_path, channels, kind, compression):
    path, driver = bag_of(tmp_path, kind, channels, compression), write_driver(tmp_path, DRIVER)
    for given in [path, *(path.iterdir() if path.is_dir() else ())]:
        recording = read_recording(given, SHEET, driver)
        assert_same_drive(recording, channels, TOLERANCE)
        assert not recording.warnings


def test_a_bags_folder_is_one_log_whatever_its_files_and_its_name(tmp_path, channels):
    folder = tmp_path / "day" / "run #1 at 50%"
    folder.mkdir(parents=True)
    for number, rows in ((2, slice(150)), (10, slice(150, None))):
        part = bag_of(tmp_path / str(number), "sqlite", {name: values[rows] for name, values in channels.items()})
        (part / "drive.db3").rename(folder / f"run_{number}.db3")
        (part / "metadata.yaml").replace(folder / "metadata.yaml")
    data = read_log_set([tmp_path / "day"], SHEET, write_driver(tmp_path, DRIVER), (None, None), silent)
    assert_same_drive(data, channels, TOLERANCE)
    assert [file.name for file in data.files] == ["run_2.db3", "run_10.db3"]


def test_stamps_from_another_clock_are_moved_onto_the_bags(tmp_path, channels):
    recording = read_recording(
        bag_of(tmp_path, "mcap", channels, imu_clock=-1e9), SHEET, write_driver(tmp_path, DRIVER)
    )
    assert [notice.code for notice in recording.warnings] == ["clocks_differ"]
    assert recording.runs[0].duration > 5.9


def test_a_bag_without_definitions_asks_for_those_that_are_not_standard(tmp_path, channels):
    path, driver = bag_of(tmp_path, "sqlite", channels), write_driver(tmp_path, DRIVER)
    with closing(sqlite3.connect(path / "drive.db3")) as database:
        database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version = 3")
    with pytest.raises(InputError, match=r"Copy its definition to car_msgs/msg/Report\.msg"):
        read_recording(path, SHEET, driver)
    (path / "car_msgs/msg").mkdir(parents=True)
    (path / "car_msgs/msg/Report.msg").write_text(REPORT_DEFINITION)
    assert_same_drive(read_recording(path, SHEET, driver), channels, TOLERANCE)


@pytest.mark.parametrize("kind", KINDS)
def test_raw_frames_are_decoded_beside_other_topics(tmp_path, channels, kind):
    raws = np.rint(1e6 * np.column_stack([channels["steering"], channels["speed"]])).astype("<i4")
    frames = [frame(time, 256, raw.tobytes()) for time, raw in zip(channels["time"], raws, strict=True)]
    messages = Messages(kind)
    rows = sorted([*messages.frames(frames), *messages.drive(channels, RATIO)], key=lambda row: row[1])
    path, dbc = write_bag(tmp_path, kind, rows), tmp_path / "bus.dbc"
    dbc.write_text(DBC)
    lines = ['dbc = "bus.dbc"', "[channels]", 'road_wheel_angle = "Eps.Angle"', 'speed = "Eps.Speed"']
    driver = write_driver(tmp_path, "\n".join([*lines, *DRIVER.splitlines()[3:]]))
    assert_same_drive(read_recording(path, SHEET, driver), channels, 3e-5)
    assert decode_log(path, dbc, ["Eps.Speed"], tmp_path / "out.csv").samples == {"Eps.Speed": len(frames)}
    assert [(entry.bus, entry.name) for entry in inspect_log(path, dbc=dbc).entries] == [("/can_rx", "Eps")]


@pytest.mark.parametrize("kind", KINDS)
def test_the_draft_of_a_bag_runs_and_its_camera_is_not_listed(tmp_path, channels, kind):
    path = bag_of(tmp_path, kind, channels)
    found = inspect_log(path, draft=tmp_path / "new.toml")
    assert_same_drive(read_recording(path, SHEET, load_driver(tmp_path / "new.toml")), channels, TOLERANCE)
    assert {entry.name.partition(".")[0] for entry in found.entries} == {"/imu", "/car/report"}


@pytest.mark.parametrize(
    ("kind", "remedy"), list(zip(KINDS, ["rosbag reindex", "sqlite3", "mcap recover"], strict=True))
)
def test_a_bag_that_is_cut_short_names_the_tool_that_mends_it(tmp_path, channels, kind, remedy):
    path = bag_of(tmp_path, kind, channels)
    file = next(path.glob("drive.*")) if path.is_dir() else path
    file.write_bytes(file.read_bytes()[:50_000])
    with pytest.raises(InputError, match=remedy):
        read_recording(path, SHEET, write_driver(tmp_path, DRIVER))


def test_a_misspelt_field_is_refused_with_the_nearest(tmp_path, channels):
    driver = write_driver(tmp_path, DRIVER.replace("angular_velocity.z", "angular_velocty.z"))
    with pytest.raises(InputError, match=r"Did you mean '/imu\.angular_velocity\.z'"):
        read_recording(bag_of(tmp_path, "ros1", channels), SHEET, driver)
