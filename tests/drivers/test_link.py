"""Inactive frames between runs, in simulated time that passes only when the test lets it."""

import threading

import numpy as np
import pytest

from tests.drivers.kits import GENTLE, changed_reference, interface_of
from tests.drivers.test_session import Bench
from vehicle_id.core.provenance import record_provenance
from vehicle_id.drivers.attempt import Attempt
from vehicle_id.drivers.link import Link
from vehicle_id.drivers.planning.precheck import check_profile
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.hil.simulation.faults import Fault
from vehicle_id.maneuvers.profile_file import read_profile


class Paced(Bench):
    """The thread that sends between runs goes on for a second of simulated time, and then waits for its end."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.link, self.until, self.idled = None, 1.0, threading.Event()

    def receive(self, until):
        if threading.current_thread() is threading.main_thread():
            self.until = until + 1
        elif until > self.until:
            self.idled.set()
            self.link._stop.wait()
        return super().receive(until)


@pytest.fixture
def link(paper_car, tmp_path):
    def make(*faults):
        interface = interface_of(changed_reference(tmp_path, ("[[send]]", "keep_alive = true\n[[send]]")))
        bench = Paced(interface, paper_car, *faults)
        bench.link = Link(interface, paper_car.nominal_car, bench, keep_alive=True)
        bench.link.keep_alive()
        return bench.link

    return make


def test_frames_keep_their_period_and_their_counter_before_between_and_after_runs(link, paper_car, tmp_path):
    link = link(Fault(kind="off_centre", size=0.002))
    plan = check_profile(read_profile(GENTLE), link.interface.driver, paper_car.nominal_car).plan
    for _ in range(2):
        assert link.port.idled.wait(120)
        link.port.idled.clear()
        run, _ = Attempt(RunFiles(tmp_path, "a", record_provenance([])), plan, link).play(StopRequests())
        assert run.record.valid
    assert link.port.idled.wait(120)
    link.close()
    sent = link.port.sent
    assert np.diff([frame.timestamp for frame in sent]) == pytest.approx(0.01)
    assert [frame.data[1] & 15 for frame in sent] == [count % 15 for count in range(len(sent))]
    assert not any(frame.data[1] & 16 for frame in (*sent[:100], *sent[-100:]))
    assert int.from_bytes(sent[95].data[2:4], "little") * 0.02 == pytest.approx(np.degrees(0.002 * 15), rel=0.25)


def test_they_stop_for_another_sender(link):
    link = link(Fault(kind="other_sender", after_go=0.5))
    link._thread.join(120)
    assert link.port.sent[-1].timestamp == pytest.approx(0.5, abs=0.011)
