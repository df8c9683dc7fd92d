import json
from xml.etree import ElementTree

import can
import cantools
import numpy as np
import pytest

from tests.drivers.kits import (
    GENTLE,
    KIT_DBC,
    PRODUCTION,
    REFERENCE,
    ROOT,
    SHEET,
    changed_reference,
    production_files,
    write_kit,
    write_profile_rows,
)
from vehicle_id.bus.database import load_database
from vehicle_id.drivers.supervision.states import Cause
from vehicle_id.hil.scenarios.scenario import Replacements, load_scenario
from vehicle_id.hil.scenarios.verdict import precheck_of
from vehicle_id.workflows.driving.hil_run import run_scenarios


def scenario(folder, text="", name="case", driver=REFERENCE, profile=GENTLE):
    head = f'vehicle = "{SHEET.as_posix()}"\ndriver = "{driver.as_posix()}"\nprofile = "{profile.as_posix()}"\n'
    (folder / f"{name}.toml").write_text(head + text, encoding="utf-8")
    return folder / f"{name}.toml"


def decoded(log, database, name):
    """The times and signals of one message, as python-can and cantools read them."""
    message = database.get_message_by_name(name)
    with can.LogReader(log) as reader:
        frames = [frame for frame in reader if frame.arbitration_id == message.frame_id]
    rows = [message.decode(frame.data, decode_choices=False) for frame in frames]
    return np.array([f.timestamp for f in frames]), {key: np.array([row[key] for row in rows]) for key in rows[0]}


@pytest.fixture(scope="module")
def bundled(tmp_path_factory):
    return run_scenarios([ROOT / "hil"], tmp_path_factory.mktemp("bundled"))


def test_the_bundled_scenarios_pass_cover_the_causes_and_end_control_in_time(bundled):
    assert {verdict.status for verdict in bundled.verdicts} == {"passed"}
    # These two need a driver with an offset, and a plan that has not been checked.
    assert set(Cause) - {verdict.outcome for verdict in bundled.verdicts} == {"sensor_offset", "command_limit"}

    database = cantools.database.load_file(REFERENCE.with_suffix(".dbc"))
    for verdict in (verdict for verdict in bundled.verdicts if verdict.log):
        time, command = decoded(verdict.log, database, "STEERING_COMMAND")
        assert not command["ENABLE"][time >= verdict.events[-1].time_s].any()
        assert verdict.outcome == "other_sender" or np.diff(time).min() > 0.0083
        record = json.loads(verdict.log.with_suffix(".json").read_text())
        assert record["valid"] == bool(record["usable_s"]) == (verdict.outcome == "completed")
    immediate = [v for v in bundled.verdicts if v.name in ("override", "brake", "actuator_fault", "bad_checksum")]
    assert max(verdict.reaction_s for verdict in immediate) <= 0.02


@pytest.mark.parametrize("name", PRODUCTION)
def test_each_shipped_driver_completes_a_run_and_ends_one(name, shared, tmp_path):
    driver, dbc = production_files(name, shared)
    scenarios = [ROOT / "hil" / f"{each}.toml" for each in ("no_fault", "override", "frozen_counter")]
    results = run_scenarios(scenarios, tmp_path, driver=driver, dbc=dbc)
    last = "skipped" if name == "toyota_lta" else "passed"
    assert [verdict.status for verdict in results.verdicts] == ["passed", "passed", last]
    assert "never tried on a car" in results.warnings[0].message


def test_vw_gets_its_power_ramp_and_a_curvature_whose_sign_bit_means_right(shared, tmp_path):
    driver, dbc = production_files("vw_meb", shared)
    (verdict,) = run_scenarios([scenario(tmp_path)], tmp_path, driver=driver, dbc=dbc).verdicts
    _, command = decoded(verdict.log, load_database(dbc).can, "HCA_03")
    active = command["RequestStatus"] == 4
    power = command["Power"][active]
    assert (power[:25], power[-25:]) == (pytest.approx(np.arange(2, 51, 2)), pytest.approx(np.arange(48, -1, -2)))
    assert set(command["RequestStatus"][~active]) == {2} and not command["Curvature"][~active].any()
    left_peak = np.argmax(command["Curvature"][:180])
    assert command["Curvature"][left_peak] == pytest.approx(0.012 / (2.989 + 0.005274 * 11.27**2), rel=0.005)
    assert (command["Curvature_VZ"][left_peak], command["Curvature_VZ"][left_peak + 100]) == (0, 1)


@pytest.mark.parametrize(("offset", "outcome"), [(0.006, "completed"), (0.02, "sensor_offset")])
def test_toyotas_angle_offset_is_added_to_the_command_or_else_refused(shared, tmp_path, offset, outcome):
    driver, dbc = production_files("toyota_lta", shared)
    text = f'[[fault]]\nkind = "actuator_offset"\nsize = {offset}\n[expect]\noutcome = "{outcome}"'
    (verdict,) = run_scenarios([scenario(tmp_path, text)], tmp_path, driver=driver, dbc=dbc).verdicts
    assert verdict.status == "passed"
    if outcome == "completed":
        _, sensor = decoded(verdict.log, load_database(dbc).can, "STEER_ANGLE_SENSOR")
        angle = np.radians(sensor["STEER_ANGLE"] + sensor["STEER_FRACTION"]) / 15
        assert (angle.max(), angle.min()) == pytest.approx((0.0117, -0.0117), abs=0.0004)


def test_a_drive_by_wire_kit_needs_no_code_but_its_checksum(tmp_path):
    (verdict,) = run_scenarios([scenario(tmp_path, driver=write_kit(tmp_path))], tmp_path / "out").verdicts
    assert verdict.status == "passed"
    database = cantools.database.load_string(KIT_DBC)
    _, command = decoded(verdict.log, database, "COMMAND")
    time, enable = decoded(verdict.log, database, "GLOBAL")
    assert command["REQUEST"][np.diff(command["REQUEST"], prepend=-1) != 0].tolist() == [0, 1, 2, 0]
    assert command["ANGLE"][:130].min() == pytest.approx(-0.012, abs=1e-5)
    assert np.diff(time) == pytest.approx(0.05) and set(enable["ENABLE"] + enable["CHECK"]) == {15}


def test_a_kit_gets_its_gap_between_frames_and_one_pulse_that_clears_a_latched_override(tmp_path):
    driver = write_kit(
        tmp_path,
        ("[[send]]", "frame_gap = 0.0005\n[[send]]"),
        ("engaging = 1, active = 2", "engaging = 1, active = 2, clear = 3"),
    )
    file = scenario(tmp_path, '[[fault]]\nkind = "override"\nduration = 0.03', driver=driver)
    (verdict,) = run_scenarios([file], tmp_path / "out").verdicts
    assert verdict.status == "passed"
    database = cantools.database.load_string(KIT_DBC)
    time, command = decoded(verdict.log, database, "COMMAND")
    assert command["REQUEST"][np.diff(command["REQUEST"], prepend=-1) != 0].tolist() == [0, 3, 0, 1, 2, 0]
    assert np.sum(command["REQUEST"] == 3) == 5
    assert np.diff(np.sort([*time, *decoded(verdict.log, database, "GLOBAL")[0]])).min() == pytest.approx(0.0005)


def test_a_pulse_that_could_enable_the_actuator_is_refused(cli, tmp_path):
    driver = write_kit(tmp_path, ("active = 1, inactive = 0", "active = 1, inactive = 0, clear = 1"))
    outcome = cli("hil", "run", scenario(tmp_path, driver=driver), "--out", tmp_path / "out")
    assert outcome.code == 2 and "could enable" in outcome.err


@pytest.mark.parametrize("channel", ["yaw_rate", "lateral_acceleration"])
@pytest.mark.parametrize("speed", [8, 25])
def test_with_either_motion_sensor_a_mirrored_car_is_let_go_within_two_metres(tmp_path, channel, speed):
    driver = changed_reference(tmp_path, (f"\n{channel} = {{", "\n# {"))
    profile = write_profile_rows(tmp_path / "p.csv", (0, 0), (3, 5 / speed**2), (5, 5 / speed**2))
    files = [
        scenario(tmp_path, f"speed = {speed}\n{text}", name, driver, profile)
        for name, text in (("sound", ""), ("mirrored", '[[fault]]\nkind = "mirrored"'))
    ]
    sound, mirrored = run_scenarios(files, tmp_path / "out").verdicts
    assert (sound.outcome, mirrored.outcome) == ("completed", "off_course")
    time, motion = decoded(mirrored.log, cantools.database.load_file(REFERENCE.with_suffix(".dbc")), "MOTION")
    yaw_rate = motion["YAW_RATE"] if channel != "yaw_rate" else motion["LATERAL_ACCELERATION"] / speed
    heading = np.cumsum(yaw_rate[time <= mirrored.events[-1].time_s]) * 0.01
    assert -2 < np.sum(speed * heading) * 0.01 < 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[fault]]\nkind = "brake"\nat = 1', "expected 'completed'"),
        ('[[fault]]\nkind = "silence"\nat = 1\n[expect]\noutcome = "stale_feedback"\nwithin = 0.05', "later than"),
        ('[[fault]]\nkind = "brake"\nat = 100', "after the run's end"),
    ],
)
def test_a_scenario_that_ends_otherwise_fails_everywhere(cli, tmp_path, text, words):
    file = scenario(tmp_path, f'description = "<script>alert(1)</script>"\n{text}', name="=a&b")
    outcome = cli("hil", "run", file, file, "--out", tmp_path / "out")
    assert outcome.code == 3 and words in outcome.err
    suite = ElementTree.parse(tmp_path / "out" / "junit.xml").find("testsuite")
    assert [case.get("name") for case in suite] == ["=a&b", "=a&b_2"]
    assert suite.get("failures") == "2" and words in suite.find("testcase/failure").get("message")
    assert "<script>alert" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "\n'=a&b,failed" in (tmp_path / "out" / "scenarios.csv").read_text()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[fault]]\nkind = "overide"', "override"),
        ('[[fault]]\nkind = "speed_change"', "size"),
        ('[[fault]]\nkind = "stall"\nat = 1', "duration"),
        ('[[fault]]\nkind = "silence"\nmessage = "MOTON"', "'MOTION'"),
        ('[expect]\noutcome = "break"', "'brake'"),
        ("[expect]\nwithin = 1", "within"),
        ("[truth]\nJz = 5000", "'J_z'"),
    ],
)
def test_a_mistake_in_a_scenario_is_bad_input(cli, tmp_path, text, words):
    outcome = cli("hil", "run", scenario(tmp_path, text), "--out", tmp_path / "out")
    assert outcome.code == 2 and words in outcome.err and "case.toml" in outcome.err


def test_a_profiles_own_speed_wins_over_the_scenarios(tmp_path):
    profile = write_profile_rows(tmp_path / "p.csv", (0, 0, 20), (1, 0, 20))
    plan, _ = precheck_of(load_scenario(scenario(tmp_path, "speed = 15", profile=profile), Replacements())).approved()
    assert set(plan.speed) == {20}


def test_faults_of_the_playing_computer_cannot_be_served(cli):
    assert cli("hil", "serve", ROOT / "hil" / "stall.toml").code == 2


def test_serving_on_an_adapter_needs_arming(cli):
    serve = ("hil", "serve", ROOT / "hil" / "no_fault.toml", "--interface", "virtual", "--channel", "bench")
    with can.Bus("bench", "virtual") as bench:
        assert cli(*serve).code == 3 and bench.recv(0) is None
        assert cli(*serve, "--arm", "--duration", 0.1).code == 0
        assert {frame.arbitration_id for frame in iter(lambda: bench.recv(0), None)} == {0x130, 0x140}
