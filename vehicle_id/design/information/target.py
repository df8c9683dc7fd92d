"""A wanted precision, as the user writes it."""

import re
from dataclasses import dataclass
from typing import Self

from vehicle_id.core.errors import InputError
from vehicle_id.models.terms import PARAMETERS, TERMS

_FORM = re.compile(r"\s*(\w+)\s*(?:=|=?\s*(?:±|\+-|\+/-))\s*(\d*\.?\d+(?:e[-+]?\d+)?)\s*(%?)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Target:
    parameter: str
    size: float
    relative: bool

    @classmethod
    def parse(cls, text: str, option: str) -> Self:
        found = _FORM.fullmatch(text)
        if not found or found[1] not in PARAMETERS or not 0 < float(found[2]) < 1e9:
            remedy = f"Write one of {', '.join(PARAMETERS)} with a size, as in J_z=2% or J_z=100"
            raise InputError(f"'{text[:60]}' is no target", remedy, place=option)
        return cls(found[1], float(found[2]) / (100 if found[3] else 1), bool(found[3]))

    def absolute(self, value: float) -> float:
        """In the parameter's unit, where it is `value`."""
        return self.size * value if self.relative else self.size

    def as_size(self) -> str:
        return f"{self._size} in {self.parameter}"

    def __str__(self) -> str:
        return f"{self.parameter} ± {self._size}"

    @property
    def _size(self) -> str:
        return f"{100 * self.size:g} %" if self.relative else f"{self.size:g} {TERMS[self.parameter].unit}"
