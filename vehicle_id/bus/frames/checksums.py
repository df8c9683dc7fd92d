"""Checksums of CAN frames: the `checksum` entry of a driver file, and the function that it describes."""

import runpy
from binascii import crc_hqx
from collections.abc import Callable
from functools import cache, reduce
from operator import xor
from pathlib import Path
from typing import Annotated, Literal, Self

from crccheck.crc import Crc
from pydantic import Field, model_validator

from vehicle_id.core.errors import InputError
from vehicle_id.core.files import existing_file
from vehicle_id.core.toml_file import Schema

Byte = Annotated[int, Field(ge=0, le=0xFF)]
ChecksumFunction = Callable[[int, bytes, int], int]
"""From the frame's ID, its data and its counter."""

_KEYS = {  # Of each kind: the keys that it needs, and those that it may have.
    "sum": (set(), {"with_id", "with_length", "start", "final_xor"}),
    "xor": (set(), {"with_id", "with_length", "start", "final_xor"}),
    "crc8": ({"polynomial"}, {"start", "final_xor"}),
    "e2e_p01": ({"data_id"}, set()),
    "e2e_p02": ({"data_ids"}, set()),
    "e2e_p05": ({"data_id"}, set()),
    "python": ({"file", "function"}, set()),
}


class Checksum(Schema):
    signal: str
    kind: Literal["sum", "xor", "crc8", "e2e_p01", "e2e_p02", "e2e_p05", "python"]
    with_id: bool = False
    with_length: bool = False
    polynomial: Byte = 0
    start: Byte = 0
    final_xor: Byte = 0
    data_id: int = Field(default=0, ge=0, le=0xFFFF)
    data_ids: tuple[Byte, ...] = Field(default=(), min_length=16, max_length=16)
    file: str = ""
    function: str = ""

    @model_validator(mode="after")
    def _keys_of_its_kind(self) -> Self:
        needed, optional = _KEYS[self.kind]
        given = self.model_fields_set - {"signal", "kind"}
        if missing := needed - given:
            raise ValueError(f"a checksum of kind '{self.kind}' needs more keys. Add {' and '.join(sorted(missing))}")
        if unused := given - needed - optional:
            raise ValueError(f"a checksum of kind '{self.kind}' has no such key. Remove {' and '.join(sorted(unused))}")
        return self

    @property
    def bits(self) -> int:
        return 16 if self.kind == "e2e_p05" else 8


def checksum_function(entry: Checksum, own_bytes: range) -> ChecksumFunction:
    """For every kind but "python". `own_bytes` hold the checksum and are left out of it."""
    head, tail = slice(own_bytes.start), slice(own_bytes.stop, None)
    data_id, start, final_xor = entry.data_id.to_bytes(2, "little"), entry.start, entry.final_xor
    table = _crc8_table({"e2e_p01": 0x1D, "e2e_p02": 0x2F}.get(entry.kind, entry.polynomial))
    match entry.kind:
        case "crc8":
            return lambda _, data, __: _crc8(table, start, data[head] + data[tail]) ^ final_xor
        case "e2e_p01":
            return lambda _, data, __: _crc8(table, 0, data_id + data[head] + data[tail])
        case "e2e_p02":
            last_bytes = [bytes([byte]) for byte in entry.data_ids]
            return lambda _, data, counter: (
                _crc8(table, 0xFF, data[head] + data[tail] + last_bytes[counter % 16]) ^ 0xFF
            )
        case "e2e_p05":
            return lambda _, data, __: crc_hqx(data[head] + data[tail] + data_id, 0xFFFF)
    return lambda frame_id, data, _: _sum_or_xor(entry, frame_id, data[head] + data[tail])


def checksum_hook(entry: Checksum, folder: Path) -> ChecksumFunction:
    """Runs the user's file, which is looked for in `folder`."""
    file = existing_file(folder / entry.file)
    try:
        function: ChecksumFunction = runpy.run_path(str(file))[entry.function]
    except Exception as error:
        remedy = f"Define `def {entry.function}(frame_id, data, counter)` in it, which returns the checksum"
        raise InputError(f"cannot load the checksum function ({error!r})", remedy, file) from None
    return function


def _sum_or_xor(entry: Checksum, frame_id: int, payload: bytes) -> int:
    terms = [entry.start, *payload]
    if entry.with_id:
        terms += frame_id.to_bytes(4, "little")
    if entry.with_length:
        terms.append(len(payload) + 1)
    return (sum(terms) & 0xFF if entry.kind == "sum" else reduce(xor, terms)) ^ entry.final_xor


def _crc8(table: tuple[int, ...], crc: int, data: bytes) -> int:
    for byte in data:
        crc = table[crc ^ byte]
    return crc


@cache
def _crc8_table(polynomial: int) -> tuple[int, ...]:
    """crccheck works bit by bit, which is too slow for every frame."""
    return tuple(Crc(8, polynomial).calc([byte]) for byte in range(256))
