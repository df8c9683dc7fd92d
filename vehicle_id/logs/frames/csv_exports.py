"""Frames as SavvyCAN and cabana export them."""

import re
from collections.abc import Iterator

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.frames.batch import CLASSIC_BYTES, Frames, Wanted, frame_keys
from vehicle_id.logs.frames.lines import Lines, grammar, word
from vehicle_id.logs.frames.text import TextFormat, read_text_frames
from vehicle_id.logs.log_file import LogFile

_NEXT = r'"? *[,;] *"?'


class _SavvyCan(TextFormat):
    harmless = re.compile(rb'\s*$|"?Time Stamp', re.IGNORECASE)
    padded = True
    patterns = grammar(
        _NEXT.join(
            [
                r'"?(?P<time>-?0{1,20})',
                r"(?:0x)?(?P<id>0{1,8})",
                rf"(?:(?P<extended>{word('true')})|{word('false')})(?:{_NEXT}[rt]x)?",
                r"(?P<bus>0{1,3})",
                rf'(?P<length>0{{1,2}})(?P<data>(?:{_NEXT}00)*)[",; ]*',
            ]
        )
    )

    def keys(self, lines: Lines, wanted: Wanted) -> Array:
        return frame_keys(lines.integers("id", 16), lines.has("extended"))

    def times(self, lines: Lines) -> Array:
        return lines.decimals("time") / 1e6

    def fd(self, lines: Lines) -> Array:
        return lines.integers("length") > CLASSIC_BYTES


class _Cabana(TextFormat):
    harmless = re.compile(rb'\s*$|"?time', re.IGNORECASE)
    patterns = grammar(
        _NEXT.join(
            [
                r'"?(?P<time>-?0{1,20}(?:\.0{1,20})?(?:0-0{1,3})?)',
                r"(?P<hex>0x)?(?P<id>0{1,10})",
                r"(?P<bus>0{1,3})",
                r'(?:0x)?(?P<data>(?:00)*)"?',
            ]
        )
    )

    def keys(self, lines: Lines, wanted: Wanted) -> Array:
        return frame_keys(np.where(lines.has("hex"), lines.integers("id", 16), lines.integers("id")), extended=False)

    def fd(self, lines: Lines) -> Array:
        return lines.width("data") > 2 * CLASSIC_BYTES


def is_savvycan(log: LogFile) -> bool:
    return _headings(log)[:3] == ["time stamp", "id", "extended"]


def is_cabana(log: LogFile) -> bool:
    return _headings(log) == ["time", "addr", "bus", "data"]


def read_savvycan(log: LogFile, wanted: Wanted) -> Iterator[Frames]:
    return read_text_frames(log, wanted, _SavvyCan())


def read_cabana(log: LogFile, wanted: Wanted) -> Iterator[Frames]:
    return read_text_frames(log, wanted, _Cabana())


def _headings(log: LogFile) -> list[str]:
    first_line = log.head_text.lstrip().partition("\n")[0]
    return [heading.strip(' "').casefold() for heading in re.split("[,;]", first_line)]
