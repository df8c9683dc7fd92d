"""A log file's bytes, gzipped or not, and the damage found while reading them."""

import codecs
import gzip
import zlib
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from io import BufferedIOBase
from pathlib import Path

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.files import existing_file, text_encoding
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.types import StrPath

BLOCK_BYTES = 1 << 21
_HEAD_BYTES = 1 << 16
_BAG_METADATA = "metadata.yaml"
_GZIP_MARK = b"\x1f\x8b"
_SMALL_FILE_BYTES = 1 << 22
_ALWAYS_UNPACKED_BYTES = 500_000_000
_MAX_EXPANSION = 50
"""Logs shrink to between a half and a twentieth."""


@dataclass
class LogFile:
    """One reading of a log. Readers note here what they had to skip."""

    path: Path
    progress: Progress = silent
    head: bytes = b""
    """The first bytes, unzipped."""
    zipped: bool = False
    cut: bool = False
    simulated: bool = False
    """Whether the simulated car's marker frame was seen."""
    skipped: int = 0
    first_skipped: str = ""
    notices: list[Notice] = field(default_factory=list)

    @cached_property
    def head_text(self) -> str:
        return self.head.decode(text_encoding(self.head), errors="replace").replace("\r\n", "\n").replace("\r", "\n")

    @property
    def most_unpacked_bytes(self) -> int:
        files = self.path.iterdir() if self.path.is_dir() else [self.path]
        return max(_ALWAYS_UNPACKED_BYTES, _MAX_EXPANSION * sum(file.stat().st_size for file in files))

    def too_large(self) -> InputError:
        cause = f"this file unpacks to more than {self.most_unpacked_bytes / 1e6:.0f} MB, the limit for its size"
        return self.error(cause, "If it really is a log, unpack it yourself, or export it without compression")

    def blocks(self, size: int = BLOCK_BYTES) -> Generator[bytes, None, None]:
        """The unzipped content, in pieces of about `size` bytes."""
        total = self.path.stat().st_size
        progress = self.progress if total > _SMALL_FILE_BYTES and size >= BLOCK_BYTES else silent
        task = f"Reading {self.path.name}"
        with self.path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if self.zipped else raw
            unpacked, limit = 0, self.most_unpacked_bytes
            while block := self._read(stream, size):
                if (unpacked := unpacked + len(block)) > limit:
                    raise self.too_large()
                progress(task, min(raw.tell(), total - 1), total)
                yield block
        progress(task, total, total)

    def content(self, max_megabytes: int) -> bytes:
        data = bytearray()
        for block in self.blocks():
            data += block
            if len(data) > max_megabytes * 1e6:
                raise self.error(f"this log is larger than {max_megabytes} MB", "Export only the channels you need")
        return bytes(data)

    def text_blocks(self) -> Generator[bytes, None, None]:
        """Whole lines in an ASCII-compatible encoding. Only the last block may lack its final line feed."""
        encoding = text_encoding(self.head)
        decoder = None if encoding in ("utf-8", "cp1252") else codecs.getincrementaldecoder(encoding)("replace")
        line_end = b"\n" if b"\n" in self.head else b"\r"
        rest = b""
        for block in self.blocks():
            text = decoder.decode(block).encode(errors="replace") if decoder else block
            if line_end != b"\n":
                text = text.replace(line_end, b"\n")
            end = text.rfind(b"\n") + 1
            if end:
                yield rest + memoryview(text)[:end]
            rest = text[end:] if end else (rest + text)[:BLOCK_BYTES]  # Whatever is longer is no line of a log.
        if rest.strip():
            self.cut = True
            yield rest

    def skip(self, count: int, place: str) -> None:
        self.skipped += count
        self.first_skipped = self.first_skipped or place

    def warn(self, code: str, text: str) -> None:
        if (notice := Notice(code, f"{self.path}: {text}.")) not in self.notices:
            self.notices.append(notice)

    def error(self, cause: str, remedy: str, place: str | None = None) -> InputError:
        return InputError(cause, remedy, self.path, place)

    def warnings(self) -> tuple[Notice, ...]:
        if self.cut:
            self.warn("log_cut", "the file seems cut short. It is read up to its last complete entry")
        if self.skipped:
            entries = "1 damaged entry is" if self.skipped == 1 else f"{self.skipped} damaged entries are"
            self.warn("log_damaged", f"{entries} left out, starting at {self.first_skipped}")
        return tuple(self.notices)

    def _read(self, stream: BufferedIOBase, size: int) -> bytes:
        pieces: list[bytes] = []
        try:
            # Unlike read, read1 does not lose what was unzipped just before a cut.
            while size > 0 and (piece := stream.read1(size)):
                pieces.append(piece)
                size -= len(piece)
        except EOFError:
            self.cut = True
        except (gzip.BadGzipFile, zlib.error) as error:
            raise self.error(f"the gzip data are damaged ({error})", "Copy the file again from the logger") from None
        return b"".join(pieces)


def is_bag_folder(path: Path) -> bool:
    if not (path / _BAG_METADATA).is_file():
        return False
    with existing_file(path / _BAG_METADATA).open("rb") as stream:
        return b"rosbag2_bagfile_information" in stream.read(_HEAD_BYTES)


def open_log(path: StrPath, progress: Progress = silent) -> LogFile:
    """A ROS 2 bag may be given as its folder."""
    given = Path(path)
    if is_bag_folder(folder := given.parent if given.name == _BAG_METADATA else given):
        return LogFile(folder, progress)
    log = LogFile(existing_file(path), progress)
    with log.path.open("rb") as stream:
        log.zipped = stream.read(len(_GZIP_MARK)) == _GZIP_MARK
    with closing(log.blocks(_HEAD_BYTES)) as blocks:
        log.head = next(blocks, b"")
    if not log.head_text.strip(" \t\n\0"):
        raise log.error("this log is empty", "Check that the logger was running, and record again")
    return log
