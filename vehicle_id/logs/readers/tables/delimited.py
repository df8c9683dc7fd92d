"""CSV and TSV tables."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from vehicle_id.core.files import text_encoding
from vehicle_id.core.types import Array
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.tables import cells
from vehicle_id.logs.readers.tables.layout import WHITESPACE, Layout, find_layout, split_rows
from vehicle_id.logs.readers.tables.table import Column, Table, numbered_duplicates

HEAD_LINES = 1000
_MIN_ROWS_ABOVE_CUT = 5
"""Fewer rows do not show how long a whole cell is."""


class DelimitedTable(Table):
    format = "text table"

    def __init__(self, log: LogFile, layout: Layout) -> None:
        clocks = {
            new
            for old, new in zip(layout.names, numbered_duplicates(layout.names), strict=True)
            if old in layout.clocks
        }
        layout = replace(layout, names=numbered_duplicates(layout.names), clocks=frozenset(clocks))
        self.log, self.layout = log, layout
        self.units = {name: unit for name, unit in zip(layout.names, layout.units, strict=True) if name}

    def read(self, names: Sequence[str]) -> dict[str, Column]:
        places = {name: self.layout.names.index(name) for name in names}
        parts: dict[str, list[Array]] = {name: [np.empty(0)] for name in names}
        for numbers, rows in self._rows():
            for name, place in places.items():
                parts[name].append(self._values([row[place] for row in rows], place, numbers))
        joined = {name: np.concatenate(some) for name, some in parts.items()}
        return {name: Column(cells.past_midnight(v) if name in self.layout.clocks else v) for name, v in joined.items()}

    def _blocks(self) -> Iterator[bytes]:
        return self.log.text_blocks()

    def _rows(self) -> Iterator[tuple[list[int], list[list[str]]]]:
        """Line numbers and their rows. A row with too few or too many cells may be shifted, and is skipped."""
        before, width, last_cells = 0, 0, [""]
        for block in self._blocks():
            lines = _decoded(block).removesuffix("\n").split("\n")
            skipped = min(max(self.layout.first_data_line - before, 0), len(lines))
            numbered = enumerate(split_rows(lines[skipped:], self.layout.delimiter), before + skipped + 1)
            rows = {number: row for number, row in numbered if "".join(row).strip()}
            before += len(lines)
            width = width or self._usual_width(list(rows.values()))
            if not block.endswith(b"\n"):
                rows = {number: row for number, row in rows.items() if len(row) == width and _whole(row, last_cells)}
            kept = {number: row for number, row in rows.items() if self._fits(row, width)}
            if len(kept) < len(rows):
                self.log.skip(len(rows) - len(kept), f"line {min(rows.keys() - kept.keys())}")
            last_cells = [row[-1] for row in kept.values()][-100:]
            padding = [""] * len(self.layout.names)
            # A skipped row keeps its place, since the time may be counted in rows.
            rows = {number: kept.get(number, []) for number in rows}
            yield list(rows), [row if len(row) >= len(padding) else row + padding for row in rows.values()]

    def _usual_width(self, rows: Sequence[Sequence[str]]) -> int:
        names = len(self.layout.names)
        widths = Counter(map(len, rows))
        overfull = sum(len(row) > names and any(map(str.strip, row[names:])) for row in rows)
        if 2 * overfull > len(rows):
            raise self.log.error(
                f"the rows have {widths.most_common(1)[0][0]} cells, but there are {names} headings",
                "Give every column a heading. With decimal commas, separate the cells by semicolons",
                f"line {self.layout.first_data_line + 1}",
            )
        return widths.most_common(1)[0][0] if rows else 0

    def _fits(self, row: Sequence[str], width: int) -> bool:
        names = len(self.layout.names)
        return min(width, names) <= len(row) and (len(row) <= names or not "".join(row[names:]).strip())

    def _values(self, column: list[str], place: int, numbers: Sequence[int]) -> Array:
        if self.layout.names[place] in self.layout.clocks:
            values = np.array([cells.seconds(cell) for cell in column])
        else:
            values = cells.numbers(column, self.layout.decimal_marks[place])
        if unreadable := [row for row in np.flatnonzero(np.isnan(values)).tolist() if not cells.is_blank(column[row])]:
            self.log.skip(len(unreadable), f"line {numbers[unreadable[0]]} ({column[unreadable[0]].strip()[:30]!r})")
        return values


def open_delimited(log: LogFile, expected: Collection[str]) -> Table:
    lines = head_lines(log)
    layout = find_layout(lines, expected)
    if layout is None:
        raise log.error(
            "this is neither a CAN log nor a table with a row of headings above rows of numbers",
            "Give a CAN log, a ROS bag, or a CSV, Excel, Parquet, MAT, MF4 or VBO file that holds data",
        )
    if layout.delimiter == WHITESPACE:
        _check_spaced(log, layout, lines[layout.first_data_line :])
    return DelimitedTable(log, layout)


def _check_spaced(log: LogFile, layout: Layout, lines: Sequence[str]) -> None:
    """With only spaces between them, a missing cell cannot be told from a heading of two words."""
    ((width, _),) = Counter(len(row) for row in split_rows(lines, WHITESPACE) if row).most_common(1)
    if width < len(layout.names):
        raise log.error(
            f"the rows have {width} cells, but there seem to be {len(layout.names)} headings",
            "Put two spaces between headings that hold a space, or separate the columns by commas or tabs",
            f"line {layout.first_data_line + 1}",
        )


def head_lines(log: LogFile) -> list[str]:
    blocks = log.text_blocks()
    block = next(blocks, b"")
    blocks.close()
    return _decoded(block).split("\n", HEAD_LINES)[:-1]


def _decoded(block: bytes) -> str:
    encoding = "cp1252" if text_encoding(b"  " + block.replace(b"\0", b"")) == "cp1252" else "utf-8-sig"
    return block.decode(encoding, errors="replace").replace("\r\n", "\n")


def _whole(row: Sequence[str], earlier: Sequence[str]) -> bool:
    """Whether the last cell of a line with no line end has as many digits and decimals as any above it."""

    def lengths(cell: str) -> tuple[int, int]:
        digits = cell.strip(" +-")
        return len(digits), len(digits.replace(",", ".").partition(".")[2])

    return len(earlier) >= _MIN_ROWS_ABOVE_CUT and bool(np.all(lengths(row[-1]) >= np.array([*map(lengths, earlier)])))
