"""PEAK's trace files, versions 1.0 to 3.0."""

import re
from collections.abc import Iterator

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import Frames, Wanted, frame_keys
from vehicle_id.logs.readers.frames.lines import Lines
from vehicle_id.logs.readers.frames.shapes import Grammar, word
from vehicle_id.logs.readers.frames.text import TIME, TextFormat, read_text_frames
from vehicle_id.logs.readers.log_file import LogFile

_FIRST_VERSION_FRAME = re.compile(r"^ *\d+\) +\d+ +[\dA-F]{3,8} +\d ", re.MULTILINE)
_COLUMNS_BY_VERSION = {
    "1.0": "N,O,I,L,D",
    "1.1": "N,O,d,I,L,D",
    "1.2": "N,O,B,d,I,L,D",
    "1.3": "N,O,B,d,I,R,L,D",
    "2.0": "N,O,T,I,d,l,D",
    "2.1": "N,O,T,B,I,d,R,L,D",
    "3.0": "N,O,T,B,I,d,R,L,D",
}
_FIELDS = {
    "N": r" *0+\)? ",
    "O": rf" *{TIME}",
    "T": rf" +(?:{word('DT')}|(?P<fd>{word('FD')}|{word('BI')})|(?P<remote>rr))",  # FB and FE have the shape of FD.
    "B": r" +(?P<bus>0{1,2})",
    "I": r" +(?P<id>0{3,8})",
    "d": r" +[rt]x",
    "R": r" +(?:-|0{1,3})",
    "L": r" +(?P<code>0{1,2})",
    "l": r" +(?P<length>0{1,2})",
    "D": r"(?:(?P<data>(?: +00)*)| +(?P<request>rtr))",
}
_CAN_XL_FIELD = r"(?: +-)?"
_STANDARD_DIGITS = 4


class _Trc(TextFormat):
    ignorable = re.compile(rb"\s*($|;|.*\s(ST|EC|EV|XL|PE|OF|EN|Warng|FFFFFFFF)\s)")

    def __init__(self, log: LogFile) -> None:
        version = _setting(log, "FILEVERSION") or "1.0"
        columns = (_setting(log, "COLUMNS") or _COLUMNS_BY_VERSION.get(version, "")).replace(" ", "").split(",")
        if len(set(columns)) < len(columns) or not {"O", "I", "D"} <= set(columns) or len(columns) > 20:
            raise log.error("the $COLUMNS line is missing or damaged", "Save the trace again with PEAK's converter")
        before_id = [column for column in columns[: columns.index("I")] if column in "NOB"]
        if "T" in columns:
            before_id = columns[: max(columns.index(column) for column in columns if column in "OTB") + 1]
        error = _FIELDS | {"T": rf" +(?P<error>{word('ER')})"}
        after = " .*" if "T" in columns else rf"(?: .*)? (?P<error>{word('Error')})\b.*"
        self.grammar = Grammar(
            "".join(_FIELDS.get(column, _CAN_XL_FIELD) for column in columns).removeprefix(" *"),
            "".join(error.get(column, _CAN_XL_FIELD) for column in before_id).removeprefix(" *") + after,
        )

    def keys(self, lines: Lines, wanted: Wanted) -> Array:
        remote = lines.has("remote") | lines.has("request")
        return frame_keys(lines.integers("id", 16), lines.width("id") > _STANDARD_DIGITS, remote, lines.has("error"))

    def times(self, lines: Lines) -> Array:
        return np.round(lines.decimals("time") / 1000, 9)


def is_trc(log: LogFile) -> bool:
    text = log.head_text.lstrip()
    return text.startswith(";") and bool(_setting(log, "FILEVERSION") or _FIRST_VERSION_FRAME.search(text))


def read_trc(log: LogFile, wanted: Wanted) -> Iterator[Frames]:
    return read_text_frames(log, wanted, _Trc(log))


def _setting(log: LogFile, name: str) -> str:
    found = re.search(rf"^;\${name}=(.*)", log.head_text, re.MULTILINE)
    return found[1].strip() if found else ""
