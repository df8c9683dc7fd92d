import re
from dataclasses import replace

import numpy as np
import pytest

from tests.logs.drives import (
    RATIO,
    SHEET,
    Car,
    drive,
    maneuver,
    ordinary_drive,
    roll_rate,
    write_driver,
    write_table,
)
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.core.errors import InputError
from vehicle_id.logs.reading import read_recording
from vehicle_id.models.vehicle import load_vehicle

DRIVER = """[channels]
road_wheel_angle = { signal = "road_wheel_angle_rad", unit = "rad" }
steering_command = { signal = "command", unit = "rad" }
speed = { signal = "speed_mps", unit = "m/s" }
yaw_rate = { signal = "yaw_rate_radps", unit = "rad/s" }
lateral_acceleration = { signal = "lateral_acceleration_mps2", unit = "m/s^2" }
side_slip = { signal = "side_slip_rad", unit = "rad" }
roll_rate = { signal = "roll_rate_radps", unit = "rad/s" }
"""
DEGREES = 180 / np.pi
ALL = ("steering", "command", "speed", "yaw_rate", "lateral_acceleration", "side_slip", "roll_rate")


@pytest.fixture(scope="module")
def channels():
    found = ordinary_drive(speed=22)
    found["roll_rate"] = roll_rate(found)
    return found | {"command": np.interp(found["time"] + 0.08, found["time"], found["steering"])}


def mended(driver, error):
    """The driver with the lines that the message gives first."""
    for line in re.findall(r"^    (.*)", error.remedy.partition("\nIf instead")[0], re.MULTILINE):
        signal = re.search(r'signal = "\w+"', line)[0]
        driver = re.sub(rf".*{signal}.*", line, driver)
    return driver


@pytest.mark.parametrize(
    ("factors", "declared"),
    [
        *(({name: -1}, None) for name in ALL),
        *(({name: DEGREES}, None) for name in ("steering", "command", "yaw_rate", "side_slip", "roll_rate")),
        ({"speed": 3.6}, None),
        ({"lateral_acceleration": 1 / 9.80665}, None),
        ({"steering": RATIO, "command": RATIO}, None),
        ({"steering": DEGREES, "command": DEGREES, "yaw_rate": DEGREES}, None),
        ({}, ('"m/s" ', '"km/h" ')),
        ({}, ('"rad/s"', '"deg/s"')),
        ({}, ('roll_rate_radps", unit = "rad/s"', 'roll_rate_radps", unit = "deg/s"')),
        ({}, ('"m/s^2"', '"g"')),
        ({}, ("road_wheel_angle =", "steering_wheel_angle =")),
    ],
    ids=str,
)
def test_a_slip_is_refused_with_the_line_that_mends_it(tmp_path, channels, factors, declared):
    log = write_table(tmp_path / "a.csv", {name: factors.get(name, 1) * values for name, values in channels.items()})
    driver = DRIVER.replace(*declared) if declared else DRIVER
    with pytest.raises(InputError) as refusal:
        read_recording(log, SHEET, write_driver(tmp_path, driver))
    recording = read_recording(log, SHEET, write_driver(tmp_path, mended(driver, refusal.value)))
    (run,) = recording.runs
    found = {"steering": run.road_wheel_angle, "command": run.steering_command, "speed": run.speed, **run.sensors}
    np.testing.assert_allclose([found[name] for name in ALL], [channels[name] for name in ALL], atol=1e-9)
    assert not recording.warnings


def test_a_real_drive_that_starts_by_reversing(shared):
    folder = shared / "drives" / "subaru"
    driver = load_driver(folder / "driver.toml")
    unflipped = driver.channels.steering_wheel_angle.model_copy(update={"sign": 1})
    wrong = replace(driver, channels=driver.channels.model_copy(update={"steering_wheel_angle": unflipped}))
    with pytest.raises(InputError, match=r'steering_wheel_angle = \{ signal = "ID_D0.STEER_ANGLE", sign = -1 \}'):
        read_recording(folder / "drive.log.gz", load_vehicle(folder / "vehicle.toml"), wrong)


def test_a_flipped_sign_on_a_nearly_straight_road_is_a_warning(shared):
    folder = shared / "drives" / "rav4"
    driver = load_driver(folder / "driver.toml")
    flipped = driver.channels.yaw_rate.model_copy(update={"sign": -1})
    wrong = replace(driver, channels=driver.channels.model_copy(update={"yaw_rate": flipped}))
    recording = read_recording(folder / "drive.log.gz", load_vehicle(folder / "vehicle.toml"), wrong)
    (notice,) = (notice for notice in recording.warnings if notice.code == "implausible_sign")
    assert 'yaw_rate = { signal = "KINEMATICS.YAW_RATE" }' in notice.message


@pytest.mark.parametrize(("log", "seconds"), [("ferrari/part1.csv", 120), ("genesis/lap.mat", 250)])
def test_no_window_of_a_real_drive_is_refused(shared, log, seconds):
    path = shared / "drives" / log
    vehicle, driver = load_vehicle(path.with_name("vehicle.toml")), load_driver(path.with_name("driver.toml"))
    for start, length in zip(np.linspace(0.1, 0.8, 12) * seconds, [2.5, 4, 10] * 4, strict=True):
        assert read_recording(path, vehicle, driver, start=start, end=start + length).runs


def test_a_doubtful_speed_is_a_warning(tmp_path):
    columns = {name: values for name, values in ordinary_drive().items() if name in ("time", "steering", "yaw_rate")}
    recording = read_recording(write_table(tmp_path / "a.csv", columns | {"speed": 54 + 0 * columns["time"]}), SHEET)
    assert [notice.code for notice in recording.warnings] == ["implausible_size"]


@pytest.mark.parametrize("seed", range(40))
def test_a_correct_log_is_never_refused(tmp_path, seed):
    random = np.random.default_rng(seed)
    front, speed = random.uniform(5, 20), random.uniform(5, 60)
    car = Car(front, front * random.uniform(0.95, 2.4), random.uniform(2000, 6000), random.choice([1, 0.5, 0.2]))
    kind = random.choice(["sine", "triangle", "sweep", "step", "straight"])
    shape = maneuver(kind, random.choice([0.2, 0.6, 1.5, 3]), random.choice([3, 5, 10]))
    steering = min(car.angle_for(random.choice([0.2, 3, 8]), speed), 0.3) * shape
    columns = drive(steering, speed, car, random.uniform(0, 0.12), seed)
    columns["roll_rate"] = roll_rate(columns, *[(0.5, 4.0), (5.0, 1.8), (11.0, 1.0)][seed % 3])
    if random.random() < 0.5:
        del columns["lateral_acceleration"], columns["side_slip"]
    assert read_recording(write_table(tmp_path / "a.csv", columns), SHEET).runs


@pytest.mark.parametrize("count", [4, 6])
def test_a_drift_with_countersteer_is_not_refused(tmp_path, count):
    time = np.arange(3000) / 100
    turn = np.tanh(3 * np.sin(2 * np.pi * time / 10))
    side_slip = -0.5 * turn
    yaw_rate = 0.6 * turn - np.gradient(side_slip, time)
    columns = {"time": time, "steering": -0.35 * turn, "speed": 12 + 0 * time, "yaw_rate": yaw_rate}
    columns |= {"lateral_acceleration": 7.2 * turn * np.cos(side_slip), "side_slip": side_slip}
    assert read_recording(write_table(tmp_path / "a.csv", dict(list(columns.items())[:count])), SHEET).runs
