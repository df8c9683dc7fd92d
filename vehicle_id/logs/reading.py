"""From a log file to its usable stretches of driving."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from vehicle_id.bus.driver_file import Driver
from vehicle_id.core.errors import InputError
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.types import StrPath
from vehicle_id.logs.channel_series import channel_epochs
from vehicle_id.logs.formats import SUFFIXES
from vehicle_id.logs.grid import grids
from vehicle_id.logs.log_file import LogFile, open_log
from vehicle_id.logs.play_record import play_record
from vehicle_id.logs.run import SENSORS, LeftOut, Recording, Run
from vehicle_id.logs.signals import Series
from vehicle_id.logs.sources import read_source
from vehicle_id.logs.stretches import Sorter
from vehicle_id.models.vehicle import Vehicle

_SLOWEST_PERIOD = 0.26
_FASTEST_PERIOD = 4e-5
_SHORTEST_MENTION_S = 0.1


def read_recording(
    path: StrPath,
    vehicle: Vehicle,
    driver: Driver | None = None,
    *,
    start: float | None = None,
    end: float | None = None,
    progress: Progress = silent,
) -> Recording:
    """Read a log of any supported format. `start` and `end` are seconds since its first entry."""
    _check_window(start, end)
    log = open_log(path, progress)
    record = play_record(log)
    try:
        source = read_source(log, driver)
    except InputError as error:
        if not record.invalid or error.file != log.path:
            raise
        return Recording(log.path, (), left_out=(LeftOut(log.path.name, 0.0, 0.0, record.invalid),))
    first, last = source.signals.span
    if record.invalid:
        left_out = (LeftOut(log.path.name, first, last, record.invalid),)
        return Recording(log.path, (), left_out=left_out, warnings=log.warnings(), start_s=first)

    epochs = channel_epochs(log, source, vehicle)
    if len(epochs) == 1 and len(time := epochs[0]["yaw_rate"].time):
        first, last = (min(first, last, time[0]), max(first, last, time[-1])) if first > last else (first, last)
    chosen = (-math.inf if start is None else first + start, math.inf if end is None else first + end)
    window = max(chosen[0], record.window[0]), min(chosen[1], record.window[1])
    sorter = Sorter(vehicle.wheelbase)
    for channels in epochs:
        _sort(log, channels, sorter, window, (first, last) if len(epochs) == 1 else None)
    reasons = _outside((first, last), chosen, "outside --from and --to") + sorter.reasons
    reasons += _outside((max(first, chosen[0]), min(last, chosen[1])), record.window, "outside the played maneuver")
    worth_telling = [item for item in reasons if item[1] - item[0] >= _SHORTEST_MENTION_S or not sorter.runs]
    return Recording(
        log.path,
        _named(sorter.runs, log.path.name),
        _named(sorter.standstill, f"{log.path.name} standstill"),
        tuple(LeftOut(log.path.name, float(low), float(high), why) for low, high, why in sorted(worth_telling)),
        log.warnings(),
        first,
    )


def find_logs(folder: StrPath) -> list[Path]:
    """The files in `folder` whose suffix is a log's, by name. Of a log and its gzipped copy, the plain one."""
    root = Path(folder)
    if not root.is_dir():
        raise InputError("no such folder", "Name a folder that holds logs", root)
    files = {file for file in root.iterdir() if file.is_file() and not file.name.startswith((".", "~$"))}
    plain = {file: file.with_suffix("") if file.suffix.casefold() == ".gz" else file for file in files}
    logs = [f for f, name in plain.items() if name.suffix.casefold() in SUFFIXES and (name == f or name not in files)]
    if not logs:
        raise InputError("this folder holds no logs", f"Logs end in {', '.join(SUFFIXES)}, or in .gz after that", root)
    return sorted(logs)


def _check_window(start: float | None, end: float | None) -> None:
    low, high = start or 0.0, math.inf if end is None else end
    if not 0 <= low < high:
        raise InputError(
            f"the window from {low:g} to {high:g} s is empty or negative",
            "Give seconds since the log's start, with --from before --to",
        )


def _sort(
    log: LogFile,
    channels: Mapping[str, Series],
    sorter: Sorter,
    window: tuple[float, float],
    span: tuple[float, float] | None,
) -> None:
    channels = _alive(log, channels)
    periods = {name: series.period for name, series in channels.items()}
    time = channels["yaw_rate"].time
    covered = []
    if len(time) > 1:
        _check_rates(log, periods)
        for grid in grids(channels):
            sorter.add(grid, periods, window)
            covered += [grid.time[0], grid.time[-1]]
    if span or len(time):
        edges = np.clip([(span or time)[0] if span else time[0], *covered, span[1] if span else time[-1]], *window)
        sorter.reasons += [(low, high, "no yaw rate (a gap)") for low, high in edges.reshape(-1, 2) if high > low]


def _alive(log: LogFile, channels: Mapping[str, Series]) -> dict[str, Series]:
    dead = [name for name in SENSORS[1:] if name in channels and len(np.unique(channels[name].values)) < 2]
    for name in dead:
        log.warn("channel_dead", f"{name} is not used: it has no values, or always the same one")
    return {name: series for name, series in channels.items() if name not in dead}


def _check_rates(log: LogFile, periods: Mapping[str, float]) -> None:
    for name in ("yaw_rate", "steering"):
        if periods[name] and not _FASTEST_PERIOD < periods[name] < _SLOWEST_PERIOD:
            raise log.error(
                f"{name} has one sample every {periods[name]:.3g} s",
                "If the log was not recorded so, correct the unit of channels.time. Otherwise log at 20 to 1000 Hz",
            )


def _outside(span: tuple[float, float], window: tuple[float, float], reason: str) -> list[tuple[float, float, str]]:
    parts = ((span[0], min(window[0], span[1])), (max(window[1], span[0]), span[1]))
    return [(low, high, reason) for low, high in parts if high > low]


def _named(runs: Sequence[Run], name: str) -> tuple[Run, ...]:
    return tuple(replace(run, name=f"{name} #{place}" if len(runs) > 1 else name) for place, run in enumerate(runs, 1))
