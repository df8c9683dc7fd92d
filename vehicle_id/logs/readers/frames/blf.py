"""Vector's binary logs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import (
    ID_BITS,
    MOST_BYTES,
    Frames,
    Wanted,
    coded_lengths,
    frame_keys,
    numbered_buses,
    rows_at,
)
from vehicle_id.logs.readers.frames.blf_containers import LARGEST_OBJECT, SIGNATURE, object_stream
from vehicle_id.logs.readers.log_file import LogFile

_MESSAGE, _MESSAGE_2, _FD_MESSAGE, _FD_MESSAGE_64 = 1, 86, 100, 101
_ERRORS, _FD_ERROR_64 = (2, 73, 104), 104
_FRAME_KINDS = (_MESSAGE, _MESSAGE_2, _FD_MESSAGE, _FD_MESSAGE_64, *_ERRORS)
_BASE_HEADER_BYTES, _HEADER_BYTES = 16, 32
_LARGEST_FRAME_OBJECT = 512
_MOST_PADDING = 7
_TEN_MICROSECONDS = 1
"""The flag for that time unit. The other is the nanosecond."""


@dataclass(frozen=True, eq=False)
class _Bytes:
    """Little-endian numbers at many places of a buffer at once."""

    padded: Array

    def at(self, places: Array, dtype: str) -> Array:
        size = np.dtype(dtype).itemsize
        numbers: Array = np.ndarray((len(self.padded) - size + 1,), f"<{dtype}", self.padded, strides=(1,))
        return np.asarray(numbers[places], np.int64)


def is_blf(log: LogFile) -> bool:
    return log.head.startswith(b"LOGG") and b"\0" in log.head[:16]


def read_blf(log: LogFile, wanted: Wanted) -> Iterator[Frames]:
    rest = b""
    for piece in object_stream(log):
        if piece is None:
            rest = b""
            continue
        content = rest + piece
        buffer = _Bytes(np.frombuffer(content + bytes(2 * _LARGEST_FRAME_OBJECT), np.uint8))
        starts, end, damaged = _objects(buffer, len(content))
        if damaged:
            log.skip(damaged, "an object inside a container")
        rest = content[end:]
        yield _frames(buffer, starts[np.isin(buffer.at(starts + 12, "u4"), _FRAME_KINDS)], wanted)
    log.cut |= bool(rest.strip(b"\0"))


def _objects(buffer: _Bytes, length: int) -> tuple[Array, int, int]:
    """Where the whole objects start, where the unread rest starts, and how many stretches are no object."""
    starts = np.flatnonzero(buffer.padded[: max(length - _BASE_HEADER_BYTES + 1, 0)] == SIGNATURE[0])
    starts = starts[buffer.at(starts, "u4") == int.from_bytes(SIGNATURE, "little")]
    header, size = buffer.at(starts + 4, "u2"), buffer.at(starts + 8, "u4")
    is_frame = np.isin(buffer.at(starts + 12, "u4"), _FRAME_KINDS)
    sound = (header >= np.where(is_frame, _HEADER_BYTES, _BASE_HEADER_BYTES)) & (size >= header)
    sound &= size <= np.where(is_frame, _LARGEST_FRAME_OBJECT, LARGEST_OBJECT)
    starts, ends = starts[sound], (starts + size)[sound]
    # A frame's data may spell the signature. What lies inside an object is no object.
    real = np.ones(len(starts), bool)
    for outer in np.flatnonzero(ends[:-1] > starts[1:]):
        if real[outer]:
            real[outer + 1 : np.searchsorted(starts, ends[outer])] = False
    starts, ends = starts[real], ends[real]
    damaged = int(np.sum(starts - np.append(0, ends)[:-1] > _MOST_PADDING))
    if len(ends) and ends[-1] > length:
        return starts[:-1], int(starts[-1]), damaged
    end = int(ends[-1]) if len(ends) else 0
    keep_from = max(end, length - _BASE_HEADER_BYTES - _MOST_PADDING)
    return starts, keep_from, damaged + (keep_from > end)


def _frames(buffer: _Bytes, starts: Array, wanted: Wanted) -> Frames:
    span = tuple(_times(buffer, starts[[0, -1]]).tolist()) if len(starts) else (math.nan, math.nan)
    kind, body = buffer.at(starts + 12, "u4"), starts + buffer.at(starts + 4, "u2")
    ids = buffer.at(body + 4, "u4")
    remote = np.where(kind == _FD_MESSAGE_64, buffer.at(body + 12, "u1") & 0x10, buffer.at(body + 2, "u1") & 0x80) > 0
    keys = frame_keys(ids & ID_BITS, ids >> 31 > 0, remote, np.isin(kind, _ERRORS))

    rows = wanted.rows(keys)
    starts, kind, body, empty = starts[rows], kind[rows], body[rows], remote[rows] | np.isin(kind[rows], _ERRORS)
    new, old = kind == _FD_MESSAGE_64, kind == _FD_MESSAGE
    fd = (new & (buffer.at(body + 12, "u4") & 0x1000 > 0)) | (old & (buffer.at(body + 13, "u1") & 1 > 0))
    length = np.select(
        [empty, new, old],
        [0, buffer.at(body + 2, "u1"), buffer.at(body + 14, "u1")],
        coded_lengths(buffer.at(body + 3, "u1"), fd=False),
    )
    first_byte = body + np.select([new, old], [40, 20], 8)
    # An object may state more bytes than it stores. Other tools pad them with zeros; here they are missing.
    extension = buffer.at(body + 35, "u1") * new
    stored = starts + np.where(extension > 0, extension, buffer.at(starts + 8, "u4")) - first_byte
    length = np.minimum(length, stored).clip(0, MOST_BYTES)
    data = rows_at(buffer.padded, first_byte, length.max(initial=1))
    channel = np.where(new | (kind == _FD_ERROR_64), buffer.at(body, "u1"), buffer.at(body, "u2"))
    return Frames(_times(buffer, starts), *numbered_buses(channel), keys[rows], fd, length, data, (span[0], span[1]))


def _times(buffer: _Bytes, starts: Array) -> Array:
    ticks_a_second = np.where(buffer.at(starts + 16, "u4") == _TEN_MICROSECONDS, 1e5, 1e9)
    return np.asarray(buffer.at(starts + 24, "i8") / ticks_a_second)
