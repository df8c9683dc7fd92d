"""The outer layer of a BLF file: a header, then containers whose unzipped contents join into one stream."""

import struct
import zlib
from collections.abc import Iterator

from vehicle_id.logs.readers.log_file import BLOCK_BYTES, LogFile

SIGNATURE = b"LOBJ"
LARGEST_OBJECT = 1 << 24
_FILE_HEADER = struct.Struct("<4xL8xQ")
_OBJECT_HEADER = struct.Struct("<4s4xLL")
_CONTAINER_HEADER_BYTES = 32
_CONTAINER = 10
_STORED, _ZIPPED = 0, 2
_FLUSH_MARK = b"\0\0\xff\xff"


def object_stream(log: LogFile) -> Iterator[bytes | None]:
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
        while len(buffer) - position >= _OBJECT_HEADER.size + len(SIGNATURE):
            start = buffer.find(SIGNATURE, position, len(buffer) - _OBJECT_HEADER.size + len(SIGNATURE))
            start = len(buffer) - _OBJECT_HEADER.size if start < 0 else start
            signature, size, _ = _OBJECT_HEADER.unpack_from(buffer, start)
            sound = signature == SIGNATURE and _OBJECT_HEADER.size <= size <= LARGEST_OBJECT
            if not sound or buffer[position:start].strip(b"\0"):
                yield passed + position, b""
            position = start
            if sound and start + size > len(buffer):
                break
            if sound:
                yield passed + start, buffer[start : start + size]
            position += size if sound else 1
        buffer, passed, position = buffer[position:], passed + position, 0
    if buffer.startswith(SIGNATURE) and len(buffer) > _CONTAINER_HEADER_BYTES:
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
        content = unzipper.decompress(packed, LARGEST_OBJECT)
    except zlib.error:
        return None
    # Zipped data that were only flushed, or are cut short, lack the checksum that comes with their end.
    unfinished = packed.endswith(_FLUSH_MARK) and len(content) == int.from_bytes(item[24:28], "little")
    return content if unzipper.eof or unfinished or len(item) < size else None
