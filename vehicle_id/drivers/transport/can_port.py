"""A python-can bus in real time."""

import math
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import can

from vehicle_id.drivers.transport.adapters import Adapter, open_bus
from vehicle_id.drivers.transport.send_queue import send_queue

# A sleep can end late, so the last stretch before a deadline is spent awake.
_AWAKE = 0.001
# A frame leaves this long after its deadline, so that the varying time to prepare it adds no jitter.
_PREPARATION = 0.0003
_POLL = 0.05
# USB adapters take tens of milliseconds at times. The supervisor judges a late frame by its own limit.
_SEND_TIMEOUT = 0.25
_ECHOES_AWAITED = 256
_GIVEN_UP = "the connection was blocked, and was reset so that no waiting frame goes out"
_MOST_FRAMES_QUEUED = 50_000
_CLOCK_DRIFT = 5e-4
_CLOCK_RESET = 0.1


class StampMapper:
    """From an adapter's timestamps to the local clock. They keep their spacing, which arrival times do not."""

    def __init__(self) -> None:
        self._offset = math.inf
        self._stamp = self._arrival = 0.0

    def local(self, stamp: float, arrival: float) -> float:
        if not stamp:
            return arrival
        # The quickest frame so far gives the offset. It may creep up as fast as two clocks drift apart.
        crept = self._offset + _CLOCK_DRIFT * (arrival - self._arrival)
        self._offset = arrival - stamp if stamp < self._stamp - _CLOCK_RESET else min(crept, arrival - stamp)
        self._stamp, self._arrival = stamp, arrival
        return stamp + self._offset


class CanPort:
    """Reads in a thread of its own, so that no adapter's `recv` can delay a deadline."""

    def __init__(self, bus: can.BusABC, interface: str = "", stall: float = 0.0) -> None:
        """A send may take longer than `stall` seconds before it fails."""
        self.epoch = time.time() - self.now()
        self._bus, self._queue, self._given_up = bus, send_queue(bus, interface), False
        self._send_timeout = max(_SEND_TIMEOUT, 2 * stall)
        # A SocketCAN socket never hears its own frames.
        self._echoes: deque[tuple[int, bytes]] = deque(maxlen=0 if interface == "socketcan" else _ECHOES_AWAITED)
        self._echoes_lock = threading.Lock()
        self._deadline = 0.0
        self._frames: deque[can.Message] = deque(maxlen=_MOST_FRAMES_QUEUED)
        self._failures: deque[str] = deque(maxlen=1)
        self._closed = threading.Event()
        self._reader = threading.Thread(target=self._read, name="can-reader", daemon=True)
        self._reader.start()

    def now(self) -> float:
        return time.perf_counter()  # time.monotonic ticks only every 16 ms on Windows.

    def receive(self, until: float) -> Iterator[can.Message]:
        if (rest := until - _AWAKE - self.now()) > 0:
            time.sleep(rest)
        for _ in range(len(self._frames)):
            yield self._frames.popleft()
        self._deadline = until
        self._stay_awake(until)

    def send(self, frame: can.Message) -> bool:
        self._stay_awake(self._deadline + _PREPARATION)
        frame.timestamp = self.now()
        with self._echoes_lock:
            self._echoes.append((frame.arbitration_id, bytes(frame.data)))
        try:
            if self._given_up or not self._queue.before_send(frame.timestamp):
                self._given_up = True
                self._closed.set()
                return False
            self._bus.send(frame, self._send_timeout)
            self._queue.after_send()
        except Exception as error:  # Adapters raise their own kinds.
            self._failures.append(f"sending failed ({error})")
            return False
        return True

    def take_failure(self) -> str | None:
        if self._given_up:
            return _GIVEN_UP
        return self._failures.pop() if self._failures else None

    def bound_queue(self) -> None:
        with suppress(Exception):
            self._queue.bound()

    def flush_queue(self) -> None:
        with suppress(Exception):  # Most adapters have no way to.
            self._queue.flush()

    def discard(self) -> None:
        self._frames.clear()
        self._failures.clear()

    def close(self) -> None:
        self._closed.set()
        self._reader.join(timeout=1)

    def _stay_awake(self, until: float) -> None:
        while self.now() < until:
            pass

    def _is_own_echo(self, frame: can.Message) -> bool:
        """Adapters mark the frames of every program on this computer as sent. Each of ours excuses one."""
        if frame.is_rx or frame.is_error_frame:
            return False
        with self._echoes_lock, suppress(ValueError):
            self._echoes.remove((frame.arbitration_id, bytes(frame.data)))
            return True
        return False

    def _read(self) -> None:
        stamps = StampMapper()
        while not self._closed.is_set():
            try:
                frame = self._bus.recv(_POLL)
            except Exception as error:
                self._failures.append(f"receiving failed ({error})")
                frame = None
            if frame is None:
                time.sleep(_AWAKE)  # A dead connection answers at once, for ever.
            elif not self._is_own_echo(frame):
                frame.timestamp = stamps.local(frame.timestamp, self.now())
                self._frames.append(frame)


@contextmanager
def open_port(adapter: Adapter, fd: bool, stall: float = 0.0) -> Iterator[CanPort]:
    bus = open_bus(adapter, fd)
    port = CanPort(bus, adapter.interface, stall)
    try:
        yield port
    finally:
        port.close()
        with suppress(Exception):  # A bus that has failed often cannot be closed either.
            bus.shutdown()
