"""CAN frames as columns.

A frame's key is its ID plus flags, so an extended, remote or error frame never equals a data frame with that ID.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.log_file import LogFile

ID_BITS = (1 << 29) - 1
LARGEST_STANDARD_ID = 0x7FF
REMOTE = 1 << 29
ERROR = 1 << 30
EXTENDED = 1 << 31
UNNAMED = 1 << 32
"""The key of a frame that the log gives only a name, which the database lacks."""
UNREADABLE = -1
CLASSIC_BYTES = 8
MAX_BYTES = 64
_FD_LENGTHS = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64])


@dataclass(frozen=True, eq=False)
class Frames:
    time: Array
    bus: Array
    """Places in `buses`."""
    buses: tuple[str, ...]
    key: Array
    fd: Array
    length: Array
    data: Array
    """A row of bytes for each frame. Those past its length mean nothing."""
    span: tuple[float, float] = (math.nan, math.nan)
    """The times of the first and last frame in this part of the file, wanted or not."""

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: Array) -> "Frames":
        time, bus, key, fd, length, data = (
            column[rows] for column in (self.time, self.bus, self.key, self.fd, self.length, self.data)
        )
        return Frames(time, bus, self.buses, key, fd, length, data, self.span)


@dataclass(frozen=True)
class Wanted:
    """Which frames a reader need not skip."""

    keys: tuple[int, ...] | None = None
    """None for all."""
    names: Mapping[str, int] = field(default_factory=dict)
    """The key of each message, for logs that name messages in place of IDs."""

    def rows(self, keys: Array) -> Array:
        return np.flatnonzero(keys != UNREADABLE if self.keys is None else np.isin(keys, self.keys, kind="sort"))


FrameReader = Callable[[LogFile, Wanted], Iterator[Frames]]


def frame_keys(ids: Array, extended: Array | bool, remote: Array | bool = False, error: Array | bool = False) -> Array:
    """An ID of more than 11 bits is extended, whether or not the log flags it."""
    ids = ids.astype(np.int64)
    keys = ids | (extended | (ids > LARGEST_STANDARD_ID)) * np.int64(EXTENDED) | remote * np.int64(REMOTE)
    return np.where(error, ERROR, np.where((ids < 0) | (ids > ID_BITS), UNREADABLE, keys))


def coded_lengths(code: Array, fd: Array | bool) -> Array:
    """The bytes that data length codes stand for; -1 for an unreadable code."""
    lengths = np.where(fd, _FD_LENGTHS.take(code, mode="clip"), np.minimum(code, CLASSIC_BYTES))
    return np.where(code < 0, -1, lengths)


def rows_at(buffer: Array, starts: Array, width: int) -> Array:
    """A row of `width` bytes from each of `starts`."""
    rows: Array = np.ndarray((len(buffer) - width + 1,), f"V{width}", buffer, strides=(1,))
    return np.asarray(rows[starts].view(np.uint8).reshape(-1, width))


def numbered_buses(channels: Array) -> tuple[Array, tuple[str, ...]]:
    numbers, places = np.unique(channels, return_inverse=True)
    return places, tuple(map(str, numbers.tolist()))


def id_text(key: int) -> str:
    """An ID as candump writes it: three hex digits, or eight if it is extended."""
    if key & (ERROR | UNNAMED):
        return "error frames" if key & ERROR else "named frames"
    return f"{key & ID_BITS:0{8 if key & EXTENDED else 3}X}{' remote' if key & REMOTE else ''}"
