"""Excel and OpenDocument workbooks. A sheet is read as the text table that it would be saved as."""

import zipfile
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, time, timedelta
from pathlib import Path

from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.tables.delimited import HEAD_LINES, DelimitedTable
from vehicle_id.logs.readers.tables.layout import Layout, find_layout
from vehicle_id.logs.readers.tables.table import Table, normalised_name, split_unit
from vehicle_id.logs.readers.unpacking import library_errors, unpacked

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_MEGABYTES = 1000
_BLOCK_LINES = 20_000
_AS_SPACES = str.maketrans('\t\r\n"', "    ")


class _Sheet(DelimitedTable):
    def __init__(self, log: LogFile, layout: Layout, name: str, lines: Sequence[str]) -> None:
        super().__init__(log, layout)
        self.name, self.format, self._lines = name, f"workbook, sheet '{name}'", lines

    def _blocks(self) -> Iterator[bytes]:
        for start in range(0, len(self._lines), _BLOCK_LINES):
            yield "\n".join([*self._lines[start : start + _BLOCK_LINES], ""]).encode(errors="replace")

    def rank(self, expected: Collection[str]) -> tuple[int, int]:
        wanted = set(map(normalised_name, expected))
        return sum(
            bool({normalised_name(name), normalised_name(split_unit(name)[0])} & wanted) for name in self.units
        ), len(self._lines)


def is_workbook(log: LogFile) -> bool:
    return log.head.startswith((_ZIP, _OLD_EXCEL))


def open_workbook(log: LogFile, expected: Collection[str]) -> Table:
    """The sheet with most of the `expected` headings, and of those the longest."""
    sheets = [
        _Sheet(log, layout, name, lines)
        for name, lines in _sheets(log)
        if (layout := find_layout(lines[:HEAD_LINES], expected, ("\t",)))
    ]
    if not sheets:
        raise log.error("no sheet has a row of headings above rows of numbers", "Give each column a heading")
    best = max(sheets, key=lambda sheet: sheet.rank(expected))
    if others := [sheet.name for sheet in sheets if sheet is not best and sheet.units == best.units]:
        log.warn("sheets_skipped", f"only '{best.name}' is read. Save each of {', '.join(others)} as its own file")
    return best


def _sheets(log: LogFile) -> Iterator[tuple[str, list[str]]]:
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

    with unpacked(log) as path, library_errors(log, "workbook"), path.open("rb") as stream:
        if log.head.startswith(_ZIP):
            _check_archive(log, path)
        try:
            workbook = CalamineWorkbook.from_filelike(stream)
        except PasswordError:
            raise log.error("this workbook has a password", "Save a copy without it") from None
        for sheet in workbook.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet:
                rows = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                yield sheet.name, ["\t".join(map(_text, row)) for row in rows]


def _check_archive(log: LogFile, path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if not any(member.filename.startswith(("xl/", "xl\\", "content.xml")) for member in members):
        raise log.error("this is a zip archive, but no workbook", "Unpack it, and give the logs that it holds")
    if sum(member.file_size for member in members) > _MAX_MEGABYTES * 1e6:
        raise log.error(f"this workbook unpacks to more than {_MAX_MEGABYTES} MB", "Save the sheet as CSV")


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell)
    if isinstance(cell, datetime | time):
        return cell.isoformat(timespec="microseconds")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell).translate(_AS_SPACES)
