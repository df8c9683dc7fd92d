"""MATLAB files up to version 7."""

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.tables.table import Column, Table

_MAX_MEGABYTES = 2000
_MOST_MATRIX_COLUMNS = 200


class MatlabTable(Table):
    """Vectors by their names, fields as `struct.field`, and a matrix's columns as `matrix(:,2)`."""

    format = "MATLAB"

    def __init__(self, log: LogFile) -> None:
        self.log = log
        self._vectors = {
            column: vector
            for name, value in _variables(log).items()
            if not name.startswith("__")
            for column, vector in _vectors(name, value)
        }
        if not self._vectors:
            raise log.error(
                "this file holds no numeric vectors",
                "Save plain vectors or structs of them; tables and timeseries objects cannot be read outside MATLAB",
            )
        self.units = dict.fromkeys(self._vectors, "")

    def find(self, name: str) -> str | None:
        """A field's name alone will do, if only one struct has it."""
        fields = [column for column in self.units if column.endswith(f".{name}")]
        return super().find(name) or (fields[0] if len(fields) == 1 else None)

    def read(self, names: Sequence[str]) -> dict[str, Column]:
        return {name: Column(self._vectors[name].astype(float)) for name in names}


def is_matlab(log: LogFile) -> bool:
    return log.head.startswith(b"MATLAB ") or ".mat" in [suffix.casefold() for suffix in log.path.suffixes[-2:]]


def _variables(log: LogFile) -> Mapping[str, object]:
    from scipy.io import loadmat

    if log.head.startswith(b"MATLAB 7.3"):
        raise log.error("version 7.3 MAT files are not read", "Save it in MATLAB with `save(name, '-v7')`")
    content = io.BytesIO(log.content(_MAX_MEGABYTES))
    try:
        with warnings.catch_warnings(action="ignore"):
            return dict(loadmat(content, simplify_cells=True))
    except Exception as error:  # SciPy has no one error type for a damaged file.
        raise log.error(f"this MAT file is damaged or cut short ({error})", "Save or copy it again") from None


def _vectors(name: str, value: object) -> Iterator[tuple[str, Array]]:
    if isinstance(value, Mapping):
        for field, inner in value.items():
            yield from _vectors(f"{name}.{field}", inner)
    elif isinstance(value, list):
        for place, inner in enumerate(value, 1):
            yield from _vectors(f"{name}({place})", inner)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.size > 1:
        if value.ndim == 1:
            yield name, value
        elif value.ndim == 2 and min(value.shape) <= _MOST_MATRIX_COLUMNS:
            tall = value.shape[0] >= value.shape[1]
            for place, vector in enumerate(value.T if tall else value, 1):
                yield f"{name}(:,{place})" if tall else f"{name}({place},:)", vector
