"""Several logs read as one body of data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from vehicle_id.bus.driver_file import Driver, load_driver
from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.progress import Progress
from vehicle_id.core.types import StrPath
from vehicle_id.logs.checks.alignment import with_common_offset
from vehicle_id.logs.checks.sheet import sheet_warnings
from vehicle_id.logs.folders import find_logs
from vehicle_id.logs.readers.bags.storage import bag_files
from vehicle_id.logs.reading import read_recording
from vehicle_id.logs.run import LeftOut, Recording, Run
from vehicle_id.logs.signals.segmentation import lowest_speed
from vehicle_id.models.vehicle import Vehicle

# A shorter run tells little beyond its own initial state.
_SHORTEST_RUN = 1.0
_MOST_HOURS = 10
_MOST_REASONS = 4
# Two copies of one run differ by rounding; two runs differ by their noise at least.
_COPY_SHARE_OF_NOISE = 0.3


@dataclass(frozen=True)
class LogSet:
    files: tuple[Path, ...]
    runs: tuple[Run, ...]
    standstill: tuple[Run, ...]
    left_out: tuple[LeftOut, ...]
    warnings: tuple[Notice, ...]
    maneuver_s: float
    """The runs' length, without what `play` adds around a profile."""
    lowest_speed: float = 4.5

    def required_runs(self) -> tuple[Run, ...]:
        if not self.runs:
            reasons = list(dict.fromkeys(item.reason for item in self.left_out))[:_MOST_REASONS]
            raise InputError(
                f"there is no usable driving{': ' if reasons else ''}{'; '.join(reasons)}",
                f"Give a log with some seconds of steering while driving forward faster than {self.lowest_speed:g} m/s",
                ", ".join(map(str, self.files)),
            )
        return self.runs


def optional_driver(driver: StrPath | None, dbc: StrPath | None) -> Driver | None:
    if driver is None and dbc is not None:
        raise InputError(
            "a database alone does not say which signal is which", "Add --driver; `inspect` drafts one", dbc
        )
    return None if driver is None else load_driver(driver, dbc)


def driver_files(driver: Driver | None) -> list[Path]:
    """A table is read without the driver's database, which then need not exist."""
    return [file for file in (driver.path, driver.dbc) if file and file.is_file()] if driver else []


def read_log_set(
    logs: Sequence[StrPath] | StrPath,
    vehicle: Vehicle,
    driver: Driver | None,
    window: tuple[float | None, float | None],
    progress: Progress,
) -> LogSet:
    """Each of `logs` is a file, a ROS 2 bag's folder, or a folder of logs with its subfolders."""
    recordings: list[Recording] = []
    warnings: list[Notice] = []
    for path in map(Path, logs if isinstance(logs, Sequence) and not isinstance(logs, str) else [logs]):
        files = find_logs(path) if path.is_dir() else [path]
        refusals = []
        for file in files:
            try:
                recordings.append(
                    read_recording(file, vehicle, driver, start=window[0], end=window[1], progress=progress)
                )
            except InputError as error:
                refusals.append(error)
        # A folder may hold other tables beside its logs.
        if len(refusals) == len(files):
            raise refusals[0]
        warnings += [Notice("log_skipped", f"Skipped {error}") for error in refusals]
    return joined(recordings, vehicle, warnings)


def joined(recordings: Sequence[Recording], vehicle: Vehicle, notices: Sequence[Notice] = ()) -> LogSet:
    """The recordings as one body of data, checked against the sheet. A run that is given twice counts once."""
    if not recordings:
        raise InputError("there is no log to read", "Give one or more")
    recordings, warnings = with_common_offset(recordings), list(notices)
    runs: list[Run] = []
    left_out = [item for recording in recordings for item in recording.left_out]
    names = [recording.path.name for recording in recordings]
    maneuver_s = 0.0
    for recording in recordings:
        known = len(runs)
        for run in recording.runs:
            original = next((earlier for earlier in runs if _is_copy(run, earlier)), None)
            if original:
                warnings.append(Notice("run_repeated", f"{run.name} is a copy of {original.name}, and counts once."))
            if original or run.duration < _SHORTEST_RUN:
                reason = f"a copy of {original.name}" if original else "too short"
                left_out.append(LeftOut(recording.path.name, float(run.time[0]), float(run.time[-1]), reason))
            else:
                shared_name = names.count(recording.path.name) > 1
                runs.append(replace(run, name=f"{recording.path.parent.name}/{run.name}") if shared_name else run)
        maneuver_s += min(recording.profile_s, sum(run.duration for run in runs[known:]))
    if sum(run.duration for run in runs) > _MOST_HOURS * 3600:
        raise InputError(
            f"the logs hold more than {_MOST_HOURS} hours of driving", "Choose a part with --from and --to"
        )
    warnings += sheet_warnings(vehicle, runs)
    return LogSet(
        tuple(dict.fromkeys(file for recording in recordings for file in bag_files(recording.path))),
        tuple(runs),
        tuple(run for recording in recordings for run in recording.standstill),
        tuple(left_out),
        tuple(dict.fromkeys([*(notice for recording in recordings for notice in recording.warnings), *warnings])),
        maneuver_s,
        lowest_speed(vehicle.wheelbase),
    )


def _is_copy(run: Run, other: Run) -> bool:
    if len(run.time) != len(other.time):
        return False
    yaw_rate = run.sensors["yaw_rate"]
    noise = np.std(np.diff(yaw_rate, 2)) / np.sqrt(6)
    return bool(np.std(yaw_rate - other.sensors["yaw_rate"]) <= _COPY_SHARE_OF_NOISE * noise)
