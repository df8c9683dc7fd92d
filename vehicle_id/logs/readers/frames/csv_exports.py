"""Frames as SavvyCAN, cabana and python-can export them. The row of headings gives the order of the columns."""

import re
import string
from collections.abc import Iterator, Mapping, Sequence, Set

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import CLASSIC_BYTES, Frames, Wanted, frame_keys
from vehicle_id.logs.readers.frames.lines import Lines
from vehicle_id.logs.readers.frames.shapes import SHAPES, Grammar, word
from vehicle_id.logs.readers.frames.text import TextFormat, read_text_frames
from vehicle_id.logs.readers.log_file import LogFile

_SAVVYCAN_NEEDS = {"time stamp", "id", "extended", "len", "d1"}
_CABANA_NEEDS = {"time", "addr", "bus", "data"}
_PYTHON_CAN_NEEDS = {"timestamp", "arbitration_id", "extended", "remote", "error", "dlc", "data"}
_BASE64 = f"{string.ascii_uppercase}{string.ascii_lowercase}{string.digits}+/"
_SEXTETS = bytes(max(_BASE64.find(chr(byte)), 0) for byte in range(256))
_MAX_TITLE_LINES = 10
_MAX_COLUMNS = 100
_BUS = r"(?P<bus>0{1,3})"


class _SavvyCan(TextFormat):
    ignorable = re.compile(rb'[\s,;"]*$|.*Time Stamp', re.IGNORECASE)
    padded = True

    def __init__(self, headings: Sequence[str], delimiter: str) -> None:
        cells = {
            "time stamp": r"(?P<time>-?0{1,20})",
            "id": r"(?:0x)?(?P<id>0{1,8})",
            "extended": rf"(?:(?P<extended>{word('true')})|{word('false')})",
            "bus": _BUS,
            "len": r"(?P<length>0{1,2})",
            "d1": rf"(?P<data>(?:00(?:{_next(delimiter)}00)*)?)",
        }
        # D1 stands for all the bytes, which are fewer or more than their headings.
        before_bytes = headings[: headings.index("d1") + 1]
        self.grammar = Grammar(_row(before_bytes, cells, delimiter))

    def keys(self, lines: Lines, wanted: Wanted) -> Array:
        return frame_keys(lines.integers("id", 16), lines.has("extended"))

    def times(self, lines: Lines) -> Array:
        return lines.decimals("time") / 1e6


class _Cabana(TextFormat):
    ignorable = re.compile(rb'[\s,;"]*$|.*\baddr\b', re.IGNORECASE)

    def __init__(self, headings: Sequence[str], delimiter: str) -> None:
        cells = {
            "time": _time(delimiter),
            "addr": r"(?P<hex>0x)?(?P<id>0{1,10})",
            "bus": _BUS,
            "data": r"(?:0x)?(?P<data>(?:00)*)",
        }
        self.grammar = Grammar(_row(headings, cells, delimiter))
        self._data_is_last = headings[-1] == "data"

    def keys(self, lines: Lines, wanted: Wanted) -> Array:
        return frame_keys(np.where(lines.has("hex"), lines.integers("id", 16), lines.integers("id")), extended=False)

    def fd(self, lines: Lines) -> Array:
        return lines.width("data") > 2 * CLASSIC_BYTES

    def survives_cut(self, line: Lines) -> bool:
        return self._data_is_last


class _PythonCan(TextFormat):
    """Its bytes are in Base64. Each letter is first made a hex digit, or else no two lines would share a shape."""

    ignorable = re.compile(rb'[\s,;"]*$|.*arbitration_id', re.IGNORECASE)
    shapes = SHAPES.translate(bytes.maketrans(b"ghijklmnopqrstuvwxyz+/", b"0" * 22))

    def __init__(self, headings: Sequence[str], delimiter: str) -> None:
        cells = {
            # A NumPy number is written as np.float64(...).
            "timestamp": rf"(?:00\.0{{7}}\()?{_time(delimiter)}\)?",
            "arbitration_id": r"(?P<prefix>00)(?P<id>0{1,8})",
            "extended": "(?P<extended>0)",
            "remote": "(?P<remote>0)",
            "error": "(?P<fault>0)",
            "dlc": r"(?P<length>0{1,2})",
            "data": r"(?P<data>0{0,86})={0,2}",
        }
        self.grammar = Grammar(_row(headings, cells, delimiter))

    def keys(self, lines: Lines, wanted: Wanted) -> Array:
        # Each flag is one character, so it needs no parsing.
        extended, remote, fault = (lines.text.take(lines.starts(f)) ^ ord("0") for f in ("extended", "remote", "fault"))
        valid = (lines.text.take(lines.starts("prefix") + 1) | 32 == ord("x")) & (extended | remote | fault < 2)
        return frame_keys(np.where(valid, lines.integers("id", 16), -1), extended == 1, remote == 1, fault == 1)

    def payload(self, lines: Lines) -> tuple[Array, Array, Array]:
        letters, count = lines.characters("data"), lines.width("data") * 3 // 4
        groups = -(-letters.shape[1] // 4)
        padded = np.zeros((len(lines), 4 * groups), np.uint8)
        padded[:, : letters.shape[1]] = letters
        first, second, third, fourth = np.frombuffer(padded.tobytes().translate(_SEXTETS), np.uint8).reshape(-1, 4).T
        data = np.stack([first << 2 | second >> 4, second << 4 | third >> 2, third << 6 | fourth], axis=-1)
        return data.reshape(len(lines), 3 * groups), count, count


def is_python_can(log: LogFile) -> bool:
    return bool(_headings(log, _PYTHON_CAN_NEEDS)[0])


def read_python_can(log: LogFile, wanted: Wanted) -> Iterator[Frames]:
    return read_text_frames(log, wanted, _PythonCan(*_headings(log, _PYTHON_CAN_NEEDS)))


def is_savvycan(log: LogFile) -> bool:
    return bool(_headings(log, _SAVVYCAN_NEEDS)[0])


def is_cabana(log: LogFile) -> bool:
    return bool(_headings(log, _CABANA_NEEDS)[0])


def read_savvycan(log: LogFile, wanted: Wanted) -> Iterator[Frames]:
    return read_text_frames(log, wanted, _SavvyCan(*_headings(log, _SAVVYCAN_NEEDS)))


def read_cabana(log: LogFile, wanted: Wanted) -> Iterator[Frames]:
    return read_text_frames(log, wanted, _Cabana(*_headings(log, _CABANA_NEEDS)))


def _headings(log: LogFile, needed: Set[str]) -> tuple[list[str], str]:
    """The row that has all of `needed`, and its delimiter. No headings if there is no such row."""
    for line in log.head_text.lstrip().split("\n", _MAX_TITLE_LINES)[:_MAX_TITLE_LINES]:
        delimiter = max(",;\t", key=line.count)
        headings = [heading.strip(' "').casefold() for heading in line.rstrip(f" {delimiter}").split(delimiter)]
        if needed <= set(headings) and len(set(headings)) == len(headings) <= _MAX_COLUMNS:
            return headings, delimiter
    return [], ""


def _time(delimiter: str) -> str:
    point = r"\." if delimiter == "," else "[.,]"
    return rf"(?P<time>-?0{{1,20}}(?:{point}0{{1,20}})?(?:0-0{{1,3}})?)"


def _next(delimiter: str) -> str:
    return '"? "?' if delimiter == "\t" else f'"? *+{delimiter} *+"?'  # In a shape, a tab is a space.


def _row(headings: Sequence[str], cells: Mapping[str, str], delimiter: str) -> str:
    other = '[^ "]*+' if delimiter == "\t" else f'[^{delimiter}"]*+'
    return '"?' + _next(delimiter).join(cells.get(heading, other) for heading in headings) + '[",; ]*+'
