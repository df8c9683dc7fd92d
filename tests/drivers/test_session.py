"""The real-bus procedure, with the simulated car behind the port."""

import io
import math
import re
from contextlib import nullcontext
from dataclasses import replace

import pytest

from tests.drivers.kits import GENTLE, REFERENCE, SHEET, changed_reference, interface_of, production_files
from vehicle_id.bus.interface import open_interface
from vehicle_id.cli.operator_terminal import TerminalOperator
from vehicle_id.core.errors import InputError, PlaybackError
from vehicle_id.core.provenance import record_provenance
from vehicle_id.drivers.attempt import Attempt
from vehicle_id.drivers.link import Link
from vehicle_id.drivers.operator import Operator
from vehicle_id.drivers.planning.precheck import check_profile
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.session import Entry, Session
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.drivers.survey import survey_bus
from vehicle_id.hil.buses.simulated_port import SimulatedPort
from vehicle_id.hil.simulation.car import CarSetup, SimulatedCar
from vehicle_id.hil.simulation.faults import Fault
from vehicle_id.hil.simulation.truth import true_values
from vehicle_id.maneuvers.profile_file import read_profile


class Bench(SimulatedPort):
    def __init__(self, interface, vehicle, *faults):
        self.car = SimulatedCar(interface, CarSetup(vehicle, true_values(vehicle, {}), [11.27], faults))
        super().__init__(self.car)
        self.sent = []

    def send(self, frame):
        self.sent.append(frame)
        return super().send(frame)


class Scripted(Operator):
    def __init__(self, *answers):
        self.answers, self.asked = list(answers), []
        self.alarms, self.warnings = [], []
        self.alarm, self.warn = self.alarms.append, self.warnings.append

    def decide(self, name, survey):
        self.asked.append(name)
        return self.answers.pop(0)


@pytest.fixture
def day(paper_car, tmp_path):
    def run(operator, *faults, bench=None, driver=REFERENCE):
        interface = interface_of(driver)
        precheck = check_profile(read_profile(GENTLE), interface.driver, paper_car.nominal_car)
        entries = [Entry(precheck, precheck.plan, RunFiles(tmp_path, name, record_provenance([]))) for name in "ab"]
        run.bench = (bench or Bench)(interface, paper_car, *faults)
        with Session(interface, paper_car.nominal_car, run.bench, operator) as session:
            runs = session.play_list(entries)
        return [(played.log.name, played.record.outcome) for _, played in runs]

    return run


@pytest.mark.parametrize("operator", [Operator(), Scripted("skip", "skip"), Scripted(True), Scripted("GO")])
def test_without_a_go_nothing_is_sent(day, operator, tmp_path):
    assert day(operator) == [] and day.bench.sent == [] and list(tmp_path.iterdir()) == []


def test_each_run_needs_its_own_go(day):
    assert day(Scripted("go", "quit")) == [("a.log", "completed")]


def test_a_failed_run_is_offered_again_and_both_logs_are_kept(day, tmp_path):
    operator, driver = Scripted("go", "go", "go"), changed_reference(tmp_path, extra="[supervision]\nstart_timeout = 2")
    assert day(operator, Fault(kind="speed_change", size=-3, duration=3.5), driver=driver) == [
        ("a.log", "speed_out_of_window"),
        ("a_try2.log", "completed"),
        ("b.log", "completed"),
    ]
    assert operator.asked == ["a", "a", "b"] and day.bench.car.actuator.violations == []


@pytest.mark.parametrize(
    ("kind", "words"), [("silence", "missing"), ("other_sender", "something else sends"), ("bad_checksum", "corrupt")]
)
def test_a_bus_that_fails_the_listening_check_gets_nothing(day, kind, words):
    with pytest.raises(PlaybackError, match=words):
        day(Scripted("go"), Fault(kind=kind))
    assert day.bench.sent == []


def test_an_exception_in_the_loop_releases_the_wheel_and_leaves_an_invalid_record(day, tmp_path):
    class Breaking(Bench):
        def receive(self, until):
            if until > 5:
                assert self.car.actuator.in_control
                raise RuntimeError
            return super().receive(until)

    operator = Scripted("go")
    with pytest.raises(RuntimeError):
        day(operator, bench=Breaking)
    assert "hardware stop" in operator.alarms[0]
    assert not day.bench.car.actuator.requested
    assert '"outcome": "interrupted"' in (tmp_path / "a.json").read_text()


@pytest.mark.parametrize(
    ("fault", "outcome"),
    [
        ({"kind": "brake", "duration": 0.1}, "brake"),
        ({"kind": "override", "duration": 0.1}, "driver_override"),
        ({"kind": "off_centre", "size": -0.1, "duration": 9.0}, "wheel_off_centre"),
        ({"kind": "speed_change", "size": -9, "duration": 3.0}, "speed_out_of_window"),
        ({"kind": "silence", "duration": 2.0}, "stale_feedback"),
        ({"kind": "stall", "duration": 3.0}, "loop_stalled"),
    ],
)
def test_an_abandoned_go_never_fires(day, fault, outcome):
    operator = Scripted("go", "quit")
    assert day(operator, Fault(after_go=2.0, **fault)) == [("a.log", outcome)]
    assert day.bench.car.engaged_at == math.inf and operator.alarms == []


def test_three_seconds_are_counted_down_aloud_before_the_wheel_moves(paper_car, tmp_path, capsys):
    interface = interface_of()
    plan, bench = (
        check_profile(read_profile(GENTLE), interface.driver, paper_car.nominal_car).plan,
        Bench(interface, paper_car),
    )
    attempt = Attempt(
        RunFiles(tmp_path, "a", record_provenance([])), plan, Link(interface, paper_car.nominal_car, bench), True
    )
    ticks, terminal = attempt.play(StopRequests())[1].ticks, TerminalOperator()
    counted = [tick.time + tick.countdown for tick in ticks if tick.countdown]
    assert len(counted) == 300 and counted == pytest.approx([bench.car.engaged_at] * 300)
    for tick in ticks[::10]:
        terminal.watch(tick)
    shown = capsys.readouterr().err
    assert re.findall(r"\a.*(STEERING IN \d|engaging|playing)", shown)[:3] == [f"STEERING IN {n}" for n in (3, 2, 1)]


def test_a_run_can_be_stopped_from_outside(paper_car, tmp_path):
    interface, stops = interface_of(), StopRequests()
    precheck = check_profile(read_profile(GENTLE), interface.driver, paper_car.nominal_car)
    bench = Bench(interface, paper_car, Fault(kind="ctrl_c", at=1.0))
    bench.on_fault = lambda _: setattr(stops, "stop", True)
    with Session(interface, paper_car.nominal_car, bench, Operator()) as session:
        run = session.play(Entry(precheck, precheck.plan, RunFiles(tmp_path, "a", record_provenance([]))), stops)
    assert (run.record.outcome, run.record.released) == ("operator_stop", True)


def test_one_error_frame_before_a_run_costs_a_second_and_not_the_list(day):
    operator = Scripted("go", "quit")
    assert day(operator, Fault(kind="error_frame", after_go=0.5)) == [("a.log", "completed")]
    assert "error frame" in operator.warnings[0].message


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ([{"kind": "stays_engaged"}, {"kind": "silence"}], "was not heard to let go"),
        ([{"kind": "stays_engaged"}, {"kind": "brake"}], "still reports"),
        ([{"kind": "adapter_failure"}], "was not heard to let go"),
    ],
)
def test_a_release_that_was_not_heard_raises_the_alarm_and_ends_the_list(day, faults, words):
    operator = Scripted("go", "go")
    assert len(day(operator, *(Fault(at=1.0, **fault) for fault in faults))) == 1
    assert words in operator.alarms[0] and operator.asked == ["a"]


def test_a_release_is_heard_from_the_actuators_own_message(day):
    operator = Scripted("go", "quit")
    assert day(operator, Fault(kind="silence", message="MOTION", at=1.0, duration=0.7))[0][1] == "stale_feedback"
    assert operator.alarms == []


def test_an_actuator_that_cannot_report_its_release_gets_the_alarm_after_every_run(day, tmp_path):
    operator, driver = Scripted("go", "go"), changed_reference(tmp_path, ("active = { signal", "# "))
    assert [outcome for _, outcome in day(operator, driver=driver)] == ["completed"] * 2 and len(operator.alarms) == 2


def test_with_a_full_disk_the_alarm_is_still_the_last_word(cli, paper_car, tmp_path, monkeypatch):
    def write_once(files, log, record):
        if record.outcome != "interrupted":
            raise InputError("cannot write this file (No space left on device)", "Free some space", log)

    faults = Fault(kind="stays_engaged", at=1.0), Fault(kind="brake", at=1.0)
    monkeypatch.setattr(RunFiles, "write_record", write_once)
    monkeypatch.setattr("sys.stdin", io.StringIO("go\ngo\n"))
    bench = Bench(interface_of(), paper_car, *faults)
    monkeypatch.setattr("vehicle_id.workflows.driving.play.open_port", lambda *_: nullcontext(bench))
    bus = "--interface", "virtual", "--channel", "x", "--arm"
    outcome = cli("play", GENTLE, "--vehicle", SHEET, "--driver", REFERENCE, *bus, "--out", tmp_path)
    assert outcome.code == 3 and "\a" in outcome.err.rpartition("error:")[2]
    assert outcome.err.splitlines()[-1].endswith("still reports that it is in control. Use the hardware stop.")


def slalom(car_interface, own_interface, vehicle):
    turns = [Fault(kind="off_centre", size=0.03, duration=2.0), Fault(kind="off_centre", size=-0.01)]
    survey = survey_bus(Bench(car_interface, vehicle, *turns), own_interface, 5)
    return {channel.name: channel.follows_steering for channel in survey.channels}, survey


def test_listening_shows_a_wrong_sign(paper_car, tmp_path):
    mirrored = changed_reference(tmp_path, ('"MOTION.YAW_RATE"', '"MOTION.YAW_RATE", sign = -1'))
    follows, survey = slalom(interface_of(), interface_of(mirrored), paper_car)
    assert (follows["yaw_rate"], follows["lateral_acceleration"]) == (False, True)
    assert survey.conditions == {"ready": True, "active": False, "override": False, "brake": False, "fault": False}


def test_actuator_feedback_of_the_wrong_sign_is_a_problem(paper_car, shared):
    right = interface_of(*production_files("toyota_lta", shared))
    steering = right.control.steering
    mirrored = steering.model_copy(update={"measured": steering.measured.model_copy(update={"sign": -1})})
    wrong = open_interface(replace(right.driver, control=replace(right.control, steering=mirrored)))
    assert slalom(right, right, paper_car)[1].problems == ()
    assert "opposite signs" in slalom(right, wrong, paper_car)[1].problems[0]
