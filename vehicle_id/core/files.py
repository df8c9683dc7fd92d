"""Opening users' files, and writing results so that a crash leaves no half-written one."""

import codecs
import csv
import io
import os
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.types import StrPath

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def existing_file(path: StrPath) -> Path:
    """`path` as a readable file, or an error that says why it is none."""
    file = Path(path)
    if file.is_dir():
        raise InputError("this is a folder, not a file", "Name a file inside it", file)
    if not file.exists():
        remedy = "Check the path."
        if file.parent.is_dir():
            hint = suggest(file.name, (entry.name for entry in file.parent.iterdir()))
            remedy = hint if hint.endswith("?") else remedy
        raise InputError("no such file", remedy, file)
    if not file.is_file() or not os.access(file, os.R_OK):
        raise InputError("this is not a readable file", "Check its permissions, or save it as a file", file)
    return file


def text_encoding(head: bytes) -> str:
    """The encoding of a file that starts with `head`: as marked, else UTF-8, else Windows-1252."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    start = head[:512]
    if start[1::2].count(0) > len(start) // 3 and not start[0::2].count(0):
        return "utf-16-le"
    if start[0::2].count(0) > len(start) // 3 and not start[1::2].count(0):
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=False)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: StrPath, max_megabytes: int) -> str:
    """A whole text file as any editor saves it, with every line ending in a line feed."""
    file = existing_file(path)
    if file.stat().st_size > max_megabytes * 1e6:
        raise InputError(f"the file is larger than {max_megabytes} MB", "Check that it is the right file", file)
    data = file.read_bytes()
    return data.decode(text_encoding(data), errors="replace").replace("\r\n", "\n").replace("\r", "\n")


def check_output_folder(path: StrPath | None) -> None:
    """Refuse a folder that cannot be written, without creating it: bad input must cost no time and leave nothing."""
    if path is not None:
        nearest = next(folder for folder in (Path(path), *Path(path).absolute().parents) if os.path.lexists(folder))
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            cause = "may not be written to" if nearest.is_dir() else "is a file"
            raise InputError(f"cannot create or use this folder: {nearest} {cause}", "Choose another --out", path)


def output_folder(path: StrPath) -> Path:
    """Create the folder for results before the work starts, so that a bad path costs no time."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create this folder ({error.strerror})", "Choose another --out", folder) from None
    return folder


@contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """A temporary path that replaces `path` if the block ends without an error."""
    target = Path(path)
    temporary = output_folder(target.parent) / f".{target.name}.{uuid.uuid4().hex[:8]}.tmp"
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    except OSError as error:
        raise InputError(
            f"cannot write this file ({error.strerror})",
            "Close any program that has it open, free some space, or choose another --out",
            target,
        ) from None
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: StrPath, text: str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def spreadsheet_text(text: str) -> str:
    """`text` for a CSV cell, marked so that a spreadsheet never runs it as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(spreadsheet_text, header))
    writer.writerows([spreadsheet_text(c) if isinstance(c, str) else c for c in row] for row in rows)
    return stream.getvalue()


def write_csv(path: StrPath, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_text(path, csv_text(header, rows))
