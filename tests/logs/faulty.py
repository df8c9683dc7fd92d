"""A drive with faults put in, read from memory or through a CAN log."""

import numpy as np

from tests.logs.drives import (
    COLUMNS,
    RATIO,
    SHEET,
    write_driver,
)
from tests.logs.frame_logs import frame, write_frames
from vehicle_id.logs.reading import read_columns, read_recording

DBC = """VERSION ""
BO_ 256 Eps: 4 E
 SG_ Angle : 0|16@1- (0.01,0) [-200|200] "deg" E
 SG_ Speed : 16|16@1+ (0.004,0) [0|250] "km/h" E
BO_ 257 Imu: 6 E
 SG_ Yaw : 0|16@1- (0.002,0) [0|0] "deg/s" E
 SG_ Ay : 16|16@1- (0.001,0) [0|0] "m/s2" E
 SG_ Roll : 32|16@1- (0.001,0) [0|0] "deg/s" E
"""
DRIVER = """dbc = "bus.dbc"
[channels]
steering_wheel_angle = "Eps.Angle"
speed = "Eps.Speed"
yaw_rate = "Imu.Yaw"
lateral_acceleration = "Imu.Ay"
roll_rate = "Imu.Roll"
"""
DEGREES = 180 / np.pi
STEPS = {"steering": RATIO * DEGREES / 0.01, "speed": 900, "yaw_rate": 500 * DEGREES}
STEPS |= {"lateral_acceleration": 1000, "roll_rate": 1000 * DEGREES}


def read(channels, sheet=SHEET, driver=None):
    return read_columns("a", [(COLUMNS.get(name, name), values) for name, values in channels.items()], sheet, driver)


def codes(found):
    return [notice.code for notice in found.warnings]


def spans(items):
    return [(round(run.time[0], 1), round(run.time[-1], 1)) for run in items]


def frames_of(channels, marks=(), stamp=lambda time: time, imu_bus=0):
    """`marks` has a column, its rows and their raw value."""
    raws = np.rint(np.column_stack([channels[name] * step for name, step in STEPS.items()])).astype(int)
    for column, rows, raw in marks:
        raws[rows, column] = raw
    return [
        frame(round(stamp(time), 6), key, part.astype("<u2").tobytes(), channel=bus)
        for time, row in zip(channels["time"], raws, strict=True)
        for key, part, bus in ((256, row[:2], 0), (257, row[2:], imu_bus))
    ]


def read_bus(folder, frames, dbc=DBC, driver=DRIVER, name="plain.log"):
    (folder / "bus.dbc").write_text(dbc)
    return read_recording(write_frames(folder / name, frames), SHEET, write_driver(folder, driver))


def where(channels, start, end, **values):
    inside = (channels["time"] >= start) & (channels["time"] < end)
    return channels | {name: np.where(inside, value, channels[name]) for name, value in values.items()}
