"""The frames that wait to be sent. On a blocked bus, active ones must not outlive an abort."""

import socket
import struct
import sys
from contextlib import suppress
from typing import Any

import can

_SMALLEST_BUFFER, _ROOMY_BUFFER = 1, 65_536
# Longer than TCP delays an acknowledgement.
_STUCK = 0.08


class SendQueue:
    """One that python-can flushes, or that is out of reach."""

    def __init__(self, bus: can.BusABC, interface: str) -> None:
        self._bus: Any = bus
        self._interface = interface

    def bound(self) -> None:
        """Active frames may follow."""

    def flush(self) -> None:
        """Drop what waits. Only inactive frames follow."""
        if self._interface in ("pcan", "vector"):  # Vector's own flush puts a wake-up frame on the bus.
            self._bus.reset()
        elif self._interface not in ("ixxat", "canalystii"):  # Theirs wait until all has been sent.
            self._bus.flush_tx_buffer()

    def before_send(self, now: float) -> bool:
        """False if the connection had to be given up."""
        return True

    def after_send(self) -> None:
        pass


class _SocketCanQueue(SendQueue):
    """Only root can flush the kernel's queue. It is kept short, which leaves room for inactive frames behind it."""

    def bound(self) -> None:
        self._bus.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SMALLEST_BUFFER)

    def flush(self) -> None:
        self._bus.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _ROOMY_BUFFER)


class _SerialQueue(SendQueue):
    def flush(self) -> None:
        port = self._bus.serialPortOrig
        if port.out_waiting:
            port.reset_output_buffer()
            port.write(b"\r")  # Ends a line that was cut, so that it does not run into the next.


class _TcpQueue(SendQueue):
    """TCP drops unsent data only with the connection. That is reset if, after an abort, the peer takes nothing."""

    def __init__(self, bus: can.BusABC, interface: str, connection: socket.socket) -> None:
        super().__init__(bus, interface)
        self._connection, self._flushing = connection, False
        self._waiting, self._moved_at = 0, 0.0

    def bound(self) -> None:
        self._flushing = False

    def flush(self) -> None:
        self._flushing = True

    def before_send(self, now: float) -> bool:
        waiting = self._unacknowledged()
        self._flushing &= waiting > 0
        if not waiting or waiting < self._waiting:
            self._moved_at = now
        if not (self._flushing and now - self._moved_at > _STUCK):
            return True
        self._connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self._connection.close()
        return False

    def after_send(self) -> None:
        self._waiting = self._unacknowledged()

    def _unacknowledged(self) -> int:
        """In bytes; zero where the system does not say."""
        if sys.platform == "linux":
            import fcntl
            import termios

            with suppress(OSError, ValueError):
                return int.from_bytes(fcntl.ioctl(self._connection, termios.TIOCOUTQ, bytes(4)), sys.byteorder)
        return 0


def send_queue(bus: can.BusABC, interface: str) -> SendQueue:
    serial = getattr(bus, "serialPortOrig", None)
    # Neither python-can nor pyserial makes its connection public.
    if connection := getattr(bus, "_SocketCanDaemonBus__socket", None) or getattr(serial, "_socket", None):
        return _TcpQueue(bus, interface, connection)
    kind = _SerialQueue if serial else _SocketCanQueue if interface == "socketcan" else SendQueue
    return kind(bus, interface)
