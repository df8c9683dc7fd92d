"""Frames as SavvyCAN and cabana export them. The row of headings gives the order of the columns."""

import re
from collections.abc import Iterator, Mapping, Sequence, Set

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import CLASSIC_BYTES, Frames, Wanted, frame_keys
from vehicle_id.logs.readers.frames.lines import Lines
from vehicle_id.logs.readers.frames.shapes import Grammar, word
from vehicle_id.logs.readers.frames.text import TextFormat, read_text_frames
from vehicle_id.logs.readers.log_file import LogFile

_SAVVYCAN_NEEDS = {"time stamp", "id", "extended", "len", "d1"}
_CABANA_NEEDS = {"time", "addr", "bus", "data"}
_MOST_TITLE_LINES = 10
_MOST_COLUMNS = 100
_BUS = r"(?P<bus>0{1,3})"


class _SavvyCan(TextFormat):
    harmless = re.compile(rb'[\s,;"]*$|.*Time Stamp', re.IGNORECASE)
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

    def fd(self, lines: Lines) -> Array:
        return lines.integers("length") > CLASSIC_BYTES


class _Cabana(TextFormat):
    harmless = re.compile(rb'[\s,;"]*$|.*\baddr\b', re.IGNORECASE)

    def __init__(self, headings: Sequence[str], delimiter: str) -> None:
        point = r"\." if delimiter == "," else "[.,]"
        cells = {
            "time": rf"(?P<time>-?0{{1,20}}(?:{point}0{{1,20}})?(?:0-0{{1,3}})?)",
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
    for line in log.head_text.lstrip().split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES]:
        delimiter = max(",;\t", key=line.count)
        headings = [heading.strip(' "').casefold() for heading in line.rstrip(f" {delimiter}").split(delimiter)]
        if needed <= set(headings) and len(set(headings)) == len(headings) <= _MOST_COLUMNS:
            return headings, delimiter
    return [], ""


def _next(delimiter: str) -> str:
    return '"? "?' if delimiter == "\t" else f'"? *+{delimiter} *+"?'  # In a shape, a tab is a space.


def _row(headings: Sequence[str], cells: Mapping[str, str], delimiter: str) -> str:
    other = '[^ "]*+' if delimiter == "\t" else f'[^{delimiter}"]*+'
    return '"?' + _next(delimiter).join(cells.get(heading, other) for heading in headings) + '[",; ]*+'
