"""CSV tables of signals over time, as a person or a spreadsheet saves them."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.files import read_text, write_csv
from vehicle_id.core.types import Array, StrPath

TIME = "time_s"
_MAX_MEGABYTES = 50
_HEADER_WITHIN_LINES = 50
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# A spreadsheet's error, such as #REF! or ####, is no comment: dropping its row would change the signal.
_COMMENT = re.compile(r"\s*#(?!(#+|[A-Z][A-Z/0]*[!?]?)\s*[,;\t|])")
_REMARKS = re.compile(r"(comment|note|remark)s?", re.IGNORECASE)
_UNITS = {
    "s": ("s", "sec", "second", "seconds"),
    "rad": ("rad", "radian", "radians"),
    "mps": ("m/s", "mps", "m/sec"),
}

_Row = tuple[int, list[str]]


def read_signals(path: StrPath, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Array]:
    """The columns by name, with `time_s` rising. Any other but remarks is refused: it may be a misspelt one."""
    required = [TIME, *required]
    lines = read_text(path, _MAX_MEGABYTES).split("\n")
    start, delimiter = _find_header(lines, required, path)
    rows = _rows(lines, start, delimiter, path)
    header_line, header = next(rows)
    names = _column_names(header, required, optional, path, header_line)
    body = list(rows)
    if body and _is_row_of_units(body[0], names, path):
        del body[0]
    if len(body) < 2:
        raise InputError("there are fewer than two rows of numbers", "Give at least a start and an end", path)
    table = np.array([_numbers(row, names, path) for row in body])
    columns = dict(zip(filter(None, names), table.T.copy(), strict=True))
    if len(stalls := np.flatnonzero(np.diff(columns[TIME]) <= 0)):
        place = f"line {body[stalls[0] + 1][0]}"
        raise InputError(f"{TIME} does not rise", "Give each row a later time than the row before", path, place)
    return columns


def write_signals(path: StrPath, time: Array, columns: Mapping[str, Array]) -> None:
    """Write every digit, so that the file holds exactly the signal that was checked."""
    table = np.column_stack([time, *columns.values()]) + 0.0  # Turns -0.0 into 0.0.
    write_csv(path, [TIME, *columns], table.tolist())


def _find_header(lines: Sequence[str], required: Sequence[str], path: StrPath) -> tuple[int, str]:
    for index, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for delimiter in ",;\t| ":
            cells = [cell.strip().strip('"').strip().casefold() for cell in line.split(delimiter)]
            if TIME in cells and len(cells) > 1 and not _COMMENT.match(line):
                return index, delimiter
    raise InputError(f"there is no header row with '{TIME}'", f"Start the file with `{','.join(required)}`", path)


def _rows(lines: Sequence[str], start: int, delimiter: str, path: StrPath) -> Iterator[_Row]:
    """Each row with its line number, without empty rows and comments."""
    text = "\n".join("" if _COMMENT.match(line) else line for line in lines[start:])
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield start + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"this is not CSV ({error})", "Save it as CSV", path, f"line {reader.line_num}") from None


def _column_names(
    header: Sequence[str], required: Sequence[str], optional: Collection[str], path: StrPath, line: int
) -> list[str]:
    """The known name of each column; empty for a column of remarks or with no heading."""
    known = {name.casefold(): name for name in (*required, *optional)}
    place = f"line {line}"
    for cell in filter(None, header):
        if cell.casefold() not in known and not _REMARKS.fullmatch(cell):
            raise InputError(f"unknown column '{cell[:60]}'", suggest(cell[:60], known.values()), path, place)
    names = [known.get(cell.casefold(), "") for cell in header]
    for name in known.values():
        if names.count(name) > 1:
            raise InputError(f"the column '{name}' stands twice", "Remove one", path, place)
        if name in required and name not in names:
            raise InputError(f"the column '{name}' is missing", "Add it", path, place)
    return names


def _is_row_of_units(row: _Row, names: Sequence[str], path: StrPath) -> bool:
    """Each name ends in its unit, so the row may only repeat it."""
    line, cells = row
    stated = {name: cell.strip("[]() ").casefold() for name, cell in zip(names, cells, strict=False) if name}
    if stated.get(TIME) not in (*_UNITS["s"], "ms", "min") or any(map(_NUMBER.fullmatch, stated.values())):
        return False
    for name, unit in stated.items():
        spellings = _UNITS.get(name.rpartition("_")[2])
        if unit and spellings and unit not in spellings:
            cause = f"{name} is said to be in '{unit[:20]}'"
            raise InputError(cause, f"Convert the column to {spellings[0]}", path, f"line {line}")
    return True


def _numbers(row: _Row, names: Sequence[str], path: StrPath) -> list[float]:
    line, cells = row
    cells = cells + [""] * (len(names) - len(cells))
    if any(cells[len(names) :]):
        remedy = "Use a decimal point in a file with commas between the columns"
        raise InputError("this row has more cells than the header", remedy, path, f"line {line}")
    numbers = []
    for name, cell in zip(names, cells, strict=False):
        if name:
            text = cell.replace(",", ".").replace("−", "-")
            if not _NUMBER.fullmatch(text) or abs(float(text)) > 1e100:
                cause = f"{name} is '{cell[:40]}', not a number" if cell else f"{name} is empty"
                raise InputError(cause, "Give a plain number in every cell", path, f"line {line}")
            numbers.append(float(text))
    return numbers
