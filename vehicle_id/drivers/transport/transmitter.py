"""Sends a driver file's messages, each on its own schedule."""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from can import Message

from vehicle_id.bus.frames.layouts import SentMessage
from vehicle_id.bus.interface import Interface
from vehicle_id.drivers.supervision.states import State
from vehicle_id.drivers.transport.command_frames import CommandFrames
from vehicle_id.drivers.transport.port import Port
from vehicle_id.drivers.transport.schedule import Schedule


class Turn(NamedTuple):
    sent: SentMessage
    is_command: bool
    now: float
    late: float


class Transmitter:
    """Its counters and deadlines carry on from run to run."""

    def __init__(self, interface: Interface, port: Port) -> None:
        self._interface, self._port, self._frames = interface, port, CommandFrames(interface)
        self._gap, self._free_at = interface.control.steering.frame_gap, -math.inf
        self._schedules: list[Schedule] = []

    def start(self, time: float) -> None:
        stall = self._interface.control.supervision.stall
        self._schedules = [Schedule(time, sent.layout.period, stall) for sent in self._interface.sent]

    @property
    def due(self) -> float:
        return min([schedule.due for schedule in self._schedules])

    def turns(self, listen: Callable[[float], None]) -> Iterator[Turn]:
        """Waits, with `listen`, for the messages that are due next.

        The command comes first, so that no frame goes out on a decision from before a stall.
        """
        listen(max(self.due, self._free_at))
        woke = self._port.now()
        for sent, schedule in zip(self._interface.sent, self._schedules, strict=True):
            if schedule.due <= woke:
                if self._port.now() < self._free_at:
                    listen(self._free_at)
                now = self._port.now()
                yield Turn(sent, schedule is self._schedules[0], now, schedule.begin(now))
                schedule.finish(self._port.now())

    def send(self, sent: SentMessage, state: State) -> Message | None:
        """The frame, if the port took it."""
        frame = self._frames.next(sent, state)
        taken = self._port.send(frame)
        self._free_at = self._port.now() + self._gap
        return frame if taken else None

    def send_all(self, state: State) -> list[Message]:
        """At once, for a loop that cannot go on."""
        frames = []
        for sent in self._interface.sent:
            time.sleep(self._gap)
            frames.append(self.send(sent, state))
        return [frame for frame in frames if frame is not None]
