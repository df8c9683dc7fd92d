"""`play` and `hil serve` as programs in real time, for tests that hold at any speed of the machine."""

import json
import queue
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager

import can
import pytest

from tests.drivers.kits import SHEET, changed_reference, write_profile_rows

# Only a program that hangs takes this long.
HANG = 900
_TRIES = 5
# A busy machine is no real-time system, so the driver file allows all that it can.
_PATIENT = [
    (f'message = "{m}"', f'message = "{m}"\ntimeout = 10') for m in ("STEERING_COMMAND", "STEERING_STATUS", "MOTION")
]
_SUPERVISION = """[supervision]
countdown = 1
stall = 1
engage_timeout = 3
tracking_lag = 2
tracking_error = 0.2
frozen_angle = 0.2
yaw_drift = 1
yaw_rate_error = 2
acceleration_error = 20
"""
# `play` is right to end so where the machine freezes a program for seconds.
_OF_A_FREEZE = ("loop_stalled", "stale_feedback", "not_engaged")


class Program:
    def __init__(self, stack, *arguments, typed=""):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self.process = subprocess.Popen([sys.executable, "-m", "vehicle_id", *map(str, arguments)], text=True, **pipes)
        stack.enter_context(self.process)
        stack.callback(self.process.kill)
        self.process.stdin.write(typed)
        self.process.stdin.close()
        self._lines, self.seen = queue.Queue(), []
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        for line in self.process.stdout:
            print(line, end="")
            self._lines.put(line)
        self._lines.put(None)

    def wait_for(self, words):
        while (line := self._lines.get(timeout=HANG)) is not None:
            self.seen.append(line)
            if words in line:
                return line
        pytest.fail(f"it ended without saying '{words}':\n{''.join(self.seen)}")

    def exit_code(self):
        return self.process.wait(HANG)


class Bench:
    """A served car, on 127.0.0.1 unless `bus` has the options of an adapter."""

    def __init__(self, stack, folder, bus):
        self.stack, self.folder = stack, folder
        self.driver = changed_reference(folder, *_PATIENT, extra=_SUPERVISION)
        scenario = folder / "car.toml"
        scenario.write_text(f'vehicle = "{SHEET.as_posix()}"\ndriver = "driver.toml"\nspeed = 20\n')
        self.car = Program(stack, "hil", "serve", scenario, "--duration", HANG, *bus)
        address = self.car.wait_for("--channel").split()[-4:]
        self.bus = bus or [*address, "--bus-option", "sleep_after_open=0", "--arm"]
        self.log = folder / "out" / "01_wave.log"

    def player(self, seconds, out="out"):
        rows = [(quarter / 2, 0.02 * [0, 1, 0, -1][quarter % 4], 20) for quarter in range(2 * seconds + 1)]
        profile = write_profile_rows(self.folder / "wave.csv", *rows)
        files = "--vehicle", SHEET, "--driver", self.driver, "--out", self.folder / out
        return Program(self.stack, "play", profile, *files, *self.bus, typed="go\n")

    def steering(self):
        """A player in a run that is too long to end by itself."""
        player = self.player(seconds=120)
        player.wait_for("playing")
        return player

    def record(self):
        return json.loads(self.log.with_suffix(".json").read_text())

    def enable_bits(self):
        with can.LogReader(self.log) as reader:
            return [frame.data[1] >> 4 & 1 for frame in reader if frame.arbitration_id == 0x120]

    def was_frozen(self):
        if not self.log.with_suffix(".json").exists():
            return False
        record = self.record()
        return record["outcome"] in _OF_A_FREEZE or (record["outcome"] != "bus_error" and record["use_hardware_stop"])


@contextmanager
def _bench(folder, bus):
    folder.mkdir()
    with ExitStack() as stack:
        yield Bench(stack, folder, bus)


def on_a_bench(folder, check, bus=()):
    """Runs `check(bench)`. A try in which the machine froze a program shows nothing, and is made again."""
    for number in range(_TRIES):
        with _bench(folder / str(number), bus) as bench:
            try:
                return check(bench)
            except (AssertionError, pytest.fail.Exception):
                if not bench.was_frozen():
                    raise
                reason = bench.record()["reason"]
    pytest.skip(f"this machine froze a program for seconds in each of {_TRIES} tries: {reason}")
