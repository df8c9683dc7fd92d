"""Fields of many text lines at once, gathered by NumPy from the places that their shapes give."""

import string
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import MAX_BYTES, rows_at
from vehicle_id.logs.readers.frames.shapes import LONGEST_LINE, SHAPES, Grammar, byte_spans

_MAX_DIGITS = 12
_EXACT_DIGITS = 16
_INTEGER_DIGITS = 18
_DIGITS = np.array([int(chr(byte), 16) if chr(byte) in string.hexdigits else 255 for byte in range(256)], np.uint8)


@dataclass(frozen=True, eq=False)
class Lines:
    text: Array
    shapes: Sequence[bytes]
    spans: Mapping[str, Array]
    """Of each field in each of `shapes`."""
    shape: Array
    """Each line's place in `shapes`."""
    start: Array
    number: Array
    """Each line's place in its block, from 0."""

    def __len__(self) -> int:
        return len(self.shape)

    def take(self, rows: Array) -> "Lines":
        return replace(self, shape=self.shape[rows], start=self.start[rows], number=self.number[rows])

    def line(self, row: int) -> bytes:
        return bytes(self.text[self.start[row] : self.start[row] + LONGEST_LINE]).partition(b"\n")[0]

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
        value, bad = np.zeros(len(self), np.int64), (width == 0) | (width > _MAX_DIGITS)
        if bad.all():
            return value - 1
        shortest = width.min()
        for place, characters in enumerate(self.characters(field).T[:_MAX_DIGITS]):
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

    def payload(self, field: str, base: int) -> tuple[Array, Array, Array]:
        """Each line's bytes, how many the field holds, and how many come before an unreadable one."""
        if base == 10:
            return _decimal_bytes(self.characters(field))
        used = np.bincount(self.shape, minlength=1) > 0
        places, bounds = (used.cumsum() - 1)[self.shape], self._spans(field).tolist()
        payloads = [self.shapes[shape][slice(*bounds[shape])] for shape in np.flatnonzero(used).tolist()]
        spans = byte_spans(payloads)
        counts = np.count_nonzero(spans[..., 1], axis=1)
        spans, count = spans[:, : min(counts.max(initial=0), MAX_BYTES)], counts[places]
        first = spans[..., 0].take(places, axis=0) + self.starts(field)[:, None]
        # The shape vouches for two hex digits.
        return _DIGITS.take(self.text.take(first)) << 4 | _DIGITS.take(self.text[1:].take(first)), count, count

    def _of_lines(self, of_shapes: Array) -> Array:
        same = (of_shapes == of_shapes[0]).all()
        return np.full(len(self), of_shapes[0]) if same else of_shapes.take(self.shape)

    def _spans(self, field: str) -> Array:
        return self.spans[field] if field in self.spans else np.full((len(self.shapes), 2), -1)


def split_lines(block: bytes, grammar: Grammar, translation: bytes = SHAPES) -> Lines:
    shapes = block.translate(translation).split(b"\n")
    if block.endswith(b"\n"):
        shapes.pop()
    known: defaultdict[bytes, int] = defaultdict(count().__next__)
    shape = np.fromiter(map(known.__getitem__, shapes), np.intp, len(shapes))
    lengths = np.array([len(text) + 1 for text in known])[shape]
    text = np.frombuffer(block + b"\n" * LONGEST_LINE, np.uint8)
    different = list(known)
    return Lines(text, different, grammar.spans(different), shape, lengths.cumsum() - lengths, np.arange(len(shape)))


def _decimal_bytes(characters: Array) -> tuple[Array, Array, Array]:
    """As `Lines.payload`, from rows of words that each follow a space and have up to three hex digits."""
    lines, width = characters.shape
    flat = np.concatenate([np.zeros(2, np.uint8), characters.ravel(), np.zeros(1, np.uint8)])
    in_word = flat > ord(" ")
    is_last = in_word[2:-1] & ~in_word[3:]
    digits = ((flat - np.uint8(ord("0"))) * in_word).astype(np.uint16)
    digits += (digits > 9) * np.uint16(256)  # A letter puts its word out of the range of a byte.
    values = digits[2:-1] + 10 * digits[1:-2] + 100 * digits[:-3] * in_word[1:-2]
    count = np.count_nonzero(is_last.reshape(lines, width), axis=1)
    data = np.zeros((lines, count.max(initial=0)), np.uint16)
    data[np.arange(data.shape[1]) < count[:, None]] = values[np.flatnonzero(is_last)]
    readable = count
    if data.max(initial=0) > 255:
        readable = np.minimum(count, np.logical_and.accumulate(data < 256, axis=1).sum(axis=1))
    return data[:, :MAX_BYTES].astype(np.uint8), count, readable


def _fixed_point(characters: Array) -> Array | None:
    """The usual case, much faster: no sign, and the point at one place in every row."""
    point = bytes(characters[:1]).find(b".")
    if point < 0 or characters.shape[1] > _INTEGER_DIGITS + 1 or (characters[:, point] != ord(".")).any():
        return None
    digits = np.delete(characters.T, point, axis=0)
    digits[digits == 0] = ord("0")  # A shorter fraction.
    digits -= np.uint8(ord("0"))
    if digits.max(initial=0) > 9:
        return None
    value = np.zeros(len(characters), np.int64)
    for digit in digits:
        value *= 10
        value += digit
    scale = 10 ** (len(digits) - point)
    if len(digits) <= _EXACT_DIGITS:
        return np.asarray(value / float(scale))
    whole, fraction = np.divmod(value, scale)
    return np.asarray(whole + fraction / float(scale))


def _as_strings(characters: Array) -> Array:
    return np.ascontiguousarray(characters).view(f"S{characters.shape[1]}")[:, 0]
