"""Drives written as ROS bags by rosbags' own writers."""

from functools import cache

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

START_NS = 1_700_000_000 * 10**9
KINDS = ("ros1", "sqlite", "mcap")
IMU, REPORT, FRAME, IMAGE = "sensor_msgs/msg/Imu", "car_msgs/msg/Report", "can_msgs/msg/Frame", "sensor_msgs/msg/Image"
REPORT_DEFINITION = "std_msgs/Header header\nfloat32 steering_wheel_angle\nfloat64[] wheel_speeds\nfloat64 speed\n"
DRIVER = """[channels]
steering_wheel_angle = { signal = "/car/report.steering_wheel_angle", unit = "rad" }
speed = { mean = ["/car/report.wheel_speeds[0]", "/car/report.wheel_speeds[1]"], unit = "m/s" }
yaw_rate = "/imu.angular_velocity.z"
lateral_acceleration = "/imu.linear_acceleration.y"
roll_rate = "/imu.angular_velocity.x"
"""


@cache
def _store(kind):
    store = get_typestore(Stores.ROS1_NOETIC if kind == "ros1" else Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg(REPORT_DEFINITION, REPORT))
    flags = "".join(f"bool is_{flag}\n" for flag in ("rtr", "extended", "error"))
    store.register(get_types_from_msg(f"std_msgs/Header header\nuint32 id\n{flags}uint8 dlc\nuint8[8] data", FRAME))
    return store


class Messages:
    """Builds (topic, time of recording in s, message)."""

    def __init__(self, kind):
        self.types, self.kind = _store(kind).types, kind

    def header(self, seconds):
        stamp = self.types["builtin_interfaces/msg/Time"](*divmod(START_NS + round(seconds * 1e9), 10**9))
        return self.types["std_msgs/msg/Header"](*[0] * (self.kind == "ros1"), stamp, "base_link")

    def drive(self, channels, ratio, imu_clock=0.0):
        """The inertial unit's messages are recorded 40 ms late, so only their stamps give the right times."""
        vector, none = self.types["geometry_msgs/msg/Vector3"], np.zeros(9)
        level = self.types["geometry_msgs/msg/Quaternion"](0, 0, 0, 1)
        names = "time", "steering", "speed", "yaw_rate", "lateral_acceleration", "roll_rate"
        for time, steering, speed, yaw_rate, lateral, roll_rate in zip(*(channels[n] for n in names), strict=True):
            wheels = np.array([speed - 0.1, speed + 0.1])
            yield "/car/report", time, self.types[REPORT](self.header(time), ratio * steering, wheels, speed)
            motion = vector(roll_rate, 0, yaw_rate), none, vector(0, lateral, 9.81), none
            yield "/imu", time + 0.04, self.types[IMU](self.header(time + imu_clock), level, none, *motion)

    def frames(self, frames, topic="/can_rx"):
        for one in frames:
            data = np.frombuffer(bytes(one.data).ljust(8, b"\0"), np.uint8)
            fields = one.arbitration_id, False, one.is_extended_id, False, one.dlc, data
            yield topic, one.timestamp + 0.01, self.types[FRAME](self.header(one.timestamp), *fields)

    def image(self, time, pixels):
        return "/camera", time, self.types[IMAGE](self.header(time), 1, len(pixels), "mono8", 0, len(pixels), pixels)


def write_bag(folder, kind, messages, compression=None):
    """Returns the ROS 1 file, or the ROS 2 folder."""
    store, path = _store(kind), folder / ("drive.bag" if kind == "ros1" else "drive")
    if kind == "ros1":
        writer, serialize = rosbag1.Writer(path), store.serialize_ros1
    else:
        plugin = rosbag2.StoragePlugin.MCAP if kind == "mcap" else rosbag2.StoragePlugin.SQLITE3
        writer, serialize = rosbag2.Writer(path, version=9, storage_plugin=plugin), store.serialize_cdr
    if compression and kind == "ros1":
        writer.set_compression(writer.CompressionFormat[compression])
    elif compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for topic, time, message in messages:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=store)
            writer.write(connections[topic], START_NS + round(time * 1e9), serialize(message, message.__msgtype__))
    return path
