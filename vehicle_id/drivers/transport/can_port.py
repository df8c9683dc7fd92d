"""A python-can bus in real time."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import can

from vehicle_id.core.errors import InputError, PlaybackError, suggest

# A sleep can end late, so the last stretch before a deadline is spent awake.
_AWAKE = 0.001
# A frame leaves this long after its deadline, so that the varying time to prepare it adds no jitter.
_PREPARATION = 0.0003
_POLL = 0.05
_SEND_TIMEOUT = 0.01
_MOST_FRAMES_QUEUED = 50_000
_CLOCK_DRIFT = 5e-4
_CLOCK_RESET = 0.1


@dataclass(frozen=True)
class Adapter:
    """A python-can interface and channel. `options` go to `can.Bus` as they are, such as `bitrate`."""

    interface: str
    channel: str
    options: Mapping[str, object] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.interface} {self.channel}"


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

    def __init__(self, bus: can.BusABC) -> None:
        self.epoch = time.time() - self.now()
        self._bus = bus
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
        try:
            self._bus.send(frame, _SEND_TIMEOUT)
        except Exception as error:  # Adapters raise their own kinds.
            self._failures.append(f"sending failed ({error})")
            return False
        return True

    def take_failure(self) -> str | None:
        return self._failures.pop() if self._failures else None

    def discard(self) -> None:
        """Forget what came in while nobody was listening."""
        self._frames.clear()
        self._failures.clear()

    def close(self) -> None:
        self._closed.set()
        self._reader.join(timeout=1)

    def _stay_awake(self, until: float) -> None:
        while self.now() < until:
            pass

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
            elif frame.is_rx:
                frame.timestamp = stamps.local(frame.timestamp, self.now())
                self._frames.append(frame)


@contextmanager
def open_port(adapter: Adapter, fd: bool) -> Iterator[CanPort]:
    bus = _open_bus(adapter, fd)
    port = CanPort(bus)
    try:
        yield port
    finally:
        port.close()
        with suppress(Exception):  # A bus that has failed often cannot be closed either.
            bus.shutdown()


def _open_bus(adapter: Adapter, fd: bool) -> can.BusABC:
    if adapter.interface not in can.VALID_INTERFACES:
        remedy = suggest(adapter.interface, sorted(can.VALID_INTERFACES))
        raise InputError(f"python-can has no interface '{adapter.interface}'", remedy, place="--interface")
    options: dict[str, Any] = {**({"fd": True} if fd else {}), **adapter.options}
    # python-can logs that a bus which never opened was not shut down.
    logging.getLogger("can.bus").setLevel(logging.ERROR)
    try:
        return can.Bus(adapter.channel, adapter.interface, **options)
    except Exception as error:
        remedy = "Check the adapter, its driver and the channel, and give what it needs with --bitrate or --bus-option"
        raise PlaybackError(f"cannot open {adapter} ({error})", remedy) from None
