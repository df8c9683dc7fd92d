"""Steering interfaces for the tests of playback."""

from pathlib import Path

from vehicle_id.bus.driver_file import load_driver
from vehicle_id.bus.interface import open_interface

ROOT = Path(__file__).resolve().parents[2]
SHEET = ROOT / "calibration" / "paper_car.toml"
REFERENCE = ROOT / "drivers" / "reference.toml"
GENTLE = ROOT / "hil" / "profiles" / "gentle.csv"
PRODUCTION = {
    "vw_meb": "vw_meb.dbc",
    "toyota_lta": "toyota_nodsu_pt_generated.dbc",
    "nissan_lkas": "nissan_x_trail_2017_generated.dbc",
}

# A research drive-by-wire kit: extended IDs, a command on one page of a multiplexed message, a second message that
# must be sent too, a handshake in two steps, multiplexed feedback, a float signal and a checksum of its own.
KIT_DBC = """VERSION ""
NS_ :
BS_:
BU_:
BO_ 2147561473 COMMAND: 8 X
 SG_ CRC : 0|16@1+ (1,0) [0|0] "" X
 SG_ COUNT : 16|8@1+ (1,0) [0|0] "" X
 SG_ PAGE M : 24|2@1+ (1,0) [0|0] "" X
 SG_ REQUEST : 26|2@1+ (1,0) [0|0] "" X
 SG_ TORQUE m0 : 39|16@0- (0.01,0) [0|0] "Nm" X
 SG_ ANGLE m1 : 39|20@0+ (-0.00001,2) [0|0] "rad" X
BO_ 2147561474 GLOBAL: 2 X
 SG_ ENABLE : 0|1@1+ (1,0) [0|0] "" X
 SG_ CHECK : 8|4@1+ (1,0) [0|0] "" X
BO_ 2147561475 REPORT: 8 X
 SG_ PAGE M : 0|4@1+ (1,0) [0|0] "" X
 SG_ STATE : 4|3@1+ (1,0) [0|0] "" X
 SG_ HANDS : 7|1@1+ (1,0) [0|0] "" X
 SG_ ANGLE m1 : 32|32@1- (1,0) [0|0] "rad" X
 SG_ SPEED m2 : 16|16@1+ (0.01,0) [0|0] "km/h" X
 SG_ YAW m2 : 32|16@1- (0.01,0) [0|0] "deg/s" X
SIG_VALTYPE_ 2147561475 ANGLE : 1;
"""
KIT_DRIVER = """dbc = "kit.dbc"
bus = "kit"
[channels]
road_wheel_angle = "REPORT.ANGLE"
speed = "REPORT.SPEED"
yaw_rate = "REPORT.YAW"
[steering]
quantity = "road_wheel_angle"
command = { signal = "COMMAND.ANGLE", unit = "rad", sign = -1 }
[[send]]
message = "GLOBAL"
period = 0.05
checksum = { signal = "CHECK", kind = "python", file = "kit.py", function = "nibble" }
signals = { ENABLE = { active = 1, inactive = 0 } }
[[send]]
message = "COMMAND"
period = 0.02
counter = "COUNT"
checksum = { signal = "CRC", kind = "e2e_p05", data_id = 0x1234 }
signals = { PAGE = 1, REQUEST = { inactive = 0, engaging = 1, active = 2 } }
[[receive]]
message = "REPORT"
period = 0.02
[conditions]
ready = { signal = "REPORT.STATE", one_of = [1] }
active = { signal = "REPORT.STATE", one_of = [2] }
fault = { signal = "REPORT.STATE", none_of = [0, 1, 2] }
override = { signal = "REPORT.HANDS", above = 0 }
[limits]
command = 0.3
rate = 0.3
"""


def write_kit(folder, *replacements):
    (folder / "kit.dbc").write_text(KIT_DBC)
    (folder / "kit.py").write_text("def nibble(frame_id, data, counter):\n    return 15 - data[0] - data[1]\n")
    return _write(folder / "kit.toml", KIT_DRIVER, replacements)


def changed_reference(folder, *replacements, extra=""):
    """A copy of the reference driver with each (old, new) text replaced."""
    text = REFERENCE.read_text(encoding="utf-8").replace("reference.dbc", REFERENCE.with_suffix(".dbc").as_posix())
    return _write(folder / "driver.toml", text + extra, replacements)


def production_files(name, shared):
    return ROOT / "drivers" / f"{name}.toml", shared / "can" / "interfaces" / PRODUCTION[name]


def interface_of(driver=REFERENCE, dbc=None):
    return open_interface(load_driver(driver, dbc))


def write_profile_rows(path, *rows):
    header = ("time_s", "road_wheel_angle_rad", "speed_mps")[: len(rows[0])]
    path.write_text("\n".join(",".join(map(str, row)) for row in (header, *rows)))
    return path


def _write(path, text, replacements):
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new, 1)
    path.write_text(text, encoding="utf-8")
    return path
