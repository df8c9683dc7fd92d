"""Finding the delimiter, the headings and the units of a text table among its first lines."""

import csv
import re
import statistics
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import zip_longest

from vehicle_id.bus.units import parse_unit
from vehicle_id.logs.readers.tables import cells
from vehicle_id.logs.readers.tables.table import normalised_name, split_unit

WHITESPACE = " "
_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)
_SAMPLE_ROWS = 20
_SAMPLE_COLUMNS = 40
_STEADY_ROWS = 3


@dataclass(frozen=True)
class Layout:
    delimiter: str
    first_data_line: int
    """Counted from 0."""
    names: tuple[str, ...]
    units: tuple[str, ...]
    decimal_marks: tuple[str, ...]
    clocks: frozenset[str] = frozenset()
    """Columns of clock times or timestamps."""


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """One row for each line, so that a stray quote costs no more than its own line."""
    for line in lines:
        if '"' not in line:
            yield line.split(None if delimiter == WHITESPACE else delimiter)
            continue
        try:
            yield next(csv.reader([line.strip(" \r")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            yield [line]


def find_layout(
    lines: Sequence[str], expected: Collection[str], delimiters: Sequence[str] = _DELIMITERS
) -> Layout | None:
    """`expected` names tell the row of headings from a row of descriptions. None if this is no table."""
    filled = [line for line in lines if line.strip(' \t\r,;"')]
    delimiter = max(delimiters, key=lambda mark: _share_of_values(filled[len(filled) // 2 :][:5], mark))
    rows = [[cell.strip() for cell in row] for row in split_rows(lines, delimiter)]
    first = _first_data_row(rows)
    uncommented = [re.sub(r"^[\s\ufeff]*(#+|%+|//)(?![,;\t|])", "", line) for line in lines[:first]]
    if delimiter == WHITESPACE:
        above = [_spaced_cells(line, len(rows[first])) for line in uncommented]
    else:
        above = [[cell.strip() for cell in row] for row in split_rows(uncommented, delimiter)]
    above = [row for row in above if sum(map(bool, row)) > 1]
    if not above:
        return None
    wanted = set(map(normalised_name, expected))
    headings = max(above, key=lambda row: _heading_score(row, wanted))
    names = [headings[0].lstrip("#% \ufeff"), *headings[1:]]
    others = [row for row in above if row is not headings and len(row) >= _width(names) - 1]
    stated = max(others, key=_unit_count, default=[])
    stated = stated if 2 * _unit_count(stated) >= min(sum(map(bool, stated)), 4) else []
    data = [row for row in rows[first:] if any(row)]
    columns = list(zip_longest(*data[:: len(data) // _SAMPLE_ROWS + 1], names, fillvalue=""))[: len(names)]
    clocks = {name for name, column in zip(names, columns, strict=True) if _is_clock(column[:-1])}
    units = [
        "s" if name in clocks else unit or split_unit(name)[1]
        for name, unit in zip(names, [*stated, *[""] * len(names)], strict=False)
    ]
    return Layout(delimiter, first, tuple(names), tuple(units), _decimal_marks(columns), frozenset(clocks))


def _spaced_cells(line: str, count: int) -> list[str]:
    """Headings may hold spaces. They are then told apart by wider gaps, or by the unit that ends each."""
    words = next(split_rows([line], WHITESPACE))
    readings = (
        words,
        re.split(r"\s{2,}|\t", line.strip()),
        re.split(r"\s+(?![\s\[({])(?![^\[({]{0,20}[\])}])", line.strip()),
        re.split(r"(?<=[\])}])\s+", line.strip()),
    )
    return next((reading for reading in readings if len(reading) == count), words)


def _share_of_values(lines: Sequence[str], delimiter: str) -> float:
    rows = [row for row in split_rows(lines, delimiter) if len(row) > 1]
    filled = [cell for row in rows for cell in row[:_SAMPLE_COLUMNS] if not cells.is_blank(cell)]
    return sum(map(cells.is_value, filled)) / max(len(filled), 1) * len(rows)


def _first_data_row(rows: Sequence[Sequence[str]]) -> int:
    """The first of several rows in succession that hold numbers as the later rows do; 0 if there is none."""

    @cache
    def counts(row: int) -> tuple[int, int]:
        present = [cell for cell in rows[row][:_SAMPLE_COLUMNS] if not cells.is_blank(cell)]
        return sum(map(cells.is_value, present)), len(present)

    def is_data(row: int) -> bool:
        values, present = counts(row)
        return values > 0 and (values == present or values >= max(usual, 2))

    def form(row: int) -> tuple[int, bool]:
        return len(rows[row]), cells.is_value(rows[row][0])

    filled = [number for number, row in enumerate(rows) if any(row)]
    usual = statistics.median([counts(row)[0] for row in filled[len(filled) // 2 :][:5]] or [0]) * 0.6
    starts = (row for place, row in enumerate(filled) if all(map(is_data, filled[place : place + _STEADY_ROWS])))
    first = next(starts, 0)
    # A fault in the second or third row of data must not hide those before it.
    recent = [row for row in filled[1:] if row < first][-_STEADY_ROWS:]
    return next((row for row in recent if is_data(row) and form(row) == form(first)), first)


def _heading_score(row: Sequence[str], wanted: Collection[str]) -> tuple[int, int]:
    known = sum(normalised_name(cell) in wanted or normalised_name(split_unit(cell)[0]) in wanted for cell in row)
    names = {cell for cell in row if cell and not cells.is_value(cell) and not parse_unit(cell)}
    return known if known > 1 else 0, len(names)


def _width(row: Sequence[str]) -> int:
    return max((place + 1 for place, cell in enumerate(row) if cell), default=0)


def _unit_count(row: Sequence[str]) -> int:
    return sum(parse_unit(cell) is not None for cell in row)


def _is_clock(column: Sequence[str]) -> bool:
    return 2 * sum(":" in cell and cells.is_value(cell) for cell in column) > len(column)


def _decimal_marks(columns: Sequence[Sequence[str]]) -> tuple[str, ...]:
    own = [cells.decimal_mark(column) for column in columns]
    usual = "," if own.count(",") > own.count(".") else "."
    return tuple(mark or usual for mark in own)
