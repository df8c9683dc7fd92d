"""The adapter's end of the slcan protocol on 127.0.0.1, which python-can reaches as channel socket://HOST:PORT."""

import select
import socket
import time
from contextlib import suppress

from can import Message
from can.util import dlc2len, len2dlc

from vehicle_id.core.errors import InputError

_HOST = "127.0.0.1"
_LONGEST_LINE = 200
# A frame's first letter, by whether it is CAN FD and switches the bit rate. A capital marks an extended ID.
_LETTERS = {(False, False): "t", (True, False): "d", (True, True): "b"}


class SlcanServer:
    """A port for one client at a time; a new one replaces the last. Frames are lost while there is none."""

    def __init__(self, port: int) -> None:
        try:
            self._listener = socket.create_server((_HOST, port))
        except (OSError, OverflowError) as error:
            raise InputError(f"cannot listen on port {port} ({error})", "Choose another", place="--port") from None
        self._client: socket.socket | None = None
        self._partial = b""

    @property
    def port(self) -> int:
        return int(self._listener.getsockname()[1])

    @property
    def channel(self) -> str:
        return f"socket://{_HOST}:{self.port}"

    def now(self) -> float:
        return time.perf_counter()

    def receive(self, until: float) -> list[Message]:
        frames = []
        while True:
            sockets = [self._listener, *([self._client] if self._client else [])]
            readable, _, _ = select.select(sockets, [], [], max(until - self.now(), 0))
            if self._listener in readable:
                self._admit()
            elif readable:
                frames += self._read()
            if self.now() >= until:
                return frames

    def send(self, frame: Message) -> bool:
        frame.timestamp = self.now()
        if self._client:
            try:
                self._client.sendall(_line(frame))
            except OSError:  # The client has gone, or has not read for so long that its buffer is full.
                self._hang_up()
        return self._client is not None

    def take_failure(self) -> str | None:
        return None

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _admit(self) -> None:
        self._hang_up()
        with suppress(OSError):
            self._client, _ = self._listener.accept()
            self._client.setblocking(False)
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _read(self) -> list[Message]:
        data = b""
        with suppress(OSError):
            data = self._client.recv(65536) if self._client else b""
        if not data:
            self._hang_up()
        *lines, partial = (self._partial + data).split(b"\r")
        self._partial = partial[:_LONGEST_LINE]
        return [frame for line in lines if (frame := _frame(line.decode(errors="replace"), self.now()))]

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client, self._partial = None, b""


def _line(frame: Message) -> bytes:
    letter = _LETTERS[frame.is_fd, frame.bitrate_switch]
    head = (
        f"{letter.upper()}{frame.arbitration_id:08X}" if frame.is_extended_id else f"{letter}{frame.arbitration_id:03X}"
    )
    return f"{head}{len2dlc(len(frame.data)):X}{frame.data.hex().upper()}\r".encode()


def _frame(line: str, timestamp: float) -> Message | None:
    """None for anything but a data frame: settings such as the bit rate mean nothing here."""
    for (is_fd, switches), letter in _LETTERS.items():
        if line[:1].lower() == letter:
            extended = line[0].isupper()
            end = 9 if extended else 4
            with suppress(ValueError, IndexError):
                data = bytes.fromhex(line[end + 1 :])[: dlc2len(int(line[end], 16))]
                return Message(
                    timestamp, int(line[1:end], 16), extended, data=data, is_fd=is_fd, bitrate_switch=switches
                )
    return None
