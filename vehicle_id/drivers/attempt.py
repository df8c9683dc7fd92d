"""One attempt at one profile, from the empty log to the finished record."""

import gc
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from vehicle_id.bus.interface import Interface
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.player import Playback, Player, Tick
from vehicle_id.drivers.recording.record import INTERRUPTED, MEANINGS, RunRecord, summarise
from vehicle_id.drivers.recording.recorder import Recorder
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.drivers.transport.port import Port
from vehicle_id.models.vehicle import Vehicle

_SHOW_EVERY = 0.1


@dataclass(frozen=True)
class PlayedRun:
    log: Path
    record: RunRecord


class Attempt:
    """Creates the log, with a record that says "interrupted" until `play` replaces it."""

    def __init__(self, files: RunFiles, plan: Plan, interface: Interface, vehicle: Vehicle, port: Port) -> None:
        self._files, self._plan, self._control = files, plan, interface.control
        self.log, stream = files.create_log()
        files.write_record(self.log, RunRecord(INTERRUPTED, MEANINGS[INTERRUPTED]))
        self.recorder = Recorder(stream, interface.driver.bus or "can0", port.epoch)
        self._player = Player(plan, interface, vehicle, port, self.recorder)

    def play(self, stops: StopRequests, show: Callable[[Tick], None] | None = None) -> tuple[PlayedRun, Playback]:
        """`show` is called ten times a second from another thread, where it may block or fail."""
        try:
            with _display(self._player, show), _collector_paused():
                playback = self._player.play(stops)
        finally:
            self.recorder.close()
        record = summarise(playback, self._plan, self._control, self.recorder.failure)
        self._files.write_record(self.log, record)
        return PlayedRun(self.log, record), playback


@contextmanager
def _display(player: Player, show: Callable[[Tick], None] | None) -> Iterator[None]:
    done = threading.Event()

    def keep_showing() -> None:
        while show and not done.wait(_SHOW_EVERY):
            if player.ticks:
                show(player.ticks[-1])

    thread = threading.Thread(target=keep_showing, name="display", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(timeout=1)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A full garbage collection takes longer than a command period. The loop makes no cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
