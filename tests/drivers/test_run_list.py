"""The real-bus procedure, with the simulated car behind the port."""

from dataclasses import replace

import pytest

from tests.drivers.kits import GENTLE, changed_reference, interface_of, production_files
from vehicle_id.bus.interface import open_interface
from vehicle_id.core.errors import PlaybackError
from vehicle_id.core.provenance import record_provenance
from vehicle_id.drivers.operator import Operator
from vehicle_id.drivers.planning.precheck import check_profile
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.run_list import Entry, play_on_bus
from vehicle_id.drivers.survey import survey_bus
from vehicle_id.hil.car import CarSetup, SimulatedCar
from vehicle_id.hil.dry_run import SimulatedPort
from vehicle_id.hil.faults import Fault
from vehicle_id.maneuvers.profile_file import read_profile


class Bench(SimulatedPort):
    def __init__(self, interface, vehicle, *faults):
        self.car = SimulatedCar(interface, CarSetup(vehicle, vehicle.nominal(), [11.27], faults))
        super().__init__(self.car)
        self.sent = []

    def send(self, frame):
        self.sent.append(frame)
        return super().send(frame)

    def discard(self):
        pass


class Scripted(Operator):
    def __init__(self, *answers):
        self.answers, self.asked = list(answers), []

    def decide(self, name, survey):
        self.asked.append(name)
        return self.answers.pop(0)


@pytest.fixture
def day(paper_car, tmp_path):
    def run(operator, *faults, bench=None):
        interface = interface_of()
        precheck = check_profile(read_profile(GENTLE), interface.driver, paper_car)
        entries = [Entry(precheck, precheck.plan, RunFiles(tmp_path, name, record_provenance([]))) for name in "ab"]
        run.bench = (bench or Bench)(interface, paper_car, *faults)
        runs = play_on_bus(entries, interface, paper_car, run.bench, operator)
        return [(played.log.name, played.record.outcome) for _, played in runs]

    return run


@pytest.mark.parametrize("operator", [Operator(), Scripted("skip", "skip"), Scripted(True), Scripted("GO")])
def test_without_a_go_nothing_is_sent(day, operator, tmp_path):
    assert day(operator) == [] and day.bench.sent == [] and list(tmp_path.iterdir()) == []


def test_each_run_needs_its_own_go(day):
    assert day(Scripted("go", "quit")) == [("a.log", "completed")]


def test_a_failed_run_is_offered_again_and_both_logs_are_kept(day):
    operator = Scripted("go", "go", "go")
    assert day(operator, Fault(kind="speed_change", size=-3, duration=62.0)) == [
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
            if until > 3:
                assert self.car.actuator.in_control
                raise RuntimeError
            return super().receive(until)

    with pytest.raises(RuntimeError):
        day(Scripted("go"), bench=Breaking)
    assert not day.bench.car.actuator.requested
    assert '"outcome": "interrupted"' in (tmp_path / "a.json").read_text()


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
