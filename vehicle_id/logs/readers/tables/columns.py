"""Named columns that are already in memory, such as a DataFrame's."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.tables.table import Column, Table, numbered_duplicates, split_unit


class ColumnTable(Table):
    format = "columns"

    def __init__(self, log: LogFile, columns: Iterable[tuple[object, ArrayLike]]) -> None:
        pairs = [(str(name), np.asarray(values)) for name, values in columns]
        self.log = log
        self._columns = dict(
            zip(numbered_duplicates([name for name, _ in pairs]), (values for _, values in pairs), strict=True)
        )
        units = ("s" if values.dtype.kind in "mM" else split_unit(name)[1] for name, values in pairs)
        self.units = dict(zip(self._columns, units, strict=True))

    def read(self, names: Sequence[str]) -> dict[str, Column]:
        return {name: Column(as_numbers(self.log, name, self._columns[name])) for name in names}


def as_numbers(log: LogFile, name: str, values: Array) -> Array:
    """Timestamps and durations become seconds."""
    try:
        if values.ndim != 1 or values.dtype.kind == "c":
            raise ValueError
        since = values - np.datetime64(0, "s") if values.dtype.kind == "M" else values
        return np.asarray(since / np.timedelta64(1, "s") if since.dtype.kind == "m" else since.astype(float))
    except (TypeError, ValueError):
        raise log.error(f"'{name}' is not one column of numbers", "Convert it, or name another column") from None
