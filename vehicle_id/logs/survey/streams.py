"""What a frame log holds: its buses and messages, their rates and their gaps."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import Frames

_SHORTEST_SILENCE_S = 0.2
_KEY_BITS = 40
_MAX_STREAMS = 100_000


@dataclass(frozen=True)
class Stream:
    """Entries that follow each other: the frames of one ID on one bus, or the values of one column."""

    count: int
    first: float
    last: float
    longest_step: float

    @property
    def rate(self) -> float | None:
        """In Hz, on average."""
        return (self.count - 1) / (self.last - self.first) if self.last > self.first else None

    def then(self, later: "Stream") -> "Stream":
        longest = max(self.longest_step, later.longest_step, later.first - self.last)
        return replace(self, count=self.count + later.count, last=later.last, longest_step=longest)


@dataclass(frozen=True)
class Survey:
    streams: dict[tuple[str, int], Stream]
    """By bus and key."""
    silences: list[tuple[str, float, float]]
    """Each bus, start and end of a time without any frame."""
    lengths: dict[tuple[str, int], int]
    """The bytes of each stream's first frame."""


def stream_of(time: Array) -> Stream:
    return Stream(len(time), float(time[0]), float(time[-1]), float(np.diff(time).max(initial=0)))


def survey(batches: Iterable[Frames]) -> Survey:
    found = Survey({}, [], {})
    last_heard: dict[str, float] = {}
    for frames in filter(len, batches):
        groups = frames.bus.astype(np.int64) << _KEY_BITS | frames.key
        order = np.argsort(groups, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            name, stream = (frames.buses[frames.bus[rows[0]]], int(frames.key[rows[0]])), stream_of(frames.time[rows])
            if name in found.streams:
                found.streams[name] = found.streams[name].then(stream)
            elif len(found.streams) < _MAX_STREAMS:
                found.streams[name], found.lengths[name] = stream, int(frames.length[rows[0]])
        for place in np.unique(frames.bus):
            bus, time = frames.buses[place], frames.time[frames.bus == place]
            time = np.append(last_heard.get(bus, time[0]), time)
            silent = np.flatnonzero(np.diff(time) > _SHORTEST_SILENCE_S)
            found.silences.extend((bus, float(time[row]), float(time[row + 1])) for row in silent)
            last_heard[bus] = time[-1]
    return found
