"""ASAM MDF files, opened with asammdf once they are known to be whole.

asammdf reads past the end of a cut file, and never ends on a loop of links or on an unfinished chain of data lists,
so the blocks are walked first.
"""

import io
import logging
import mmap
import struct
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.unpacking import library_errors, unpacked

_FINISHED, _UNFINISHED = b"MDF     ", b"UnFinMF "
_FIRST_BLOCK = 64
_BLOCK_HEADER = struct.Struct("<2s2s4xQQ")
_CHAINED = (b"DG", b"CG", b"CN", b"DL", b"LD", b"FH", b"AT", b"EV", b"SR", b"CH")
"""Blocks whose first link is the next of their kind."""
_OPEN_DATA_FLAGS = 0x14
"""The last data block's length, or the last data list, is still to be written."""
_REMEDY = "Copy the file again, or repair it with the logger's own converter"


def is_mdf(log: LogFile) -> bool:
    return log.head.startswith((_FINISHED, _UNFINISHED))


def mdf_texts(log: LogFile) -> set[bytes]:
    """The beginnings of the file's names and comments, found without asammdf."""
    with _unzipped(log) as path:
        return _walk(log, path)


@contextmanager
def open_mdf(log: LogFile) -> Iterator[Any]:
    with _unzipped(log) as path:
        _walk(log, path)
        if log.head.startswith(_UNFINISHED):
            log.warn("log_cut", "the logger did not close this file. It is read up to its last complete record")
        from asammdf import MDF

        with ExitStack() as stack:
            with mdf_errors(log):
                # Given a stream, asammdf ignores the file's suffix. It finishes an unfinished file in place,
                # which is why that is a copy.
                stream = stack.enter_context(path.open("rb" if path == log.path else "rb+"))
                mdf = stack.enter_context(MDF(stream, process_bus_logging=False))
            yield mdf


@contextmanager
def mdf_errors(log: LogFile) -> Iterator[None]:
    """asammdf prints and logs tracebacks of its own for a damaged file."""
    logger = logging.getLogger("asammdf")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with redirect_stdout(io.StringIO()), library_errors(log, "MDF file", _REMEDY):
            yield
    finally:
        logger.disabled = was_disabled


def _unzipped(log: LogFile) -> AbstractContextManager[Path]:
    return unpacked(log, always_copy=not log.head.startswith(_FINISHED) or any(log.head[60:62]))


def _walk(log: LogFile, path: Path) -> set[bytes]:
    texts: set[bytes] = set()
    if log.head[8:9] in (b"2", b"3"):
        return texts
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
        pending, seen, successors = [_FIRST_BLOCK], {0, _FIRST_BLOCK}, dict[int, int]()
        expanded, limit = 0, log.most_unpacked_bytes
        while pending:
            place = pending.pop()
            kind, links = _block(log, content, place)
            if (
                kind == b"DZ"
                and (expanded := expanded + int.from_bytes(content[place + 32 : place + 40], "little")) > limit
            ):
                raise log.too_large()
            if kind == b"TX":
                texts.add(content[place + _BLOCK_HEADER.size : place + 64].partition(b"\0")[0])
            if kind in _CHAINED and links and links[0]:
                successors[place] = links[0]
                if kind == b"DL" and log.head[60] & _OPEN_DATA_FLAGS:
                    raise log.error("the logger did not close this file, and its data lists cannot be mended", _REMEDY)
            pending += set(links) - seen
            seen.update(links)
    for first in list(successors):
        chain, place = {first}, first
        while place := successors.pop(place, 0):
            if place in chain:
                raise log.error("this MDF file is damaged: its blocks form a loop", _REMEDY, f"byte {place}")
            chain.add(place)
    return texts


def _block(log: LogFile, content: mmap.mmap, place: int) -> tuple[bytes, tuple[int, ...]]:
    if place + _BLOCK_HEADER.size <= len(content):
        mark, kind, length, count = _BLOCK_HEADER.unpack_from(content, place)
        open_ended = kind == b"DT" and log.head.startswith(_UNFINISHED) and not count
        if mark != b"##" or (_BLOCK_HEADER.size + 8 * count > length and not open_ended):
            raise log.error("this MDF file is damaged: a link leads to no block", _REMEDY, f"byte {place}")
        if place + length <= len(content) or open_ended:
            return kind, struct.unpack_from(f"<{count}Q", content, place + _BLOCK_HEADER.size)
    raise log.error(f"the file is cut short at {len(content)} bytes", _REMEDY)
