"""What every decoded log offers: named columns with units."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vehicle_id.bus.units import parse_unit
from vehicle_id.core.types import Array
from vehicle_id.logs.readers.log_file import LogFile

MAX_ROWS = 50_000_000
_NUMBERED = re.compile(r"(.+)@([1-9]\d{0,4})")
_UNIT_IN_NAME = re.compile(r"(.+?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\}|(?:\s/|\sin|,)\s+(\S+))")


@dataclass(frozen=True, eq=False)
class Column:
    values: Array
    time: Array | None = None
    """In seconds, where the format has a clock of its own."""


class Table(ABC):
    log: LogFile
    format: str
    has_clock = False
    """Whether the format itself says what the time is."""
    units: Mapping[str, str]
    """Of every column, as the file spells it; empty if it has none."""

    @abstractmethod
    def read(self, names: Sequence[str]) -> dict[str, Column]: ...

    def find(self, name: str) -> str | None:
        """The column that `name` means, whatever its letter case and spacing, with or without its unit.

        `name@2` is the second such column. Without a number, they must all hold the same.
        """
        found = self._columns_named(name)
        if not found and (numbered := _NUMBERED.fullmatch(name)):
            return next(iter(self._columns_named(numbered[1])[int(numbered[2]) - 1 :]), None)
        if len(found) > 1 and not self._agree(tuple(found)):
            choices = " or ".join(f"`{name}@{place}`" for place in range(1, len(found) + 1))
            remedy = f"Name one of them in a driver file's [channels]: {choices}"
            raise self.log.error(f"several columns are named '{name}', and they differ", remedy)
        return next(iter(found), None)

    def _columns_named(self, name: str) -> list[str]:
        if name in self.units:
            return [name]
        for form in (str, normalised_name, lambda text: normalised_name(split_unit(text)[0])):
            if found := [one for one in self.units if form(unnumbered(one)) in (form(name), normalised_name(name))]:
                return found
        return []

    def _agree(self, columns: tuple[str, ...]) -> bool:
        if columns not in self._agreeing:
            first, *others = (column.values for column in self.read(columns).values())
            units = {parse_unit(self.units[column]) for column in columns}
            self._agreeing[columns] = len(units) == 1 and all(np.array_equal(first, o, equal_nan=True) for o in others)
        return self._agreeing[columns]

    @cached_property
    def _agreeing(self) -> dict[tuple[str, ...], bool]:
        return {}


def numbered_duplicates(names: Sequence[str]) -> tuple[str, ...]:
    """A name that stands several times becomes `name@1`, `name@2` and so on."""
    counts, seen = Counter(names), Counter[str]()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(f"{name}@{seen[name]}" if name and counts[name] > 1 else name)
    return tuple(numbered)


def unnumbered(column: str) -> str:
    return found[1] if (found := _NUMBERED.fullmatch(column)) else column


def normalised_name(name: str) -> str:
    return re.sub(r"[\s_]+", "_", name.strip()).casefold()


def split_unit(heading: str) -> tuple[str, str]:
    """A heading such as "Speed [km/h]" as its name and unit. Without a known unit, all of it is the name."""
    found = _UNIT_IN_NAME.fullmatch(heading.strip()[:200])
    unit = found[found.lastindex or 0] if found else ""
    return (found[1], unit) if found and parse_unit(unit) else (heading, "")
