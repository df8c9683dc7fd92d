"""One steering interface on one port, from run to run. Between runs it can keep inactive frames coming."""

import math
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from can import Message

from vehicle_id.bus.interface import Interface
from vehicle_id.drivers.supervision.feedback import Feedback
from vehicle_id.drivers.supervision.states import Cause, Phase, State
from vehicle_id.drivers.transport.port import Port
from vehicle_id.drivers.transport.transmitter import Transmitter
from vehicle_id.models.nominal import NominalCar

_LISTENED_PERIODS = 2
_MOST_FRAMES_KEPT = 50_000


class Link:
    """`keep_alive` needs a port in real time. Between runs, listen through this object and not through the port."""

    def __init__(self, interface: Interface, vehicle: NominalCar, port: Port, keep_alive: bool = False) -> None:
        self.interface, self.vehicle, self.port = interface, vehicle, port
        self.feedback = Feedback(interface, vehicle)
        self.transmitter = Transmitter(interface, port)
        self._keeps_alive = keep_alive
        self._heard: deque[Message] = deque(maxlen=_MOST_FRAMES_KEPT)
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None

    @contextmanager
    def for_a_run(self) -> Iterator[None]:
        """Inside, the caller alone receives and sends."""
        self._take_over()
        self.port.bound_queue()
        yield
        self._start_idling()

    def keep_alive(self) -> None:
        """Start the inactive frames, where they are wanted. Call it once the bus is known to have no other sender."""
        if self._keeps_alive and not self._is_idling():
            self._take_over()
            self._start_idling()

    def close(self) -> None:
        self._stop.set()
        if self._thread:
            self._thread.join()

    def now(self) -> float:
        return self.port.now()

    def receive(self, until: float) -> Iterable[Message]:
        if not self._is_idling():
            return self.port.receive(until)
        time.sleep(max(until - self.now(), 0))
        return [self._heard.popleft() for _ in range(len(self._heard))]

    def take_failure(self) -> str | None:
        return self.port.take_failure()

    def discard(self) -> None:
        """Forget what came in while nobody was listening."""
        self._heard.clear()
        if self._is_idling():
            self.port.take_failure()
        else:
            self.port.discard()

    def _is_idling(self) -> bool:
        return bool(self._thread and self._thread.is_alive())

    def _take_over(self) -> None:
        was_idling = self._is_idling()
        self.close()
        self.feedback.forget(values=not was_idling)
        if was_idling:
            self.port.take_failure()
        else:
            self.port.discard()
            slowest = max(layout.period for layout in self.interface.received)
            self.transmitter.start(self.now() + _LISTENED_PERIODS * slowest)

    def _start_idling(self) -> None:
        if self._keeps_alive:
            self._stop.clear()
            self._thread = threading.Thread(target=self._idle, name="keep-alive", daemon=True)
            self._thread.start()

    def _idle(self) -> None:
        """Its only state is an inactive one. It yields the bus to another sender."""
        state = State(Phase.ENDED)
        while not self._stop.is_set():
            for turn in self.transmitter.turns(self._listen):
                if Cause.OTHER_SENDER in self.feedback.details:
                    return
                if math.isfinite(measured := self.feedback.measured()):
                    state = State(Phase.ENDED, measured)
                self.transmitter.send(turn.sent, state)

    def _listen(self, until: float) -> None:
        for frame in self.port.receive(until):
            self.feedback.accept(frame)
            self._heard.append(frame)
