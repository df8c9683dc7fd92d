"""MATLAB files. Version 7.3 is HDF5, and SciPy reads the earlier ones."""

import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.tables.table import MAX_ROWS, Column, Table
from vehicle_id.logs.readers.unpacking import library_errors, unpacked

_MAX_MEGABYTES = 2000
_MAX_MATRIX_COLUMNS = 200
_MAX_DEPTH = 8
_MAX_STRUCTS = 200
_NUMERIC_CLASSES = (b"double", b"single", b"int", b"uint", b"logical")


class MatlabTable(Table):
    """Vectors by their names, fields as `struct.field`, and a matrix's columns as `matrix(:,2)`."""

    format = "MATLAB"

    def __init__(self, log: LogFile) -> None:
        self.log = log
        self._vectors: dict[str, Array] = {}
        self._datasets: dict[str, tuple[str, Any]] = {}
        """Of version 7.3, where only what is asked for is loaded: each vector's dataset, and its place in that."""
        if log.head.startswith((b"MATLAB 7.3", b"\x89HDF")):
            with self._hdf5() as file:
                self._datasets = {c: place for name in file if name[0] != "#" for c, place in _stored(name, file, name)}
        else:
            variables = _variables(log).items()
            self._vectors = {c: v for name, value in variables if name[:2] != "__" for c, v in _vectors(name, value)}
        self.units = dict.fromkeys([*self._vectors, *self._datasets], "")
        if not self.units:
            raise log.error(
                "this file holds no numeric vectors",
                "Save plain vectors or structs of them; tables and timeseries objects cannot be read outside MATLAB",
            )

    def find(self, name: str) -> str | None:
        """A field's name alone will do, if only one struct has it."""
        fields = [column for column in self.units if column.endswith(f".{name}")]
        return super().find(name) or (fields[0] if len(fields) == 1 else None)

    def read(self, names: Sequence[str]) -> dict[str, Column]:
        if self._vectors:
            return {name: Column(self._vectors[name].astype(float)) for name in names}
        with self._hdf5() as file:
            return {name: self._stored_column(file, name) for name in names}

    def _stored_column(self, file: Any, name: str) -> Column:
        path, place = self._datasets[name]
        if max(file[path].shape) > MAX_ROWS:
            raise self.log.error(f"'{name}' has more than {MAX_ROWS:,} values", "Save a shorter part of it")
        return Column(np.asarray(file[path][place], float))

    @contextmanager
    def _hdf5(self) -> Iterator[Any]:
        try:
            import h5py
        except ImportError:
            remedy = "Run `pip install h5py`, or save the file with `save(name, '-v7')`"
            raise self.log.error("a MATLAB 7.3 file needs h5py, which is not installed", remedy) from None

        with unpacked(self.log) as path, library_errors(self.log, "MAT file"), h5py.File(path, locking=False) as file:
            yield file


def is_matlab(log: LogFile) -> bool:
    return log.head.startswith(b"MATLAB ") or ".mat" in [suffix.casefold() for suffix in log.path.suffixes[-2:]]


def _variables(log: LogFile) -> Mapping[str, object]:
    from scipy.io import loadmat, whosmat

    content = io.BytesIO(log.content(_MAX_MEGABYTES))
    with library_errors(log, "MAT file", "Save or copy it again"), warnings.catch_warnings(action="ignore"):
        if sum(8 * math.prod(shape) for _, shape, _ in whosmat(content)) > _MAX_MEGABYTES * 1e6:
            raise log.error(f"this file unpacks to more than {_MAX_MEGABYTES} MB", "Save it with `save(name, '-v7.3')`")
        return dict(loadmat(content, simplify_cells=True))


def _vectors(name: str, value: object) -> Iterator[tuple[str, Array]]:
    if isinstance(value, Mapping):
        for field, inner in value.items():
            yield from _vectors(f"{name}.{field}", inner)
    elif isinstance(value, list):
        for place, inner in enumerate(value, 1):
            yield from _vectors(f"{name}({place})", inner)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        yield from ((column, value[place]) for column, place in _places(name, value.shape))


def _places(name: str, shape: tuple[int, ...]) -> Iterator[tuple[str, tuple[int | slice, ...]]]:
    """The vectors of an array, each with its index."""
    whole = slice(None)
    if math.prod(shape) > 1 and max(shape) == math.prod(shape):
        yield name, tuple(whole if size > 1 else 0 for size in shape)
    elif len(shape) == 2 and 1 < min(shape) <= _MAX_MATRIX_COLUMNS:
        for k in range(min(shape)):
            yield (f"{name}(:,{k + 1})", (whole, k)) if shape[0] >= shape[1] else (f"{name}({k + 1},:)", (k, whole))


def _stored(name: str, parent: Any, key: Any, depth: int = 0) -> Iterator[tuple[str, tuple[str, Any]]]:
    """Links to other files are not followed. HDF5 holds a MATLAB array with its dimensions reversed."""
    import h5py

    if depth > _MAX_DEPTH or (isinstance(key, str) and not isinstance(parent.get(key, getlink=True), h5py.HardLink)):
        return
    node = parent[key]
    kind = node.attrs.get("MATLAB_class", b"double")
    if isinstance(node, h5py.Group):
        for field in node:
            yield from _stored(f"{name}.{field}", node, field, depth + 1)
    elif node.external or node.is_virtual or "MATLAB_empty" in node.attrs:
        return
    elif h5py.check_ref_dtype(node.dtype) and node.size <= _MAX_STRUCTS:
        # A cell array, or one field of an array of structs.
        owner, _, field = (name, "", "") if "MATLAB_class" in node.attrs else name.rpartition(".")
        for place, reference in enumerate(np.ravel(node[()]), 1):
            yield from _stored(f"{owner}({place}){'.' * bool(field)}{field}", node.file, reference, depth + 3)
    elif node.dtype.kind in "biuf" and (kind.encode() if isinstance(kind, str) else kind).startswith(_NUMERIC_CLASSES):
        yield from ((column, (node.name, place[::-1])) for column, place in _places(name, node.shape[::-1]))
