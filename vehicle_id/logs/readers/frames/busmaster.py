"""BUSMASTER's logs."""

import re
from collections.abc import Iterator

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import Frames, Wanted, frame_keys
from vehicle_id.logs.readers.frames.lines import Lines
from vehicle_id.logs.readers.frames.shapes import Grammar, word
from vehicle_id.logs.readers.frames.text import TextFormat, read_text_frames
from vehicle_id.logs.readers.log_file import LogFile

_TIME = r"(?P<hours>0{1,5}):(?P<minutes>0{1,2}):(?P<seconds>0{1,2}):(?P<ticks>0{1,6})"
_MODE = re.compile(r"\*\*\*(HEX|DEC|SYSTEM MODE|ABSOLUTE MODE|RELATIVE MODE)\*\*\*")


class _Busmaster(TextFormat):
    ignorable = re.compile(rb"\s*($|\W{0,4}\*\*\*)")

    def __init__(self, log: LogFile) -> None:
        self.log = log
        self.modes = _MODE.findall(log.head_text)[:2]
        self.base, self.relative = 10 if "DEC" in self.modes else 16, "RELATIVE MODE" in self.modes
        # BUSMASTER counts tenths of a millisecond in four digits. Its imitators may write three.
        self._digits = max(map(len, re.findall(r"^ *\d+:\d+:\d+:(\d{1,6})\s", log.head_text, re.MULTILINE)), default=4)
        start, byte = rf"{_TIME} +[rt]x +(?P<bus>0{{1,3}}) +", "00" if self.base == 16 else "0{1,3}"
        self.grammar = Grammar(
            rf"{start}(?P<hex>0x)?(?P<id>0{{1,10}}) +(?:s|(?P<extended>x))(?P<remote>r)?(?:-?00)? +"
            rf"(?P<length>0{{1,2}})(?P<data>(?: +{byte})*)",
            rf"{start}(?:\S+ +)?(?P<error>{word('ERR')}).*",
        )

    def keys(self, lines: Lines, wanted: Wanted) -> Array:
        ids = lines.integers("id", 16)
        ids = ids if self.base == 16 else np.where(lines.has("hex"), ids, lines.integers("id"))
        return frame_keys(ids, lines.has("extended"), lines.has("remote"), lines.has("error"))

    def times(self, lines: Lines) -> Array:
        hours, minutes, seconds, ticks = (lines.integers(field) for field in ("hours", "minutes", "seconds", "ticks"))
        known = (hours | minutes | seconds | ticks >= 0) & (ticks < 10**self._digits)
        return np.where(known, 3600 * hours + 60 * minutes + seconds + ticks / 10**self._digits, np.nan)

    def check_other_line(self, line: bytes) -> None:
        if set(_MODE.findall(line.decode(errors="replace"))) - set(self.modes):
            raise self.log.error("this file joins sessions with other number or time modes", "Give them separately")


def is_busmaster(log: LogFile) -> bool:
    return bool(re.search(r"\*\*\*(BUSMASTER|<Time><Tx/Rx><Channel><CAN ID>)", log.head_text[:4000]))


def read_busmaster(log: LogFile, wanted: Wanted) -> Iterator[Frames]:
    if (protocol := re.search(r"\*\*\*PROTOCOL (\w+)", log.head_text)) and protocol[1] != "CAN":
        raise log.error(f"this is a BUSMASTER log of {protocol[1][:20]}", "Give the log of the CAN window")
    return read_text_frames(log, wanted, _Busmaster(log))
