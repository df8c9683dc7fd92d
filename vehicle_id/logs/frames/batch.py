"""CAN frames as columns.

A frame's key is its ID plus flags, so an extended, remote or error frame never equals a data frame with that ID.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.log_file import LogFile

ID_BITS = (1 << 29) - 1
LARGEST_STANDARD_ID = 0x7FF
REMOTE = 1 << 29
ERROR = 1 << 30
EXTENDED = 1 << 31
UNREADABLE = -1
FD_LENGTHS = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64])
"""Bytes in a CAN FD frame, by its data length code."""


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


def numbered_buses(channels: Array) -> tuple[Array, tuple[str, ...]]:
    numbers, places = np.unique(channels, return_inverse=True)
    return places, tuple(map(str, numbers.tolist()))


def id_text(key: int) -> str:
    """An ID as candump writes it: three hex digits, or eight if it is extended."""
    return f"{key & ID_BITS:0{8 if key & EXTENDED else 3}X}"
