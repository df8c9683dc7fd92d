"""Frames from signal values and back, with their counters and checksums.

cantools supplies each signal's place and scale. The bits are moved here, because its encoder is several times
slower and needs a value for every signal of a message.
"""

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from can import Message
from cantools.database.can import Signal

from vehicle_id.bus.database import signal_bits
from vehicle_id.bus.frames.checksums import ChecksumFunction

FrameKey = tuple[int, bool]
"""A frame's ID and whether it is extended."""

_FLOAT_FORMATS = {16: "<e", 32: "<f", 64: "<d"}


class Field:
    """One signal of a frame of `frame_length` bytes. `signed` overrides the database."""

    def __init__(self, signal: Signal, frame_length: int, signed: bool | None = None) -> None:
        self.bits = signal_bits(signal)
        self.scale, self.offset = float(signal.scale), float(signal.offset)
        self.big_endian = signal.byte_order == "big_endian"
        self.mask = (1 << signal.length) - 1
        self.shift = 8 * frame_length - 1 - (self.bits[0] ^ 7) if self.big_endian else self.bits[0]
        self._lowest = -(1 << (signal.length - 1)) if (signal.is_signed if signed is None else signed) else 0
        self._highest = self._lowest + self.mask
        self._float = struct.Struct(_FLOAT_FORMATS[signal.length]) if signal.is_float else None

    @property
    def resolution(self) -> float:
        return 0.0 if self._float else abs(self.scale)

    def holds(self, value: float) -> bool:
        """Whether the bits reach `value`. The database's stated range is not trusted."""
        return bool(self._float) or self._lowest - 0.5 < (value - self.offset) / self.scale < self._highest + 0.5

    def nearest(self, value: float) -> float:
        return self.value(self.raw(value))

    def raw(self, value: float) -> int:
        """The bits for `value`, or for the end of the range that it is past."""
        scaled = (value - self.offset) / self.scale
        if self._float:
            return int.from_bytes(self._float.pack(scaled), "little")
        low, high = self._lowest, self._highest
        return (low if scaled < low else high if scaled > high else round(scaled)) & self.mask

    def value(self, raw: int) -> float:
        if self._float:
            return float(self._float.unpack(raw.to_bytes(self._float.size, "little"))[0]) * self.scale + self.offset
        return (raw - self.mask - 1 if raw > self._highest else raw) * self.scale + self.offset

    def extract(self, data: bytes) -> int:
        return int.from_bytes(data, "big" if self.big_endian else "little") >> self.shift & self.mask

    def insert(self, data: bytes, raw: int) -> bytes:
        whole = int.from_bytes(data, "big" if self.big_endian else "little") & ~(self.mask << self.shift)
        return (whole | (raw & self.mask) << self.shift).to_bytes(len(data), "big" if self.big_endian else "little")


@dataclass(frozen=True, eq=False)
class Layout:
    """A periodic message, or one page of a multiplexed one."""

    name: str
    key: FrameKey
    length: int
    fd: bool
    period: float
    silence: float
    fields: Mapping[str, Field]
    """By "MESSAGE.SIGNAL"."""
    page: tuple[tuple[Field, int], ...] = ()
    """Each multiplexer, with the raw value that selects this page."""
    counter: Field | None = None
    modulus: int = 1
    checksum: tuple[Field, ChecksumFunction] | None = None

    def frame(self, values: Mapping[str, float], counter: int, timestamp: float = 0.0) -> Message:
        """The frame with `values`, which has every field. All other bits are zero."""
        counter %= self.modulus
        by_order = [0, 0]
        for name, field in self.fields.items():
            by_order[field.big_endian] |= field.raw(values[name]) << field.shift
        for field, raw in (*self.page, (self.counter, counter)) if self.counter else self.page:
            by_order[field.big_endian] |= raw << field.shift
        if by_order[1]:
            by_order[0] |= int.from_bytes(by_order[1].to_bytes(self.length, "big"), "little")
        data = by_order[0].to_bytes(self.length, "little")
        if self.checksum:
            field, function = self.checksum
            data = field.insert(data, function(self.key[0], data, counter))
        return Message(timestamp, *self.key, data=data, is_fd=self.fd, bitrate_switch=self.fd)

    def read(self, data: bytes, values: dict[str, float]) -> None:
        """Put each field's value into `values`."""
        by_order = int.from_bytes(data, "little"), int.from_bytes(data, "big")
        for name, field in self.fields.items():
            values[name] = field.value(by_order[field.big_endian] >> field.shift & field.mask)

    def selected_by(self, data: bytes) -> bool:
        return not self.page or all(field.extract(data) == raw for field, raw in self.page)

    def count(self, data: bytes) -> int:
        return self.counter.extract(data) if self.counter else 0

    def checksum_holds(self, data: bytes, count: int) -> bool:
        if not self.checksum:
            return True
        field, function = self.checksum
        return field.extract(data) == function(self.key[0], data, count) & field.mask

    @cached_property
    def label(self) -> str:
        return f"{self.name} (0x{self.key[0]:X})"
