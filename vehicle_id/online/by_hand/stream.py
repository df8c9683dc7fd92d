"""The bus as samples on the frames' own clock, so that a run which was driven during a fit is found afterwards."""

from collections import deque
from collections.abc import Iterator

from can import Message

from vehicle_id.drivers.tap import Tap
from vehicle_id.drivers.transport.port import RecordedListener
from vehicle_id.online.by_hand.finder import RunFinder, Sample

TICK = 0.05

_LOGGED_BEFORE = 3.0


class Stream:
    def __init__(self, bus: RecordedListener, tap: Tap, finder: RunFinder) -> None:
        self.bus, self.tap, self.finder = bus, tap, finder
        self._waiting: deque[Message] = deque()
        self.frames: deque[Message] = deque()
        """From shortly before the steering that is going on, or has just ended."""

    def samples(self) -> Iterator[Sample]:
        """Waits for one tick."""
        self._waiting.extend(self.bus.receive(self.bus.now() + TICK))
        while self._waiting:
            frames = [self._waiting.popleft()]
            while self._waiting and self._waiting[0].timestamp - frames[0].timestamp < TICK:
                frames.append(self._waiting.popleft())
            self.tap.accept(frames)
            time, started_at = frames[-1].timestamp, self.finder.started_at
            self.frames.extend(frames)
            while self.frames[0].timestamp < min(time, time if started_at is None else started_at) - _LOGGED_BEFORE:
                self.frames.popleft()
            if motion := self.tap.motion(time):
                yield Sample(time, motion.angle, motion.speed, motion.lateral_acceleration)
