"""What every decoded log offers: named columns with units."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from vehicle_id.bus.units import parse_unit
from vehicle_id.core.types import Array
from vehicle_id.logs.readers.log_file import LogFile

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
    repeated: frozenset[str] = frozenset()
    """Names that several columns have."""

    @abstractmethod
    def read(self, names: Sequence[str]) -> dict[str, Column]: ...

    def find(self, name: str) -> str | None:
        """The column that `name` means, whatever its letter case and spacing, with or without its unit."""
        for form in (str, folded, lambda text: folded(split_unit(text)[0])):
            found = [column for column in self.units if form(column) in (form(name), folded(name))]
            if name in found:
                found = [name]
            if len(found) > 1 or self.repeated.intersection(found):
                raise self.log.error(f"several columns are named '{name}'", "Rename all but one, or give the full name")
            if found:
                return found[0]
        return None


def folded(name: str) -> str:
    return re.sub(r"[\s_]+", "_", name.strip()).casefold()


def split_unit(heading: str) -> tuple[str, str]:
    """A heading such as "Speed [km/h]" as its name and unit. Without a known unit, all of it is the name."""
    found = _UNIT_IN_NAME.fullmatch(heading.strip()[:200])
    unit = found[found.lastindex or 0] if found else ""
    return (found[1], unit) if found and parse_unit(unit) else (heading, "")
