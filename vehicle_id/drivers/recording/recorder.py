"""Writes every frame to a candump log, from a thread of its own so that the disk never holds up the loop."""

import os
import threading
import time
from collections import deque
from collections.abc import Iterable
from typing import BinaryIO

from can import Message

_WRITE_EVERY = 0.05
_SYNC_EVERY = 1.0
_CLOSE_TIMEOUT = 10.0
_MOST_LINES_WAITING = 200_000
_ERROR_FRAME_ID = 0x20000080


class Recorder:
    """`stream` is unbuffered, so a killed process loses only the last twentieth of a second. It is closed here."""

    def __init__(self, stream: BinaryIO, bus_name: str, epoch: float) -> None:
        self.failure: str | None = None
        self._stream, self._epoch = stream, epoch
        self._bus_name = "_".join(bus_name.split())
        self._latest = -epoch
        self._lines: deque[str] = deque()
        self._closing = threading.Event()
        self._writer = threading.Thread(target=self._keep_writing, name="recorder", daemon=True)
        self._writer.start()

    def record(self, frame: Message) -> None:
        if len(self._lines) > _MOST_LINES_WAITING:
            self.failure = self.failure or "the disk does not keep up"
            return
        self._queue(frame)

    def record_all(self, frames: Iterable[Message]) -> None:
        """Frames that have been kept in memory, however many."""
        for frame in frames:
            self._queue(frame)

    def close(self) -> None:
        self._closing.set()
        self._writer.join(_CLOSE_TIMEOUT)
        if self._writer.is_alive():
            self.failure = "the disk does not answer"

    def _queue(self, frame: Message) -> None:
        # A frame can be read just after one that was sent later. Readers expect rising times.
        self._latest = max(self._latest, frame.timestamp)
        self._lines.append(f"({self._latest + self._epoch:.6f}) {self._bus_name} {_candump(frame)}\n")

    def _keep_writing(self) -> None:
        synced = time.monotonic()
        try:
            with self._stream:
                closing = False
                while not closing:
                    closing = self._closing.wait(_WRITE_EVERY)
                    self._write_waiting()
                    if closing or time.monotonic() - synced > _SYNC_EVERY:
                        os.fsync(self._stream.fileno())
                        synced = time.monotonic()
        except (OSError, ValueError) as error:
            self.failure = str(error)

    def _write_waiting(self) -> None:
        data = "".join([self._lines.popleft() for _ in range(len(self._lines))]).encode()
        while data:
            data = data[self._stream.write(data) :]


def _candump(frame: Message) -> str:
    if frame.is_error_frame:
        return f"{_ERROR_FRAME_ID:08X}#{frame.data.hex().upper():0<16}"
    name = f"{frame.arbitration_id:08X}" if frame.is_extended_id else f"{frame.arbitration_id:03X}"
    if frame.is_remote_frame:
        return f"{name}#R"
    flags = f"#{frame.bitrate_switch + 2 * frame.error_state_indicator}" if frame.is_fd else ""
    return f"{name}#{flags}{frame.data.hex().upper()}"
