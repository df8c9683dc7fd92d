"""Fields of many text lines at once.

A line's shape is its text in lower case with every hex digit replaced by 0. A log of millions of lines has only
a few shapes, so a regular expression runs once for each shape, and NumPy gathers the fields that it found.
"""

import re
import string
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.frames.batch import rows_at

Grammar = tuple[re.Pattern[bytes], ...]

_LONGEST_LINE = 1000
_MOST_DIGITS = 12
_EXACT_DIGITS = 16
_SHAPES = bytes.maketrans(f"{string.hexdigits}\t\r".encode(), b"0" * len(string.hexdigits) + b"  ").lower()
_DIGITS = np.array([int(chr(byte), 16) if chr(byte) in string.hexdigits else 255 for byte in range(256)], np.uint8)
_BYTE = {16: re.compile(b"00"), 10: re.compile(b"0{1,3}")}


def word(text: str) -> str:
    """A pattern for the shape of `text`."""
    return re.escape(text.encode().translate(_SHAPES).decode())


def grammar(*patterns: str) -> Grammar:
    """Patterns for whole shapes, tried in order. Their named groups are the fields."""
    return tuple(re.compile(f" *{pattern} *".encode()) for pattern in patterns)


@dataclass(frozen=True, eq=False)
class Lines:
    text: Array
    matches: Sequence[re.Match[bytes] | None]
    """Of each shape."""
    shape: Array
    """Of each line."""
    start: Array
    number: Array
    """Each line's place in its block, from 0."""
    spans: dict[str, Array]
    """Each field's place in each shape, once it has been asked for."""

    def __len__(self) -> int:
        return len(self.shape)

    def take(self, rows: Array) -> "Lines":
        return replace(self, shape=self.shape[rows], start=self.start[rows], number=self.number[rows])

    def line(self, row: int) -> bytes:
        return bytes(self.text[self.start[row] : self.start[row] + _LONGEST_LINE]).partition(b"\n")[0]

    def has(self, field: str) -> Array:
        return self._of_lines(self._spans(field)[:, 0] >= 0)

    def width(self, field: str) -> Array:
        return self._of_lines(np.diff(self._spans(field))[:, 0])

    def starts(self, field: str) -> Array:
        """Places in `text`; the line's own where the field is absent."""
        return np.asarray(self.start + self._of_lines(self._spans(field)[:, 0].clip(0)))

    def characters(self, field: str) -> Array:
        """A row for each line, padded with zeros."""
        width = self.width(field)
        most = int(width.max(initial=1))
        rows = rows_at(self.text, self.starts(field), most)
        return rows if width.min(initial=most) == most else rows * (np.arange(most) < width[:, None])

    def strings(self, field: str) -> Array:
        return _as_strings(self.characters(field))

    def integers(self, field: str, base: int = 10) -> Array:
        """-1 where the field is absent or no such number."""
        width = self.width(field)
        value, bad = np.zeros(len(self), np.int64), (width == 0) | (width > _MOST_DIGITS)
        if bad.all():
            return value - 1
        shortest = width.min()
        for place, characters in enumerate(self.characters(field).T[:_MOST_DIGITS]):
            digit, inside = _DIGITS.take(characters), True if place < shortest else place < width
            np.add(value * base, digit, out=value, where=inside)
            bad |= inside & (digit >= base)
        value[bad] = -1
        return value

    def decimals(self, field: str) -> Array:
        """NaN where the field is absent or no such number. A comma counts as a decimal point."""
        characters = self.characters(field)
        if (plain := _fixed_point(characters)) is not None:
            return plain
        characters[characters == ord(",")] = ord(".")
        bad = characters[:, 0] == 0
        if (letters := characters > ord("9")).any():
            letters[:, 1:-1] &= (characters[:, 1:-1] | 32 != ord("e")) | ~np.isin(characters[:, 2:], list(b"+-"))
            bad |= letters.any(axis=1)
        values = np.full(len(self), np.nan)
        values[~bad] = _as_strings(characters)[~bad].astype(float)
        return values

    def labels(self, field: str) -> tuple[Array, tuple[str, ...]]:
        """Each line's place among the field's different texts, and those texts."""
        strings = self.strings(field)
        if (strings == strings[:1]).all():
            different, places = strings[:1], np.zeros(len(self), np.intp)
        else:
            different, places = np.unique(strings, return_inverse=True)
        return places, tuple(text.decode(errors="replace") for text in different)

    def payload(self, field: str, base: int, most: int) -> tuple[Array, Array, Array]:
        """Up to `most` bytes of each line, how many the field holds, and how many come before an unreadable one."""
        spans, counts = np.zeros((len(self.matches), most, 2), np.int32), np.zeros(len(self.matches), int)
        for shape in np.flatnonzero(np.bincount(self.shape)).tolist():
            found = self._byte_spans(shape, field, base)
            spans[shape, : len(found)], counts[shape] = np.reshape(found[:most], (-1, 2)), len(found)
        spans, count = spans[:, : counts.max()], counts[self.shape]
        first = spans[..., 0].take(self.shape, axis=0) + self.start[:, None]
        if base == 16:  # The shape vouches for two hex digits.
            return _DIGITS.take(self.text.take(first)) << 4 | _DIGITS.take(self.text[1:].take(first)), count, count
        widths = np.diff(spans)[self.shape, :, 0]
        value, bad = np.zeros(first.shape, int), np.zeros(first.shape, bool)
        for place in range(widths.max(initial=0)):
            digit, inside = _DIGITS.take(self.text.take(first + place)), place < widths
            value = np.where(inside, value * base + digit, value)
            bad |= inside & (digit >= base)
        sound = np.logical_and.accumulate(~bad & (value < 256), axis=1).sum(axis=1)
        return value.astype(np.uint8), count, np.minimum(count, sound)

    def _of_lines(self, of_shapes: Array) -> Array:
        same = (of_shapes == of_shapes[0]).all()
        return np.full(len(self), of_shapes[0]) if same else of_shapes.take(self.shape)

    def _byte_spans(self, shape: int, field: str, base: int) -> list[tuple[int, int]]:
        match = self.matches[shape]
        if not match or field not in match.re.groupindex or match[field] is None:
            return []
        return [byte.span() for byte in _BYTE[base].finditer(match.string, *match.span(field))]

    def _spans(self, field: str) -> Array:
        if field not in self.spans:
            found = [m.span(field) if m and field in m.re.groupindex else (-1, -1) for m in self.matches]
            self.spans[field] = np.array(found)
        return self.spans[field]


def split_lines(block: bytes, patterns: Grammar) -> Lines:
    shapes = block.translate(_SHAPES).split(b"\n")
    if block.endswith(b"\n"):
        shapes.pop()
    known: defaultdict[bytes, int] = defaultdict(count().__next__)
    shape = np.fromiter(map(known.__getitem__, shapes), np.intp, len(shapes))
    lengths = np.array([len(text) + 1 for text in known])[shape]
    text = np.frombuffer(block + b"\n" * _LONGEST_LINE, np.uint8)
    matches = [_match(text, patterns) if len(text) <= _LONGEST_LINE else None for text in known]
    return Lines(text, matches, shape, lengths.cumsum() - lengths, np.arange(len(shape)), {})


@lru_cache(maxsize=1 << 14)
def _match(shape: bytes, patterns: Grammar) -> re.Match[bytes] | None:
    return next(filter(None, (pattern.fullmatch(shape) for pattern in patterns)), None)


def _fixed_point(characters: Array) -> Array | None:
    """The usual case, much faster: no sign, and the point at one place in every row."""
    point = bytes(characters[:1]).find(b".")
    if point < 0 or characters.shape[1] > _EXACT_DIGITS + 1 or (characters[:, point] != ord(".")).any():
        return None
    digits = np.delete(characters.T, point, axis=0) - np.uint8(ord("0"))
    if digits.max() > 9:
        return None
    value = np.zeros(len(characters), np.int64)
    for digit in digits:
        value *= 10
        value += digit
    return np.asarray(value / 10.0 ** (len(digits) - point))


def _as_strings(characters: Array) -> Array:
    return np.ascontiguousarray(characters).view(f"S{characters.shape[1]}")[:, 0]
