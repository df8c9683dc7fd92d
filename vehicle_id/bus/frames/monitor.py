"""The receiving end of periodic messages: their latest values, and whether those can be trusted."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from can import Message

from vehicle_id.bus.frames.packing import FrameKey, Layout

_MAX_COUNTER_ERRORS = 5


@dataclass
class _Stream:
    pages: list[Layout] = field(default_factory=list)
    count: int = 0
    counted_at: float = -math.inf
    counter_errors: int = 0


class MessageMonitor:
    def __init__(self, layouts: Iterable[Layout]) -> None:
        self._streams: dict[FrameKey, _Stream] = {}
        self._fresh_until = dict.fromkeys(layouts, -math.inf)
        for layout in self._fresh_until:
            self._streams.setdefault(layout.key, _Stream()).pages.append(layout)
        self.values = {name: math.nan for layout in self._fresh_until for name in layout.fields}
        self._corruption: str | None = None

    def accept(self, frame: Message) -> Layout | None:
        """Take in any frame. Returns its layout if it brought new values."""
        stream = self._streams.get((frame.arbitration_id, frame.is_extended_id))
        if stream is None or frame.is_remote_frame or frame.is_error_frame:
            return None
        first = stream.pages[0]
        data = bytes(frame.data[: first.length])
        if len(data) < first.length:
            self._corruption = f"{first.label} has {len(data)} bytes instead of {first.length}"
            return None
        count, found = first.count(data), None
        if not first.checksum_holds(data, count):
            self._corruption = f"{first.label} has a wrong checksum"
        elif not first.counter or self._counter_moved(stream, count, frame.timestamp):
            for page in stream.pages:
                if page.selected_by(data):
                    page.read(data, self.values)
                    self._fresh_until[page], found = frame.timestamp + page.silence, page
        return found

    def take_corruption(self) -> str | None:
        """What was wrong with a frame since the last call."""
        found, self._corruption = self._corruption, None
        return found

    def heard_at(self, layout: Layout) -> float:
        return self._fresh_until[layout] - layout.silence

    def silent(self, now: float) -> list[Layout]:
        return [layout for layout, until in self._fresh_until.items() if now > until]

    def _counter_moved(self, stream: _Stream, count: int, time: float) -> bool:
        layout = stream.pages[0]
        step = 1 if time - stream.counted_at > layout.silence else (count - stream.count) % layout.modulus
        stream.count, stream.counted_at = count, time
        if step != 1:
            stream.counter_errors = min(stream.counter_errors + 1, _MAX_COUNTER_ERRORS)
            if stream.counter_errors == _MAX_COUNTER_ERRORS:
                self._corruption = f"the counter of {layout.label} skips or stands still"
        elif stream.counter_errors:
            stream.counter_errors -= 1
        return step != 0
