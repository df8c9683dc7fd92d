"""`play` and `hil serve` as two programs in real time, joined by slcan on 127.0.0.1."""

import json
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import can
import pytest

from tests.drivers.kits import SHEET, changed_reference, write_profile_rows
from vehicle_id.workflows.identify import identify_vehicle

TRUTH = {"J_z": 5000, "K_f": 11.0, "K_r": 17.0}
PATIENCE = 120


class Program:
    def __init__(self, stack, *arguments):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self.process = subprocess.Popen([sys.executable, "-m", "vehicle_id", *map(str, arguments)], text=True, **pipes)
        stack.enter_context(self.process)
        stack.callback(self.process.kill)
        self.lines, self.seen = queue.Queue(), []
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        for line in self.process.stdout:
            self.lines.put(line)
        self.lines.put(None)

    def wait_for(self, words):
        while (line := self.lines.get(timeout=PATIENCE)) is not None:
            self.seen.append(line)
            if words in line:
                return line
        pytest.fail(f"it ended without saying '{words}':\n{''.join(self.seen)}")


@pytest.fixture
def running(tmp_path):
    """The car and the player, just after the actuator has taken control."""
    # Timeouts of seconds, since a busy test machine is no real-time system.
    patient = [
        (f'message = "{name}"', f'message = "{name}"\ntimeout = 2')
        for name in ("STEERING_COMMAND", "STEERING_STATUS", "MOTION")
    ]
    driver = changed_reference(tmp_path, *patient, extra="[supervision]\nstall = 1\ntracking_lag = 2\n")
    rows = [(0.3 * quarter, 0.04 * [0, 1, 0, -1][quarter % 4], 20) for quarter in range(17)]
    profile = write_profile_rows(tmp_path / "wave.csv", *rows)
    truth = "".join(f"{term} = {value}\n" for term, value in TRUTH.items())
    scenario = tmp_path / "car.toml"
    scenario.write_text(f'vehicle = "{SHEET.as_posix()}"\ndriver = "driver.toml"\nspeed = 20\n[truth]\n{truth}')
    with ExitStack() as stack:
        car = Program(stack, "hil", "serve", scenario, "--duration", 2 * PATIENCE)
        bus = [*car.wait_for("--channel").split()[-4:], "--bus-option", "sleep_after_open=0", "--arm"]
        player = Program(
            stack, "play", profile, "--vehicle", SHEET, "--driver", driver, "--out", tmp_path / "out", *bus
        )
        player.process.stdin.write("go\n")
        player.process.stdin.close()
        car.wait_for("in control")
        yield car, player, tmp_path / "out" / "01_wave.log"


def record_of(log):
    return json.loads(log.with_suffix(".json").read_text())


def enable_bits(log):
    with can.LogReader(log) as reader:
        return [frame.data[1] >> 4 & 1 for frame in reader if frame.arbitration_id == 0x120]


def wait_until_logged(log):
    deadline = time.monotonic() + PATIENCE
    while log.read_text().count(" 120#") < 180 and time.monotonic() < deadline:
        time.sleep(0.02)


def test_a_run_through_the_served_car_identifies_it(running, tmp_path):
    car, player, log = running
    player.wait_for("completed")
    car.wait_for("released")
    assert player.process.wait(PATIENCE) == 0 and not any("faults" in line for line in car.seen)
    assert record_of(log)["valid"] and record_of(log)["released"]

    identify_vehicle([log], SHEET, tmp_path / "result", driver=tmp_path / "driver.toml")
    parameters = json.loads((tmp_path / "result" / "result.json").read_text())["parameters"]
    for term, value in TRUTH.items():
        assert parameters[term]["estimate"] == pytest.approx(value, abs=4 * parameters[term]["sd"])


def test_killing_the_player_leaves_a_readable_log_and_a_released_wheel(running):
    car, player, log = running
    wait_until_logged(log)
    player.process.kill()
    car.wait_for("timed out")
    car.wait_for("released")
    assert enable_bits(log)[-1] == 1
    assert (record_of(log)["valid"], record_of(log)["outcome"]) == (False, "interrupted")


def test_killing_the_car_ends_the_run_with_a_readable_log(running):
    car, player, log = running
    wait_until_logged(log)
    car.process.kill()
    assert player.process.wait(PATIENCE) == 3
    record = record_of(log)
    assert (record["valid"], record["outcome"], record["events"][-1]["phase"]) == (False, "bus_error", "ended")
    assert 1 in enable_bits(log)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize(("number", "outcome"), [(signal.SIGINT, "operator_stop"), (signal.SIGTERM, "terminated")])
def test_a_signal_releases_the_wheel_in_good_order(running, number, outcome):
    car, player, log = running
    player.process.send_signal(number)
    car.wait_for("released")
    assert player.process.wait(PATIENCE) == 3 and not any("faults" in line for line in car.seen)
    assert record_of(log)["outcome"] == outcome and enable_bits(log)[-10:] == [0] * 10
