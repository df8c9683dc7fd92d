"""Vector's binary logs: a header, then containers whose unzipped contents join into one stream of objects."""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import (
    ID_BITS,
    MAX_BYTES,
    Frames,
    Wanted,
    coded_lengths,
    frame_keys,
    numbered_buses,
    rows_at,
)
from vehicle_id.logs.readers.log_file import BLOCK_BYTES, LogFile

_MESSAGE, _MESSAGE_2, _FD_MESSAGE, _FD_MESSAGE_64 = 1, 86, 100, 101
_ERRORS, _FD_ERROR_64 = (2, 73, 104), 104
_FRAME_KINDS = (_MESSAGE, _MESSAGE_2, _FD_MESSAGE, _FD_MESSAGE_64, *_ERRORS)
_BASE_HEADER_BYTES, _HEADER_BYTES = 16, 32
_LARGEST_FRAME_OBJECT = 512
_MAX_PADDING = 7
_TEN_MICROSECONDS = 1
"""The flag for that time unit. The other is the nanosecond."""
_SIGNATURE = b"LOBJ"
_LARGEST_OBJECT = 1 << 24
_FILE_HEADER = struct.Struct("<4xL8xQ")
_OBJECT_HEADER = struct.Struct("<4s4xLL")
_CONTAINER_HEADER_BYTES = 32
_CONTAINER = 10
_STORED, _ZIPPED = 0, 2
_FLUSH_MARK = b"\0\0\xff\xff"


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
    for piece in _object_stream(log):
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
    starts = np.flatnonzero(buffer.padded[: max(length - _BASE_HEADER_BYTES + 1, 0)] == _SIGNATURE[0])
    starts = starts[buffer.at(starts, "u4") == int.from_bytes(_SIGNATURE, "little")]
    header, size = buffer.at(starts + 4, "u2"), buffer.at(starts + 8, "u4")
    is_frame = np.isin(buffer.at(starts + 12, "u4"), _FRAME_KINDS)
    valid = (header >= np.where(is_frame, _HEADER_BYTES, _BASE_HEADER_BYTES)) & (size >= header)
    valid &= size <= np.where(is_frame, _LARGEST_FRAME_OBJECT, _LARGEST_OBJECT)
    starts, ends = starts[valid], (starts + size)[valid]
    # A frame's data may spell the signature. What lies inside an object is no object.
    real = np.ones(len(starts), bool)
    for outer in np.flatnonzero(ends[:-1] > starts[1:]):
        if real[outer]:
            real[outer + 1 : np.searchsorted(starts, ends[outer])] = False
    starts, ends = starts[real], ends[real]
    damaged = int(np.sum(starts - np.append(0, ends)[:-1] > _MAX_PADDING))
    if len(ends) and ends[-1] > length:
        return starts[:-1], int(starts[-1]), damaged
    end = int(ends[-1]) if len(ends) else 0
    keep_from = max(end, length - _BASE_HEADER_BYTES - _MAX_PADDING)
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
    length = np.minimum(length, stored).clip(0, MAX_BYTES)
    data = rows_at(buffer.padded, first_byte, length.max(initial=1))
    channel = np.where(new | (kind == _FD_ERROR_64), buffer.at(body, "u1"), buffer.at(body, "u2"))
    return Frames(_times(buffer, starts), *numbered_buses(channel), keys[rows], fd, length, data, (span[0], span[1]))


def _times(buffer: _Bytes, starts: Array) -> Array:
    ticks_a_second = np.where(buffer.at(starts + 16, "u4") == _TEN_MICROSECONDS, 1e5, 1e9)
    return np.asarray(buffer.at(starts + 24, "i8") / ticks_a_second)


def _object_stream(log: LogFile) -> Iterator[bytes | None]:
    """The stream in pieces of a few megabytes. None stands where a part is lost."""
    pending: list[bytes] = []
    size = 0
    for place, item in _outer_objects(log):
        content = _content(item)
        if content is not None:
            pending.append(content)
            size += len(content)
        if content is None or size >= BLOCK_BYTES:
            yield b"".join(pending)
            pending, size = [], 0
        if content is None:
            log.skip(1, f"byte {place}")
            yield None
    yield b"".join(pending)


def _outer_objects(log: LogFile) -> Iterator[tuple[int, bytes]]:
    """Each object with its place in the file. An empty one stands for bytes that are no object."""
    if len(log.head) < _FILE_HEADER.size:
        log.cut = True
        return
    header_size, promised_size = _FILE_HEADER.unpack_from(log.head)
    buffer, passed, position = b"", 0, min(header_size, len(log.head))
    for block in log.blocks():
        buffer += block
        while len(buffer) - position >= _OBJECT_HEADER.size + len(_SIGNATURE):
            start = buffer.find(_SIGNATURE, position, len(buffer) - _OBJECT_HEADER.size + len(_SIGNATURE))
            start = len(buffer) - _OBJECT_HEADER.size if start < 0 else start
            signature, size, _ = _OBJECT_HEADER.unpack_from(buffer, start)
            valid = signature == _SIGNATURE and _OBJECT_HEADER.size <= size <= _LARGEST_OBJECT
            if not valid or buffer[position:start].strip(b"\0"):
                yield passed + position, b""
            position = start
            if valid and start + size > len(buffer):
                break
            if valid:
                yield passed + start, buffer[start : start + size]
            position += size if valid else 1
        buffer, passed, position = buffer[position:], passed + position, 0
    if buffer.startswith(_SIGNATURE) and len(buffer) > _CONTAINER_HEADER_BYTES:
        yield passed, buffer
    log.cut |= bool(buffer.strip(b"\0")) or promised_size > passed + len(buffer)


def _content(item: bytes) -> bytes | None:
    """What an outer object adds to the stream. Of a container that is cut short, that is a sound beginning."""
    if not item:
        return None
    _, size, kind = _OBJECT_HEADER.unpack_from(item)
    if kind != _CONTAINER:  # Only a container has no more than the base header, so that is one with a damaged type.
        return item if int.from_bytes(item[4:6], "little") > _OBJECT_HEADER.size else None
    method, packed = int.from_bytes(item[16:18], "little"), item[_CONTAINER_HEADER_BYTES:]
    if method != _ZIPPED:
        return packed if method == _STORED else None
    unzipper = zlib.decompressobj()
    try:
        content = unzipper.decompress(packed, _LARGEST_OBJECT)
    except zlib.error:
        return None
    # Zipped data that were only flushed, or are cut short, lack the checksum that comes with their end.
    unfinished = packed.endswith(_FLUSH_MARK) and len(content) == int.from_bytes(item[24:28], "little")
    return content if unzipper.eof or unfinished or len(item) < size else None
