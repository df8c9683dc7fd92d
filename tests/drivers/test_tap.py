import math

import cantools
import pytest
from can import Message

from vehicle_id import InputError
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.drivers.tap import Tap, TapChannels

DBC = """VERSION ""
NS_ :
BS_:
BU_:
BO_ 2364541438 VDC2: 8 X
 SG_ ANGLE : 0|16@1+ (0.0009765625,-31.374) [-31.374|31.374] "rad" X
 SG_ YAW : 24|16@1+ (0.0001220703125,-3.92) [-3.92|3.92] "rad/s" X
BO_ 256 WHEELS: 4 X
 SG_ LEFT : 7|16@0+ (0.01,0) [0|0] "km/h" X
 SG_ RIGHT : 23|16@0+ (0.01,0) [0|0] "km/h" X
BA_DEF_ "ProtocolType" STRING;
BA_ "ProtocolType" "J1939";
VAL_ 256 LEFT 65535 "SNA";
"""
DRIVER = """dbc = "truck.dbc"
[channels]
steering_wheel_angle = { signal = "VDC2.ANGLE", sign = -1 }
yaw_rate = "VDC2.YAW"
speed = { mean = ["WHEELS.LEFT", "WHEELS.RIGHT"] }
"""


def channels(folder, vehicle, text=DRIVER):
    (folder / "truck.dbc").write_text(DBC)
    (folder / "driver.toml").write_text(text)
    return TapChannels.of(load_driver(folder / "driver.toml"), vehicle.nominal_car)


def test_it_reads_another_j1939_sender_skips_what_is_not_available_and_notices_silence(tmp_path, paper_car):
    tap, database = Tap(channels(tmp_path, paper_car)), cantools.database.load_string(DBC)
    motion = Message(1.0, 0x18F0090B, data=database.encode_message("VDC2", {"ANGLE": 0.3, "YAW": -0.1}))
    wheels = Message(1.0, 256, False, data=database.encode_message("WHEELS", {"LEFT": 70, "RIGHT": 74}))
    tap.accept([motion])
    assert (tap.motion(1.0), tap.missing(1.0)) == (None, ["speed"])
    tap.accept([wheels, Message(1.1, 256, False, data=b"\xff\xff" + wheels.data[2:]), Message(1.1, 256, False)])
    assert tap.motion(1.1) == pytest.approx((-0.02, 20, -0.1, -2), rel=2e-3)
    assert len(tap.missing(math.inf)) == 3


def test_channels_on_two_buses_are_refused(tmp_path, paper_car):
    with pytest.raises(InputError, match="several buses"):
        channels(tmp_path, paper_car, 'bus = "can0"\n' + DRIVER.replace("sign = -1", 'bus = "can1"'))
