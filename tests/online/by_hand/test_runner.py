"""Runs by hand on the simulated car, whose safety driver does as told, overdoes it, or pays no heed."""

import json
from dataclasses import replace

import can
import numpy as np
import pytest

from tests.drivers.kits import REFERENCE, write_kit
from tests.online.scripted import slalom
from vehicle_id import Operator, PlaybackError
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.core.provenance import record_provenance
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.tap import TapChannels
from vehicle_id.hil.simulation.safety_driver import Cue
from vehicle_id.hil.simulation.tapped_car import TappedCar
from vehicle_id.hil.simulation.truth import true_values
from vehicle_id.logs.reading import read_recording
from vehicle_id.online.by_hand.runner import ByHand
from vehicle_id.online.cockpit.cockpit import Cockpit
from vehicle_id.online.cockpit.views import Live
from vehicle_id.online.steps import Stop


class Track(Operator):
    """Its safety driver steers `gain` times what the cockpit shows, or else ignores it."""

    def __init__(self, folder, vehicle, gain=1.0, driver=REFERENCE, speed=15.0):
        self.folder, self.gain, self.driver, self.notices = folder, gain, load_driver(driver), []
        channels = TapChannels.of(self.driver, vehicle.nominal_car)
        self.car = TappedCar(channels, vehicle, true_values(vehicle, {}), speed, [1])
        self.watch_view = lambda view: None
        self.cockpit = Cockpit(self, lambda view: self.watch_view(view))
        self.runner = ByHand(channels, vehicle.nominal_car, self, self.cockpit)

    def listener(self, run, speed):
        return self.car

    def cue(self, cue):
        if self.gain:
            self.car.follow(replace(cue, angles=tuple(self.gain * angle for angle in cue.angles)))

    def warn(self, notice):
        self.notices.append(notice.code)

    def run(self, name="01_run"):
        return self.runner.run(slalom(), RunFiles(self.folder, name, record_provenance([])))


@pytest.mark.parametrize(
    ("gain", "outcome", "valid", "notices"),
    [
        (1, "completed", True, []),
        (0.4, "too_gentle", True, []),
        (5, "too_near_limit", False, []),
        (-1, "completed", True, ["mirrored"]),
    ],
)
def test_a_run_is_graded_within_two_seconds_of_its_end(tmp_path, paper_car, gain, outcome, valid, notices):
    track = Track(tmp_path, paper_car, gain)
    run = track.run()
    assert (run.record.outcome, run.record.valid, track.notices) == (outcome, valid, notices)
    assert json.loads(run.log.with_suffix(".json").read_text())["outcome"] == outcome
    # Straight for 0.6 s, at speed for 1 s, a countdown of 3 s and 4 s of steering.
    assert 8.6 < track.car.now() < 10.6
    assert len(read_recording(run.log, paper_car, track.driver).runs) == valid


def test_a_run_at_another_speed_is_found_without_a_countdown_also_if_driven_during_a_fit(tmp_path, paper_car):
    track = Track(tmp_path, paper_car, gain=0, speed=20.0)
    steering = np.r_[0.025 * np.sin(np.pi * np.arange(80) / 20), np.zeros(80)]
    track.car.follow(Cue(20.0, (*steering, *steering), delay=2.0))
    first = track.run()
    receive = track.car.receive
    track.car.receive = lambda until: receive(until + 15)
    second = track.run("02_run")
    assert [run.record.usable_s[0] for run in (first, second)] == pytest.approx([1, 9], abs=0.4)
    assert abs(int(first.record.reason.split()[0]) - 72) <= 2 and second.record.valid


def test_multiplexed_channels_with_extended_ids_are_enough(tmp_path, paper_car):
    track = Track(tmp_path, paper_car, driver=write_kit(tmp_path))
    run = track.run()
    with can.LogReader(run.log) as frames:
        assert {(frame.channel, frame.arbitration_id) for frame in frames} == {("kit", 0x13003), ("kit", 0x1F53494D)}
    (read,) = read_recording(run.log, paper_car, track.driver).runs
    assert np.abs(read.road_wheel_angle).max() == pytest.approx(0.03, rel=0.4)


def test_a_stop_in_mid_run_stores_nothing(tmp_path, paper_car):
    track = Track(tmp_path, paper_car)
    track.watch_view = lambda view: isinstance(view, Live) and (view.elapsed or 0) > 2 and track.cockpit.stop_run()
    with pytest.raises(Stop):
        track.run()
    assert list(tmp_path.iterdir()) == [] and track.car.now() < 7


def test_a_bus_without_the_channels_is_named(tmp_path, paper_car):
    track = Track(tmp_path, paper_car)
    receive = track.car.receive
    track.car.receive = lambda until: [frame for frame in receive(until) if frame.arbitration_id != 0x140]
    with pytest.raises(PlaybackError, match="no speed, yaw rate"):
        track.run()
