"""Drives of a plain simulated car, written as tables. It shares no code with the product's models."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from vehicle_id.bus.driver_file import load_driver
from vehicle_id.models.vehicle import Vehicle

RATIO = 15.0
SHEET = Vehicle("test", 1800, 1.3, 1.6, RATIO)
COLUMNS = {
    "time": "time_s",
    "steering": "road_wheel_angle_rad",
    "speed": "speed_mps",
    "yaw_rate": "yaw_rate_radps",
    "lateral_acceleration": "lateral_acceleration_mps2",
    "side_slip": "side_slip_rad",
    "roll_rate": "roll_rate_radps",
}
NOISE = {"speed": 0.02, "yaw_rate": 0.002, "lateral_acceleration": 0.07, "side_slip": 0.0005}


@dataclass(frozen=True)
class Car:
    K_f: float = 11.0
    K_r: float = 17.0
    J_z: float = 3500.0
    grip: float = 1.0

    def angle_for(self, lateral_acceleration, speed):
        return lateral_acceleration * (SHEET.wheelbase / speed**2 + max(1 / self.K_f - 1 / self.K_r, 0) / 9.81)


def drive(steering, speed, car=None, delay=0.0, seed=0):
    """Channels at 100 Hz for a road-wheel angle at that rate, at a constant speed."""
    car, state, rows = car or Car(), (0.0, 0.0, 0.0, 0.0), []
    l_f, l_r, step = SHEET.l_f, SHEET.l_r, 0.0025
    for angle in steering:
        yaw_rate, v_y, front, rear = state
        rows.append((yaw_rate, front * math.cos(angle) + rear, math.atan(v_y / speed)))
        for _ in range(4):
            slips = angle - math.atan((v_y + l_f * yaw_rate) / speed), math.atan((l_r * yaw_rate - v_y) / speed)
            front += step * speed / 0.4 * (_force(car.K_f * slips[0], 0.9 * car.grip, l_r) - front)
            rear += step * speed / 0.4 * (_force(car.K_r * slips[1], car.grip, l_f) - rear)
            yaw_rate += step * (l_f * front * math.cos(angle) - l_r * rear) * SHEET.mass / car.J_z
            v_y += step * (front * math.cos(angle) + rear - speed * yaw_rate)
        state = yaw_rate, v_y, front, rear
    time, random = np.arange(len(steering)) / 100, np.random.default_rng(seed)
    sensors = dict(zip(("yaw_rate", "lateral_acceleration", "side_slip"), np.transpose(rows), strict=True))
    clean = {name: np.interp(time - delay, time, values) for name, values in sensors.items()}
    noisy = {name: v + NOISE[name] * random.normal(size=len(time)) for name, v in (clean | {"speed": speed}).items()}
    return {"time": time, "steering": np.asarray(steering, float), **noisy}


def maneuver(kind, hertz=0.5, seconds=10.0):
    """Of amplitude 1."""
    time = np.arange(round(100 * seconds) + 1) / 100
    return {
        "sine": np.sin(2 * np.pi * hertz * time),
        "triangle": signal.sawtooth(2 * np.pi * (hertz * time + 0.25), 0.5),
        "sweep": signal.chirp(time, hertz / 2, seconds, 2 * hertz, phi=-90),
        "step": np.clip((time - seconds / 4) * 5, 0, 1),
        "straight": 0 * time,
    }[kind]


def ordinary_drive(seconds=20.0, speed=15.0):
    return drive(Car().angle_for(3, speed) * maneuver("sweep", 0.5, seconds), speed)


def roll_rate(channels, degrees_per_g=5.0, hertz=1.8):
    """Of a body on springs that leans out of the turn."""
    mode = 2 * np.pi * hertz
    body = [np.radians(degrees_per_g) / 9.81 * mode**2, 0], [1, 0.6 * mode, mode**2]
    return signal.lsim(body, channels["lateral_acceleration"], channels["time"])[1]


def write_table(path, channels):
    """With the standard column names, and an empty cell for NaN."""
    rows = np.column_stack(list(channels.values())).tolist()
    lines = [",".join(COLUMNS.get(name, name) for name in channels)]
    lines += [",".join("" if math.isnan(value) else repr(value) for value in row) for row in rows]
    path.write_text("\n".join(lines) + "\n")
    return path


def write_driver(folder, text):
    (folder / "driver.toml").write_text(text, encoding="utf-8")
    return load_driver(folder / "driver.toml")


def _force(linear, grip, other_arm):
    return 9.81 * other_arm / SHEET.wheelbase * grip * math.tanh(linear / grip)


def rolling_drive(seconds=6.0, speed=15.0):
    """At 50 Hz, with a stock car's sensors and the roll rate."""
    channels = ordinary_drive(seconds, speed)
    channels["roll_rate"] = roll_rate(channels)
    return {name: channels[name][::2] for name in COLUMNS if name != "side_slip"}


def assert_same_drive(recording, channels, tolerance=1e-6):
    """`tolerance` is a share of each channel's peak."""
    (run,) = recording.runs
    found = {"time": run.time - run.time[0], "steering": run.road_wheel_angle, "speed": run.speed, **run.sensors}
    assert found.keys() == channels.keys()
    for name, values in channels.items():
        np.testing.assert_allclose(found[name], values, atol=tolerance * np.abs(values).max(), rtol=0, err_msg=name)
