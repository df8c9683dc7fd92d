"""Logs that come as pandas DataFrames. pandas itself is not imported here."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from vehicle_id.bus.driver_file import Driver
from vehicle_id.core.errors import InputError
from vehicle_id.core.types import StrPath
from vehicle_id.logs.reading import read_columns
from vehicle_id.logs.run import Recording
from vehicle_id.models.vehicle import Vehicle

if TYPE_CHECKING:
    from pandas import DataFrame

    Logs: TypeAlias = StrPath | DataFrame | Sequence[StrPath | DataFrame] | Mapping[str, DataFrame]
else:
    Logs = Any  # Importing pandas would slow every command.


def paths_and_frames(logs: Logs) -> tuple[list[Path], dict[str, "DataFrame"]]:
    """A DataFrame is named by its key, or else by its place in the list."""
    listed = logs if isinstance(logs, Sequence | Mapping) and not isinstance(logs, str) else [logs]
    named = listed.items() if isinstance(listed, Mapping) else ((f"DataFrame {n}", x) for n, x in enumerate(listed, 1))
    paths, frames = [], {}
    for name, log in named:
        if isinstance(log, str | os.PathLike):
            paths.append(Path(log))
        elif hasattr(log, "columns") and hasattr(log, "reset_index"):
            frames[str(name)] = log
        else:
            raise InputError(f"a {type(log).__name__} is no log", "Give paths or pandas DataFrames, alone or in a list")
    return paths, frames


def read_frame(
    name: str, frame: "DataFrame", vehicle: Vehicle, driver: Driver | None, window: tuple[float | None, float | None]
) -> Recording:
    """The index counts as a column, since it may hold the time."""
    is_time = frame.index.dtype.kind in "mM" and "time_s" not in frame.columns
    levels = [level or ("time_s" if is_time else "index") for level in frame.index.names]
    index = [(level, frame.index.get_level_values(n)) for n, level in enumerate(levels) if level not in frame.columns]
    # NumPy knows no time zones.
    columns = [
        (heading, values.array.tz_convert(None) if getattr(values.dtype, "tz", None) else values)
        for heading, values in (*index, *frame.items())
    ]
    recording = read_columns(name, columns, vehicle, driver, start=window[0], end=window[1])
    return replace(recording, simulated=bool(frame.attrs.get("simulated")))


def frame_digest(frame: "DataFrame") -> str:
    """The SHA-256 of its index, headings and values, as `DataFrame.to_csv` writes them."""
    return hashlib.sha256(frame.to_csv(lineterminator="\n").encode(errors="replace")).hexdigest()
