"""Apache Parquet files. Only the columns that are asked for are loaded."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.tables import cells
from vehicle_id.logs.readers.tables.columns import as_numbers
from vehicle_id.logs.readers.tables.table import MAX_ROWS, Column, Table, numbered_duplicates, split_unit
from vehicle_id.logs.readers.unpacking import library_errors, unpacked


class ParquetTable(Table):
    """A struct's field is `struct.field`. A unit stands in the name, or in the field's metadata as `unit`."""

    format = "Parquet"

    def __init__(self, log: LogFile) -> None:
        self.log = log
        with self._open() as file:
            fields = [(path, field) for top in file.schema_arrow for path, field in _leaves(top, ())]
            rows = file.metadata.num_rows
        if rows > MAX_ROWS:
            raise log.error(f"this table has more than {MAX_ROWS:,} rows", "Export a shorter part of it")
        paths = [".".join(path) for path, _ in fields]
        self._paths = dict(zip(numbered_duplicates(paths), paths, strict=True))
        self.units = {name: _unit(field) for name, (_, field) in zip(self._paths, fields, strict=True)}

    def read(self, names: Sequence[str]) -> dict[str, Column]:
        with self._open() as file:
            return {name: self._column(file, name) for name in names}

    def _column(self, file: Any, name: str) -> Column:
        import pyarrow as pa

        path = self._paths[name]
        table = file.read([path], use_threads=False)
        while any(pa.types.is_struct(field.type) for field in table.schema):
            table = table.flatten()
        same_name = [other for other, own in self._paths.items() if own == path]
        column = table.column(table.schema.get_all_field_indices(path)[same_name.index(name)])
        if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
            texts = [text or "" for text in column.to_pylist()]
            if not math.isnan(cells.seconds(next(filter(None, texts), ""))):
                return Column(np.array([cells.seconds(text) for text in texts]))
            return Column(cells.numbers(texts, cells.decimal_mark(texts[:100]) or "."))
        if pa.types.is_time(column.type):
            column = column.cast(pa.time64("ns")).cast(pa.int64()).cast(pa.duration("ns"))
        return Column(as_numbers(self.log, name, column.to_numpy()))

    @contextmanager
    def _open(self) -> Iterator[Any]:
        from pyarrow.parquet import ParquetFile

        with unpacked(self.log) as path, library_errors(self.log, "Parquet file"), path.open("rb") as stream:
            yield ParquetFile(stream)


def is_parquet(log: LogFile) -> bool:
    return log.head.startswith(b"PAR1")


def _leaves(field: Any, parents: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if str(field.type).startswith("struct"):
        for inner in field.type:
            yield from _leaves(inner, (*parents, field.name))
    elif not field.type.num_fields:
        yield (*parents, field.name), field


def _unit(field: Any) -> str:
    if str(field.type).startswith(("time", "duration")):
        return "s"
    stated = {key.lower(): text.decode(errors="replace") for key, text in (field.metadata or {}).items()}
    return str(stated.get(b"unit") or stated.get(b"units") or split_unit(field.name)[1])
