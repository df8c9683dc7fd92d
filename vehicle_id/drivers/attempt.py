"""One attempt at one profile, from the empty log to the finished record."""

import gc
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from vehicle_id.core.errors import InputError
from vehicle_id.drivers.link import Link
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.player import Playback, Player, Tick
from vehicle_id.drivers.recording.record import RunRecord, hardware_stop_warning, summarise
from vehicle_id.drivers.recording.recorder import Recorder
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.supervision.stops import StopRequests

_SHOW_EVERY = 0.1


@dataclass(frozen=True)
class PlayedRun:
    log: Path
    record: RunRecord


class Attempt:
    """Creates the log, with a record that says "interrupted" until `play` replaces it."""

    def __init__(self, files: RunFiles, plan: Plan, link: Link, countdown: bool = False) -> None:
        """`countdown` is for a person in the car."""
        self._files, self._plan, self._control = files, plan, link.interface.control
        self._player = Player(plan, link, countdown)
        self.log, stream = files.create_log()
        self.recorder = Recorder(stream, link.interface.driver.bus or "can0", link.port.epoch)

    def play(
        self,
        stops: StopRequests,
        show: Callable[[Tick], None] | None = None,
        alarm: Callable[[str], None] = lambda text: None,
    ) -> tuple[PlayedRun, Playback]:
        """`show` is called ten times a second from another thread, where it may block or fail.

        `alarm` is called if the release was not heard, before anything waits for the disk.
        """
        try:
            playback = self._steer(stops, show, alarm)
        finally:
            self.recorder.close()
        record = summarise(playback, self._plan, self._control, self.recorder.failure)
        try:
            self._files.write_record(self.log, record)
        except InputError as error:  # The record on the disk still says "interrupted", and so not valid.
            record = summarise(playback, self._plan, self._control, f"{error.file}: {error.cause}")
        return PlayedRun(self.log, record), playback

    def _steer(
        self, stops: StopRequests, show: Callable[[Tick], None] | None, alarm: Callable[[str], None]
    ) -> Playback:
        try:
            with _display(self._player, show), _collector_paused():
                playback = self._player.play(stops, self.recorder)
        except BaseException as error:
            if self._player.engaged:
                error.add_note(hardware_stop_warning(None))
                alarm(hardware_stop_warning(None))
            raise
        if playback.needs_hardware_stop:
            alarm(hardware_stop_warning(playback.released))
        return playback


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
