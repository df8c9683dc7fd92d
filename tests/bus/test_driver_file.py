import math

import pytest

from tests.drivers.kits import REFERENCE, ROOT, changed_reference, interface_of, write_kit
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.core.errors import InputError

ENABLE = "signals = { ENABLE = { active = 1, inactive = 0 } }"
COMMAND = 'command = { signal = "STEERING_COMMAND.ANGLE", unit = "deg" }'


def test_a_file_of_channels_reads_logs_but_does_not_steer(tmp_path):
    (tmp_path / "d.toml").write_text('dbc = "sub\\\\a.dbc"\n[channels]\nspeed = "A.B"')
    driver = load_driver(tmp_path / "d.toml")
    assert (driver.dbc, driver.channels.speed.signal) == (tmp_path / "sub" / "a.dbc", "A.B")
    assert load_driver(tmp_path / "d.toml", "other.dbc").dbc.name == "other.dbc"
    with pytest.raises(InputError, match="not steer"):
        driver.required_control()


def test_limits_are_given_at_the_road_wheels(paper_car):
    limits = load_driver(REFERENCE).limits_at(20, paper_car.nominal_car)
    assert (limits.road_wheel_angle, limits.road_wheel_rate) == pytest.approx(
        (math.radians(24), math.radians(400 / 15))
    )


@pytest.mark.parametrize(("speed", "degrees"), [(3, 15), (13.5, 11.25), (30, 7.5)])
def test_the_rate_is_the_lowest_in_the_speed_window(paper_car, speed, degrees):
    limits = load_driver(ROOT / "drivers" / "toyota_lta.toml").limits_at(speed, paper_car.nominal_car)
    assert limits.road_wheel_rate == pytest.approx(math.radians(degrees) / 15)


def test_curvature_limits_follow_the_steady_turn(paper_car):
    limits = load_driver(ROOT / "drivers" / "vw_meb.toml").limits_at(20, paper_car.nominal_car)
    angle_per_curvature = 2.989 + (1 / 9.53 - 1 / 18.8) / 9.81 * 20**2
    assert limits.road_wheel_angle == pytest.approx(0.195 * angle_per_curvature)
    assert limits.road_wheel_rate == pytest.approx(3.6 / 21.5**2 * angle_per_curvature)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (ENABLE, "", "no value is given for ENABLE"),
        ('counter = "COUNTER"\n', "", "no value is given for COUNTER"),
        (ENABLE, "signals = { ENABLE = 1 }", "can release the wheel"),
        (ENABLE, "signals = { ENABLE = { active = 2, inactive = 0 } }", "cannot hold 2"),
        (ENABLE, "signals = { ENABLE = { active = 0.2, inactive = 0 } }", "same bits"),
        (ENABLE, "signals = { ENABLED = 1 }", "Did you mean 'STEERING_COMMAND.ENABLE'"),
        ("signals = { ", "signals = { ANGLE = 0, ", "two jobs"),
        (COMMAND, COMMAND.replace(', unit = "deg"', ""), "needs its unit"),
        (COMMAND, COMMAND.replace("STEERING_COMMAND", "MOTION"), "a single period"),
        (COMMAND, f'{COMMAND}\nmeasured = {{ signal = "MOTION.SPEED" }}', "steering.measured"),
        (COMMAND, f'{COMMAND}\nmeasured = {{ signal = "MOTION.SPEED", unit = "1/m" }}', "command's quantity"),
        ("command = 360", "command = 700", "cannot hold -700"),
        ("rate = 400", "rate = [[10, 5], [5, 10]]", "do not rise"),
        ("period = 0.01  # s", "period = 10", "less than or equal to 1"),
        ("period = 0.01  # s", "period = 0.01\ntimeout = 0.005", "timeout"),
        ('"MOTION.SPEED"', '"STEERING_COMMAND.ANGLE"', "in no received message"),
        ('speed = { signal = "MOTION.SPEED" }', "", "speed and steering angle"),
        ("override = {", "# override = {", "override"),
        ("above = 2.0", "above = 2.0, one_of = [1]", "one test"),
        (", data_id = 0x120", "", "Add data_id"),
        ("data_id = 0x120", "data_id = 1, polynomial = 7", "Remove polynomial"),
        ('counter = "COUNTER"', 'counter = { signal = "COUNTER", modulus = 17 }', "cannot count"),
        ("[limits]", "[limit]", "Did you mean 'limits'"),
        ("reference.dbc", "absent.dbc", "--dbc"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        interface_of(changed_reference(tmp_path, (old, new)))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("PAGE = 1, ", "", "no value is given for PAGE"),
        ("PAGE = 1, ", "PAGE = 0, TORQUE = 0, ", "not sent with the command"),
        ("PAGE = 1, ", "PAGE = 1, TORQUE = 0, ", "not on this page"),
        ("PAGE = 1, ", "PAGE = { active = 1, inactive = 0 }, ", "changes with the state"),
        ("{ inactive = 0, engaging = 1, active = 2 }", "2", "can release the wheel"),
        ('kind = "python", file = "kit.py", function = "nibble"', 'kind = "sum"', "whole byte"),
        ('"nibble"', '"nimble"', "cannot load"),
        ("[limits]\ncommand = 0.3\nrate = 0.3\n", "", "only in part"),
    ],
)
def test_a_mistake_in_a_multiplexed_interface_is_refused(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        interface_of(write_kit(tmp_path, (old, new)))


def test_a_checksum_hook_is_run_for_playback_only(tmp_path):
    driver = write_kit(tmp_path)
    (tmp_path / "kit.py").write_text("def nibble(frame_id, data, counter):\n    return 'text'")
    assert load_driver(driver).bus == "kit"
    with pytest.raises(InputError, match="checksum function fails"):
        interface_of(driver)


def test_a_unit_that_contradicts_the_database_is_a_warning(tmp_path):
    interface = interface_of(changed_reference(tmp_path, ('unit = "deg"', 'unit = "rad"')))
    assert [notice.code for notice in interface.warnings] == ["command_unit"]
