"""The loop of `drive` with a MuJoCo car on its track."""

import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import multibody, track_runs
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.bus.interface import open_interface
from vehicle_id.core.bundled import bundled_root
from vehicle_id.core.provenance import record_provenance
from vehicle_id.design.information.target import Target
from vehicle_id.drivers.attempt import PlayedRun
from vehicle_id.drivers.operator import Operator
from vehicle_id.drivers.recording.record import COMPLETED, MEANINGS, RunRecord
from vehicle_id.drivers.recording.recorder import Recorder
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.online.analysis import AnalysisSettings
from vehicle_id.online.cockpit.cockpit import Cockpit
from vehicle_id.online.journal import Journal
from vehicle_id.online.loop import Loop
from vehicle_id.online.steps import Interval, Proposal
from vehicle_id.workflows.driving.drive_analysis import LocalAnalysis

TARGET = "J_z=8%"
MOST_RUNS = 15


@dataclass(frozen=True)
class PlantDrive:
    outcome: str
    message: str
    runs: int
    parameters: dict[str, Interval]
    truth: dict[str, float]
    cpu_seconds: float


class PlantRunner:
    """Drives each run through the paper's actuator, and logs the stock sensors as the reference bus's frames."""

    def __init__(self, car: multibody.Car, driver: Path) -> None:
        self._car, self._interface, self._runs = car, open_interface(load_driver(driver)), 0

    def run(self, proposal: Proposal, files: RunFiles) -> PlayedRun:
        profile, self._runs = proposal.profile, self._runs + 1
        times = np.r_[0, profile.time + track_runs.BEFORE, profile.duration + track_runs.BEFORE + track_runs.AFTER]
        angle = np.pad(profile.road_wheel_angle, 1)
        run = multibody.drive(self._car, times, angle, proposal.speed, self._runs, actuator=track_runs.ACTUATOR)
        channels = {"steering_wheel_angle": run.road_wheel_angle * run.steering_ratio, "speed": run.speed}
        channels |= {name: run.sensors[name] for name in track_runs.STOCK_SENSORS}
        log, stream = files.create_log()
        recorder, signals = Recorder(stream, "can0", 0.0), dict.fromkeys(self._interface.fields, 0.0)
        for count, at in enumerate(run.time):
            for name, values in channels.items():
                self._interface.feedback[name].write(values[count], signals)
            recorder.record_all(layout.frame(signals, count, at) for layout in self._interface.received)
        recorder.close()
        record = RunRecord(COMPLETED, MEANINGS[COMPLETED], True, (0.0, float(run.time[-1])), profile.duration)
        files.write_record(log, record)
        return PlayedRun(log, record)

    def check_may_go_on(self, run: PlayedRun) -> None:
        """No actuator can fail here."""


def drive_car(seed: int) -> PlantDrive:
    car, target, start = multibody.draw_car(seed), Target.parse(TARGET, "target"), time.process_time()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sheet, driver = folder / "vehicle.toml", _stock_driver_file(folder)
        multibody.write_sheet(multibody.sheet(car, mounting=True), sheet)
        journal = Journal(folder / "drive", record_provenance([sheet, driver], seed), "car", simulated=True)
        analysis = LocalAnalysis(AnalysisSettings(journal.folder, sheet, driver, None, None, target, False, seed))
        Loop(journal, analysis, Cockpit(Operator(), lambda view: None), target, MOST_RUNS).run(PlantRunner(car, driver))
    assert journal.findings
    found, ending = dict(journal.findings.parameters), journal.ending
    truth = {name: multibody.truth(car)[name] for name in found}
    return PlantDrive(ending.outcome, ending.message, len(journal.runs), found, truth, time.process_time() - start)


def _stock_driver_file(folder: Path) -> Path:
    reference = bundled_root() / "drivers" / "reference.toml"
    lines = [line for line in reference.read_text("utf-8").splitlines() if not line.startswith("roll_rate")]
    file = folder / "driver.toml"
    file.write_text("\n".join(lines).replace("reference.dbc", reference.with_suffix(".dbc").as_posix()), "utf-8")
    return file
