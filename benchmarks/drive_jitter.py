"""Send jitter of `drive` while its page is open and a fit runs, beside `play` alone."""

import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from benchmarks.jitter import PERIOD, SECONDS, PipeBus, car_and_interface, send_times, sine
from benchmarks.tables import markdown_table
from vehicle_id import Operator, drive_to_target
from vehicle_id.core.bundled import bundled_root
from vehicle_id.core.provenance import record_provenance
from vehicle_id.design.information.target import Target
from vehicle_id.drivers.attempt import PlayedRun
from vehicle_id.drivers.operator import Decision
from vehicle_id.drivers.planning.precheck import check_profile
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.session import Entry, Session
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.drivers.survey import Survey
from vehicle_id.drivers.transport.can_port import CanPort
from vehicle_id.online.analysis import AnalysisSettings, RemoteAnalysis
from vehicle_id.online.by_wire import ByWire
from vehicle_id.online.cockpit.cockpit import Cockpit
from vehicle_id.online.steps import Proposal
from vehicle_id.online.tracks import BusTrack

ROUNDS = 4
FILES = bundled_root() / "calibration" / "paper_car.toml", bundled_root() / "drivers" / "reference.toml"


class AlwaysGo(Operator):
    def decide(self, name: str, survey: Survey) -> Decision:
        return "go"


def run() -> str:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        drive_to_target(*FILES, "J_z=8%", folder)
        settings = AnalysisSettings(Path(folder), *FILES, None, None, Target.parse("J_z=8%", "target"), False, 0)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        with closing(RemoteAnalysis("vehicle_id.workflows.driving.drive_analysis", settings, print)) as analysis:
            analysis.fit()
            senders = {
                "`play`": _play,
                "`drive`, with the page": partial(_drive, browser, None),
                "`drive`, with the page and a fit": partial(_drive, browser, analysis),
            }
            errors: dict[str, list[np.ndarray]] = {name: [] for name in senders}
            for _ in range(ROUNDS):  # In turns, so that both meet the same machine.
                for name, sender in senders.items():
                    errors[name].append(1000 * np.abs(np.diff(send_times(sender, SECONDS, stall=False)) - PERIOD))
    pooled = {name: np.concatenate(turns) for name, turns in errors.items()}
    p99 = {name: np.percentile(each, 99) for name, each in pooled.items()}
    rows = [
        [name, len(each), *(f"{value:.2f}" for value in (p99[name], p99[name] / p99["`play`"], each.max()))]
        for name, each in pooled.items()
    ]
    return markdown_table(("Sender", "Intervals", "p99 (ms)", "Over that of `play`", "Worst (ms)"), rows)


def _play(bus: PipeBus, seconds: float, folder: Path) -> None:
    vehicle, interface = car_and_interface()
    precheck = check_profile(sine(seconds), interface.driver, vehicle.nominal_car)
    entry = Entry(precheck, precheck.approved()[0], RunFiles(folder, "01_run", record_provenance([])))
    with closing(CanPort(bus)) as port, Session(interface, vehicle.nominal_car, port, AlwaysGo()) as session:
        session.ask(entry)
        _check(session.play(entry, StopRequests()))


def _drive(browser: Browser, analysis: RemoteAnalysis | None, bus: PipeBus, seconds: float, folder: Path) -> None:
    vehicle, interface = car_and_interface()
    profile, speed = sine(seconds), vehicle.prior("v").mean
    room = check_profile(profile, interface.driver, vehicle.nominal_car).approved()[1].room
    proposal = Proposal(replace(profile, speed=np.full(len(profile.time), speed)), speed, "A sine.", room, 4.0)
    cockpit = Cockpit(AlwaysGo(), lambda view: None)
    with closing(cockpit), closing(CanPort(bus)) as port, browser.new_page() as page, _fitting(analysis):
        page.goto(cockpit.open_page().address)
        page.click("#sound")
        with closing(ByWire(interface, vehicle.nominal_car, BusTrack(port, True, None), cockpit, asks=True)) as runner:
            _check(runner.run(proposal, RunFiles(folder, "01_run", record_provenance([]))))


@contextmanager
def _fitting(analysis: RemoteAnalysis | None) -> Iterator[None]:
    done = threading.Event()

    def keep_fitting() -> None:
        while analysis and not done.is_set():
            analysis.fit()

    thread = threading.Thread(target=keep_fitting)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _check(run: PlayedRun | None) -> None:
    if run is None or not (run.record.valid or run.record.outcome == "loop_stalled"):
        raise RuntimeError(run.record.reason if run else "the run was skipped")
