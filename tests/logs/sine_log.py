"""A CAN log in which steering and yaw rate are one sine."""

import cantools
import numpy as np

from tests.logs.drives import RATIO
from tests.logs.frame_logs import frame

DBC = """VERSION ""
NS_ :
BS_:
BU_: E
BO_ 256 SAS: 8 E
 SG_ Angle : 0|24@1+ (0.001,0) [0|0] "deg" E
 SG_ Right : 24|1@1+ (1,0) [0|1] "" E
BO_ 257 ESP: 8 E
 SG_ Yaw : 7|24@0- (0.0001,0) [0|0] "deg/s" E
BO_ 258 WHEELS: 8 E
 SG_ Speed : 0|16@1+ (0.01,0) [0|0] "km/h" E
"""
DRIVER = """dbc = "bus.dbc"
[channels]
steering_wheel_angle = { signal = "SAS.Angle", sign_bit = "SAS.Right" }
yaw_rate = "ESP.Yaw"
speed = "WHEELS.Speed"
"""
OMEGA = 2 * np.pi * 0.7


def sine_frames(steering_times, yaw_times, stamp=lambda time: time, omega=None):
    """Steering and yaw rate are the same sine, so any phase between them comes from reading."""
    database = cantools.database.load_string(DBC)
    omega = omega or OMEGA
    angles = np.degrees(RATIO * 0.03 * np.sin(omega * steering_times))
    values = [(t, 256, {"Angle": abs(a), "Right": int(a < 0)}) for t, a in zip(steering_times, angles, strict=True)]
    values += [(time, 257, {"Yaw": np.degrees(0.1 * np.sin(omega * time))}) for time in yaw_times]
    values += [(time, 258, {"Speed": 50}) for time in np.arange(0, yaw_times[-1] + 0.1, 0.05)]
    values.sort(key=lambda item: item[0])
    return [frame(round(stamp(time), 6), key, database.encode_message(key, signals)) for time, key, signals in values]


def delay(run, values):
    basis = np.column_stack([np.sin(OMEGA * run.time), np.cos(OMEGA * run.time)])
    sine, cosine = np.linalg.lstsq(basis, values)[0]
    return -np.arctan2(cosine, sine) / OMEGA
