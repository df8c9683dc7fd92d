"""Where a line's fields are, found once for all lines of its shape.

A line's shape is its text in lower case with every hex digit replaced by 0. A log of millions of lines has only
a few shapes, so a regular expression runs once for each shape.
"""

import re
import string
import struct
from collections.abc import Sequence
from functools import lru_cache
from operator import itemgetter

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import MAX_BYTES

LONGEST_LINE = 1000
SHAPES = bytes.maketrans(f"{string.hexdigits}\t\r".encode(), b"0" * len(string.hexdigits) + b"  ").lower()
_CACHE_SIZE = 1 << 14
_ABSENT = (-1, -1)


def word(text: str) -> str:
    """A pattern for the shape of `text`."""
    return re.escape(text.encode().translate(SHAPES).decode())


class Grammar:
    """Patterns for whole shapes, tried in order. Their named groups are the fields."""

    def __init__(self, *patterns: str) -> None:
        self._patterns = [re.compile(f" *{pattern} *".encode()) for pattern in patterns]
        self._fields = sorted({field for pattern in self._patterns for field in pattern.groupindex})
        # Decimal bytes give thousands of shapes. A field that a pattern lacks picks the _ABSENT after its groups.
        self._pickers = [itemgetter(*(one.groupindex.get(name, -1) for name in self._fields)) for one in self._patterns]
        self._pack = struct.Struct(f"={2 * len(self._fields)}h").pack
        self._cached_spans = lru_cache(_CACHE_SIZE)(self._packed_spans)

    def spans(self, shapes: Sequence[bytes]) -> dict[str, Array]:
        """For each field, its start and end in each shape; -1 where it is absent."""
        packed = b"".join([self._cached_spans(shape if len(shape) <= LONGEST_LINE else b"") for shape in shapes])
        spans = np.frombuffer(packed, np.int16).reshape(len(shapes), -1, 2).astype(np.intp)
        return dict(zip(self._fields, spans.swapaxes(0, 1), strict=True))

    def _packed_spans(self, shape: bytes) -> bytes:
        for pattern, pick in zip(self._patterns, self._pickers, strict=True):
            if match := pattern.fullmatch(shape):
                return self._pack(*sum(pick((*match.regs, _ABSENT)), ()))
        return self._pack(*_ABSENT * len(self._fields))


def byte_spans(payloads: Sequence[bytes]) -> Array:
    """The start and end of each hex byte in the shapes of some payloads; 0 past a payload's last byte."""
    packed = b"".join([_packed_byte_spans(payload) for payload in payloads])
    return np.frombuffer(packed, np.int16).reshape(len(payloads), MAX_BYTES + 1, 2)


@lru_cache(_CACHE_SIZE)
def _packed_byte_spans(payload: bytes) -> bytes:
    """With room for one byte too many, so that an overlong payload shows."""
    spans = [byte.span() for byte in re.finditer(b"00", payload)] + [(0, 0)] * (MAX_BYTES + 1)
    return np.array(spans[: MAX_BYTES + 1], np.int16).tobytes()
