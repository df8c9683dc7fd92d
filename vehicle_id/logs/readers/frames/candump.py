"""can-utils' candump: the log file form and the screen form."""

import re
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import ID_BITS, Frames, Wanted, frame_keys
from vehicle_id.logs.readers.frames.lines import Lines, split_lines
from vehicle_id.logs.readers.frames.shapes import Grammar, word
from vehicle_id.logs.readers.frames.text import TIME, TextFormat, read_text_frames
from vehicle_id.logs.readers.log_file import LogFile

_START = rf"\( *(?:{TIME}|(?P<date>0000-00-00 00:00:00\.0{{1,9}}))\) +(?P<bus>\S+) +"
_ID = r"(?P<id>0{1,8})"
_SCREEN = rf"{_START}(?:[rt]x +[0-] +[0-] +)?{_ID} +(?:\[(?P<length>0|(?P<fd>00))\]|\{{(?P<code>0)\}})"
_FRAME = re.compile(
    r"^ *(\([-\d.,: ]+\))?[ \t]*\S+[ \t]+(?:[RT]X . . +)?[\dA-Fa-f]{1,8}(?:#|[ \t]+[\[{]\w+[\]}])", re.M
)
_PADDED_SECONDS = re.compile(r"^ *\(\d{3}\.", re.M)
_STANDARD_DIGITS = 3


class _Candump(TextFormat):
    grammar = Grammar(
        rf"{_START}{_ID}#(?:(?P<remote>r0?)|(?P<fd>#0)?(?P<data>(?:00)*))(?:_0)?(?: +[rt])?",
        rf"{_SCREEN} +(?P<remote>{word('remote request')})",
        rf"{_SCREEN}(?P<data>(?: +00)*)(?: +'.*'| +{word('ERRORFRAME')})?",
    )
    ignorable = re.compile(rb"\s*$|\s*#|\t[a-z]")  # With -e, indented lines explain each error frame.

    def __init__(self, log: LogFile) -> None:
        # -td (time since the frame before) looks like -tz (since the start), but its numbers do not keep rising.
        if _PADDED_SECONDS.search(log.head_text):
            times = self.times(split_lines(log.head_text.encode(), self.grammar))
            steps = np.diff(times[np.isfinite(times)])
            self.relative = len(steps) > 1 and bool(np.mean(steps < 0) > 0.2 or not steps[1:].any())

    def keys(self, lines: Lines, wanted: Wanted) -> Array:
        ids = lines.integers("id", 16)
        return frame_keys(ids, lines.width("id") > _STANDARD_DIGITS, lines.has("remote"), error=ids > ID_BITS)

    def times(self, lines: Lines) -> Array:
        times = lines.decimals("time")
        if (dated := lines.has("date")).any():
            times[dated] = [_seconds(date) for date in lines.strings("date")[dated]]
        return times


def is_candump(log: LogFile) -> bool:
    return bool(_FRAME.search(log.head_text[:4000]))


def read_candump(log: LogFile, wanted: Wanted) -> Iterator[Frames]:
    if not any(_FRAME.findall(log.head_text[:4000])):
        raise log.error("these frames have no timestamps", "Record with `candump -l` or `candump -ta`")
    return read_text_frames(log, wanted, _Candump(log))


def _seconds(date: bytes) -> float:
    try:
        return (datetime.fromisoformat(date.decode()) - datetime(1970, 1, 1)).total_seconds()
    except ValueError:
        return np.nan
