"""Logs that a library reads: as a plain file on disk, and with the library's failures in the user's words."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from vehicle_id.core.errors import InputError
from vehicle_id.logs.readers.log_file import LogFile

_SPARE_DISK_BYTES = 200_000_000
_ELSEWHERE = "Free some space, set TMPDIR to a folder on a larger disk, or unpack the file yourself"


@contextmanager
def unpacked(log: LogFile, always_copy: bool = False) -> Iterator[Path]:
    if not (log.zipped or always_copy):
        yield log.path
        return
    if log.zipped and _stated_size(log.path) > log.most_unpacked_bytes:
        # A file that is cut short states any size, so it is counted before anything is written.
        for _ in log.blocks():
            pass
    with temporary_copy(log, log.blocks()) as copy:
        yield copy


@contextmanager
def temporary_copy(log: LogFile, blocks: Iterable[bytes]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy, free = Path(folder) / "copy", shutil.disk_usage(folder).free
        try:
            with copy.open("wb") as stream:
                for block in blocks:
                    if stream.tell() + len(block) > max(free - _SPARE_DISK_BYTES, free / 2):
                        cause = f"this file unpacks to more than fits the {free / 1e6:.0f} MB free in {copy.parents[1]}"
                        raise log.error(cause, _ELSEWHERE)
                    stream.write(block)
        except OSError as error:
            raise log.error(f"this file cannot be unpacked ({error.strerror or error})", _ELSEWHERE) from None
        yield copy


@contextmanager
def library_errors(log: LogFile, kind: str, remedy: str = "Copy or export it again") -> Iterator[None]:
    """No library has one error type for a damaged file. One that is written in Rust may even panic."""
    try:
        yield
    except BaseException as error:
        if isinstance(error, InputError) or not (isinstance(error, Exception) or "Panic" in type(error).__name__):
            raise
        detail = " ".join(str(error).split())[:100].rstrip(".") or type(error).__name__
        raise log.error(f"this {kind} is damaged or cut short ({detail})", remedy) from None


def _stated_size(path: Path) -> int:
    with path.open("rb") as stream:
        stream.seek(-4, 2)
        return int.from_bytes(stream.read(), "little")
