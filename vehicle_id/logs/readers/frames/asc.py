"""Vector's ASCII logs."""

import re
from collections.abc import Iterator

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import (
    CLASSIC_BYTES,
    ERROR,
    REMOTE,
    UNNAMED,
    UNREADABLE,
    Frames,
    Wanted,
    frame_keys,
)
from vehicle_id.logs.readers.frames.lines import Lines
from vehicle_id.logs.readers.frames.shapes import Grammar, word
from vehicle_id.logs.readers.frames.text import TIME, TextFormat, read_text_frames
from vehicle_id.logs.readers.log_file import LogFile

_SETTINGS = re.compile(r"^[ \t]*base[ \t]+(hex|dec)\b(?:\s+timestamps\s+(relative))?", re.MULTILINE | re.IGNORECASE)
_FRAME = re.compile(r"^\s*-?\d+[.,]\d+\s+(\d+\s+\S+\s+[RT]x\s+[dr]\s|CANFD\s+\d)", re.MULTILINE | re.IGNORECASE)
_ID = r"(?:(?P<id>0{1,10})(?P<extended>x)?|[\w.:]+)"
_NAMED = rf"(?P<name>{_ID})"
_BUS = r"(?P<bus>0{1,3})"
_FD_FIELDS = r"(?: +\S\S+)?? +0 +0 +0{1,2} +(?P<length>0{1,2})"  # Name, BRS, ESI, DLC and length.
_FD_FLAG = 0x1000
_REMOTE_FLAG = 0x10


class _Asc(TextFormat):
    padded = True
    ignorable = re.compile(
        rb"\s*($|//|date|base|(no )?internal|begin|end|-?\d+[.,]\d+\s+(?!(\d+\s+\S+|CANFD\s+\d+)\s+[RT]x\b)\S)",
        re.IGNORECASE,
    )

    def __init__(self, log: LogFile) -> None:
        self.log = log
        self.base, self.relative = _settings(log.head_text) or (16, False)
        data = rf"(?P<data>(?: +{'00' if self.base == 16 else '0{1,3}'}(?![^ ]))*)"
        classic, fd = rf"{TIME} +{_BUS} +", rf"{TIME} +(?P<fd>{word('CANFD')}) +{_BUS} +[rt]x +"
        trailer = rf"(?: .*\b{word('ID')} = (?P<number>0+)(?P<long>x)?\b)?(?: .*)?"
        self.grammar = Grammar(
            rf"{classic}(?P<error>{word('ErrorFrame')})\b.*",
            rf"{fd}(?P<error>{word('ErrorFrame')})\b.*",
            rf"{classic}{_NAMED} +[rt]x +(?:(?P<remote>r)|0 +(?P<code>0{{1,2}}){data}){trailer}",
            rf"{fd}{_NAMED}{_FD_FIELDS}{data}(?: +0+ +0+ +(?P<flags>0+)(?= ))?(?: .*)?",
            rf"{TIME} .*",
        )

    def keys(self, lines: Lines, wanted: Wanted) -> Array:
        remote = lines.has("remote")
        if lines.has("flags").any():
            remote = remote | (lines.integers("flags", 16).clip(0) & (_REMOTE_FLAG | _FD_FLAG) == _REMOTE_FLAG)
        keys = frame_keys(lines.integers("id", self.base), lines.has("extended"))
        # A name such as ACC is also a hex number, so whatever starts with a letter gets a second look.
        lettered = np.flatnonzero(_lettered(lines))
        if len(lettered):
            keys[lettered] = _named_keys(lines.take(lettered), keys[lettered], wanted)
        return np.where(lines.has("error"), ERROR, keys | remote * REMOTE)

    def fd(self, lines: Lines) -> Array:
        fd = lines.has("fd")
        if not fd.any():
            return fd
        return np.asarray(
            fd & ((lines.integers("flags", 16) & _FD_FLAG > 0) | (lines.integers("length") > CLASSIC_BYTES))
        )

    def check_other_line(self, line: bytes) -> None:
        if _settings(line.decode(errors="replace")) not in (None, (self.base, self.relative)):
            raise self.log.error("this file joins logs whose `base` lines differ", "Give them as separate files")

    def survives_cut(self, line: Lines) -> bool:
        return self.base == 16 and not (line.has("number") & _lettered(line)).any()


def is_asc(log: LogFile) -> bool:
    return bool(_SETTINGS.search(log.head_text) or _FRAME.search(log.head_text[:4000]))


def read_asc(log: LogFile, wanted: Wanted) -> Iterator[Frames]:
    return read_text_frames(log, wanted, _Asc(log))


def _settings(text: str) -> tuple[int, bool] | None:
    """The base of IDs and bytes, and whether times are relative."""
    found = _SETTINGS.search(text)
    return (10 if found[1].casefold() == "dec" else 16, bool(found[2])) if found else None


def _lettered(lines: Lines) -> Array:
    return np.asarray(lines.text.take(lines.starts("name")) > ord("9"))


def _named_keys(lines: Lines, as_numbers: Array, wanted: Wanted) -> Array:
    """By the decimal ID at the end of the line, else by the database's name, else as a number."""
    places, names = lines.labels("name")
    by_name = np.array([wanted.names.get(re.split("[.:]", name)[-1], UNREADABLE) for name in names])[places]
    by_trailer = frame_keys(lines.integers("number"), lines.has("long"))
    options = [by_trailer, by_name, as_numbers]
    return np.select([keys != UNREADABLE for keys in options], options, UNNAMED)
