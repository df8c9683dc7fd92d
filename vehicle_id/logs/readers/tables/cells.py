"""Numbers and times as spreadsheets write them."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

import numpy as np

from vehicle_id.core.types import Array

_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_SPACED_GROUP = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d\d?):(\d\d(?:[.,]\d+)?)(?:\s?([ap])m)?", re.IGNORECASE)
_DATE_AND_CLOCK = re.compile(r"\d{1,4}[./-]\d\d?[./-]\d{1,4}[ T](.+)")
_NO_VALUE = re.compile(r"|-+|nan|#?n[/.]?[av]\.?|null|none|sna|[+-]?inf", re.IGNORECASE)
_LONGEST_CELL = 60
_SECONDS_A_DAY = 86400


def number(cell: str, decimal_mark: str = ".") -> float:
    """NaN if `cell` is no number. The mark matters only for "1,234" and "1.234"."""
    text = _SPACED_GROUP.sub("", cell.strip().lstrip("'").replace("−", "-"))
    if len(text) > _LONGEST_CELL:
        return math.nan
    if _GROUPED[decimal_mark].fullmatch(text):
        text = text.replace("," if decimal_mark == "." else ".", "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else math.nan


def seconds(cell: str) -> float:
    """A clock time or ISO 8601 timestamp in seconds; NaN if `cell` is neither."""
    text = cell.strip()
    if len(text) > _LONGEST_CELL or ":" not in text:
        return math.nan
    try:
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except ValueError:
        # Of a date in any other order only the time of day is used, so day and month cannot be confused.
        dated = _DATE_AND_CLOCK.fullmatch(text)
        found = _CLOCK.fullmatch(dated[1] if dated else text)
    if not found:
        return math.nan
    hours = int(found[1] or 0)
    hours = hours % 12 + 12 * (found[4].casefold() == "p") if found[4] else hours
    return 3600 * hours + 60 * int(found[2]) + number(found[3].replace(",", "."))


def is_value(cell: str) -> bool:
    return not all(map(math.isnan, (number(cell, "."), number(cell, ","), seconds(cell))))


def is_blank(cell: str) -> bool:
    return bool(_NO_VALUE.fullmatch(cell.strip()))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of `cells` can only be read with, if there is one."""
    votes = {".": 0, ",": 0}
    for cell in map(str.strip, cells):
        mark = "." if cell.rfind(".") > cell.rfind(",") else ","
        if cell.count(mark) == 1 and not _GROUPED["," if mark == "." else "."].fullmatch(cell):
            votes[mark] += not math.isnan(number(cell, mark))
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def numbers(cells: Sequence[str], mark: str) -> Array:
    try:
        if mark == "," and "." in "".join(cells):
            raise ValueError
        values = np.array([float(cell.replace(mark, ".") or "nan") for cell in cells])
    except ValueError:
        values = np.array([number(cell, mark) for cell in cells])
    return np.where(np.isinf(values), np.nan, values)


def past_midnight(time_of_day: Array) -> Array:
    """Seconds of the day, counted on through midnight."""
    known = np.isfinite(time_of_day)
    steps = np.diff(time_of_day[known], prepend=time_of_day[known][:1])
    counted = time_of_day.copy()
    counted[known] += _SECONDS_A_DAY * np.cumsum(np.abs(steps + _SECONDS_A_DAY) < 3600)
    return counted
