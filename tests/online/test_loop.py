"""The loop and its journal, with runs that the actuator of the simulated car steers."""

import errno
import json
import os
from contextlib import closing
from dataclasses import replace

import pytest

from tests.drivers.kits import SHEET, changed_reference, interface_of
from tests.online.scripted import ScriptedAnalysis, slalom
from vehicle_id import InputError, Notice, Operator, PlaybackError
from vehicle_id.core.provenance import record_provenance
from vehicle_id.design.information.target import Target
from vehicle_id.hil.buses.simulated_port import SimulatedPort
from vehicle_id.hil.simulation.car import CarSetup, SimulatedCar
from vehicle_id.hil.simulation.faults import Fault
from vehicle_id.hil.simulation.truth import true_values
from vehicle_id.models.vehicle import load_vehicle
from vehicle_id.online.by_wire import ByWire
from vehicle_id.online.cockpit.cockpit import Cockpit
from vehicle_id.online.cockpit.views import Alarm
from vehicle_id.online.journal import Journal
from vehicle_id.online.loop import Loop


class Answers(Operator):
    def __init__(self, answers):
        self._answers, self.asked, self.alarms = iter(answers), [], []

    def decide(self, name, survey):
        self.asked.append(name)
        return next(self._answers, "quit")

    def alarm(self, text):
        self.alarms.append(text)


class Day:
    """A drive in `folder`. `faults` are by the run's number."""

    real_time = False

    def __init__(self, folder, half_widths=(1200, 600, 400), answers=["go"] * 20, faults=None, warnings=()):
        self.folder, self.faults, self.views = folder / "drive", faults or {}, []
        self.vehicle, self.operator = load_vehicle(SHEET), Answers(answers)
        self.interface = interface_of(changed_reference(folder, extra="[supervision]\ncountdown = 1\n"))
        self.journal = Journal(self.folder, record_provenance([SHEET]), self.vehicle.name, simulated=True)
        self.analysis = ScriptedAnalysis(self.journal, half_widths, warnings)

    def port(self, run, speed):
        setup = CarSetup(self.vehicle, true_values(self.vehicle, {}), [speed], self.faults.get(int(run[:2]), ()))
        return SimulatedPort(SimulatedCar(self.interface, setup))

    def drive(self, most_runs=60):
        cockpit = Cockpit(self.operator, self.views.append)
        with closing(ByWire(self.interface, self.vehicle.nominal_car, self, cockpit, asks=True)) as runner:
            Loop(self.journal, self.analysis, cockpit, Target.parse("J_z=8%", ""), most_runs).run(runner)
        return self.stored()

    def stored(self):
        return json.loads((self.folder / "drive.json").read_text())

    def logs(self):
        return {log.name: log.read_bytes() for log in sorted(self.folder.glob("logs/*.log"))}


def outcomes(stored):
    return [(run["name"], run["outcome"]) for run in stored["runs"]]


def test_each_attempt_needs_its_own_go_and_an_aborted_run_is_offered_again(tmp_path):
    day = Day(tmp_path, faults={2: [Fault(kind="brake", at=0.5)]})
    stored = day.drive()
    names = ["01_check", "02_run", "03_run", "04_run"]
    assert outcomes(stored) == list(zip(names, ["completed", "brake", "completed", "completed"], strict=True))
    assert (stored["outcome"], day.operator.asked, day.analysis.fits) == ("target_met", names, 3)
    lows = [run["parameters"] and run["parameters"]["J_z"]["interval_90"][0] for run in stored["runs"]]
    assert lows == [4800, None, 5400, 5600]
    assert all(b"1F53494D#" in log for log in day.logs().values())


def test_without_a_go_no_run_starts_and_a_skipped_one_is_planned_anew(tmp_path):
    day = Day(tmp_path, answers=["go", "skip", "maybe"])
    stored = day.drive()
    assert (stored["outcome"], list(day.logs()), day.analysis.variations) == ("stopped", ["01_check.log"], [1, 2])


@pytest.mark.parametrize("journal", [None, "", '{"format": 1, "runs": [{"name": "01_check", "parameters": 3}]}'])
def test_it_goes_on_from_the_logs_whatever_became_of_drive_json(tmp_path, journal):
    first = Day(tmp_path)
    assert first.drive(most_runs=1)["outcome"] == "stopped"
    logs = first.logs()
    if journal is not None:
        (first.folder / "drive.json").write_text(journal)
    second = Day(tmp_path, half_widths=(1200, 400))
    stored = second.drive()
    assert (stored["outcome"], second.operator.asked) == ("target_met", ["02_run"])
    assert logs.items() < second.logs().items() and stored["runs"][0]["parameters"]


@pytest.mark.parametrize("writes", [3, 4, 7])
def test_a_disk_that_fills_up_at_any_write_loses_no_finished_run(tmp_path, monkeypatch, writes):
    allowed, sync = iter(range(writes)), os.fsync

    def full(descriptor):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    first = Day(tmp_path, half_widths=(1200, 400))
    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
        patch.setattr(os, "fsync", full)
        first.drive()
    finished = [view.name for view in first.views if getattr(view, "headline", "") == "Good run"]
    stored = Day(tmp_path, half_widths=(1200, 400)).drive()
    valid = [run["name"] for run in stored["runs"] if run["valid"]]
    assert (stored["outcome"], len(valid), valid[: len(finished)]) == ("target_met", 2, finished)


def test_an_actuator_that_does_not_let_go_ends_the_drive_with_the_alarm(tmp_path):
    day = Day(tmp_path, faults={1: [Fault(kind="stays_engaged")]})
    with pytest.raises(PlaybackError, match="hardware stop"):
        day.drive()
    assert day.operator.asked == ["01_check"] and day.stored()["outcome"] == "stopped"
    assert [view.text for view in day.views if isinstance(view, Alarm)] == day.operator.alarms != []


def test_a_proposal_past_the_driver_files_limits_is_refused_before_any_question(tmp_path):
    day = Day(tmp_path)
    day.analysis.check_run = lambda: slalom(amplitude=0.3)
    with pytest.raises(PlaybackError, match="refused"):
        day.drive()
    assert (day.operator.asked, day.logs()) == ([], {})


def test_a_suspect_sheet_ends_the_drive_after_the_check_run(tmp_path):
    stored = Day(tmp_path, warnings=[Notice("sheet_suspect", "Check `steering_ratio`.")]).drive()
    assert (stored["outcome"], len(stored["runs"])) == ("stopped", 1) and "steering_ratio" in stored["message"]


def test_five_failures_in_a_row_end_the_drive(tmp_path):
    day = Day(tmp_path, faults=dict.fromkeys(range(9), (Fault(kind="override", at=0.1),)))
    assert [outcome for _, outcome in outcomes(day.drive())] == ["driver_override"] * 5


def test_ctrl_c_during_a_fit_still_leaves_the_result_of_all_runs(tmp_path):
    day = Day(tmp_path)
    fit = day.analysis.fit

    def interrupted():
        day.analysis.fit = fit
        raise KeyboardInterrupt

    day.analysis.fit = interrupted
    stored = day.drive()
    assert (stored["outcome"], stored["parameters"]["J_z"]["interval_90"]) == ("stopped", [4800, 7200])


def test_another_commands_result_in_the_folder_is_moved_aside(tmp_path):
    day = Day(tmp_path, answers=[])
    (day.folder / "result").mkdir(parents=True)
    (day.folder / "result" / "result.json").write_text("mine")
    day.drive()
    assert [file.read_text() for file in day.folder.glob("result/earlier_results/*/result.json")] == ["mine"]


def test_a_folder_is_for_one_car_and_never_mixes_simulated_with_real_runs(tmp_path):
    day = Day(tmp_path)
    day.drive(most_runs=1)
    provenance = replace(day.journal.provenance, seed=1)
    with pytest.raises(InputError, match="runs of a simulated car, and this one is real"):
        Journal(day.folder, provenance, day.vehicle.name, simulated=False)
    with pytest.raises(InputError, match="the sheet is that of 'Van'"):
        Journal(day.folder, provenance, "Van", simulated=True)
