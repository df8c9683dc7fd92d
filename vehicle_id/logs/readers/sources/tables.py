"""From a table to its standard columns, or to those that a driver file names."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from vehicle_id.bus.channels import ANGLES, Channel, Conversion, conversion
from vehicle_id.bus.driver_file import Driver
from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.types import Array
from vehicle_id.logs.readers.sources.source import (
    STANDARD_COLUMNS,
    Source,
    lacking_channels,
    report_absent,
    required_channels,
)
from vehicle_id.logs.readers.tables.table import Table, split_unit
from vehicle_id.logs.signals.series import Series, Signals
from vehicle_id.logs.signals.wraps import unwrapped_time

_TIME_REMEDY = (
    "If the rows are evenly spaced, give their rate in Hz in a driver file's [channels], as in `time = { rate = 50 }`. "
    'Otherwise name the column there: `time = { signal = "...", unit = "s" }`'
)
TIME_NAMES = ("time_s", "time", "timestamp", "timestamps", "t", "zeit")


def table_source(table: Table, driver: Driver | None) -> Source:
    given = driver.channels.given() if driver else {}
    named = [signal for channel in given.values() for signal in channel.signals]
    # One command may get a car's CAN logs and plain tables together.
    foreign = bool(named) and not any(map(table.find, named))
    if driver and not foreign and not lacking_channels(given):
        return named_columns(table, given, driver.path)
    own = {} if driver and foreign and (driver.dbc or not lacking_channels(given)) else given
    covered = {*own, *(ANGLES if any(angle in own for angle in ANGLES) else ())}
    standard = {
        n: channel for n, channel in STANDARD_COLUMNS.items() if n not in covered and table.find(channel.terms[0])
    }
    if all(angle in standard for angle in ANGLES):
        del standard["steering_wheel_angle"]
    if driver and lacking_channels(standard | own):
        return named_columns(table, required_channels(driver), driver.path)
    _require_standard(table, standard | own)
    # A driver file may name only what the standard columns lack.
    return named_columns(table, standard | own, driver.path if driver and own else None)


def named_columns(table: Table, channels: Mapping[str, Channel], driver: Path | None) -> Source:
    channels = {name: channel for name, channel in channels.items() if name != "time" or not table.has_clock}
    columns: dict[str, str] = {}
    conversions: dict[str, Conversion] = {}
    for name, channel in channels.items():
        if channel.signed is not None:
            remedy = "Give `wrap = ...`, the signal's full range, in its place"
            raise InputError("`signed` applies to CAN signals only", remedy, driver, f"channels.{name}")
        found = {signal: column for signal in channel.signals if (column := table.find(signal))}
        if absent := [signal for signal in channel.signals if signal not in found]:
            cause = f"there is no column '{absent[0]}' (channels.{name} in {driver})"
            unused = _unused(table, channels)
            hint = suggest(absent[0], unused) if unused else "Log this signal too"
            if hint.endswith("?"):  # A slip of the pen, not a sensor that this log lacks.
                raise table.log.error(cause, hint)
            report_absent(table.log, name, cause, hint)
            continue
        columns |= found
        units = {signal: table.units[column] for signal, column in found.items()}
        conversions[name] = conversion(name, channel, units.__getitem__, driver)
    return Source(table_signals(table, columns, conversions.pop("time", None), driver), conversions, driver)


def table_signals(table: Table, columns: Mapping[str, str], clock: Conversion | None, driver: Path | None) -> Signals:
    """The columns, by the names that they were asked for under. Without `clock`, the table's own time is used."""
    usual = None if clock or table.has_clock else next(filter(None, map(table.find, TIME_NAMES)), None)
    read = table.read(list(dict.fromkeys([*columns.values(), *filter(None, [usual])])))
    shared: Array | None = None
    if clock and clock.channel.rate:
        shared = np.arange(max(len(column.values) for column in read.values())) / clock.channel.rate
    elif clock:
        shared = clock.to_si({signal: read[columns[signal]].values for signal in clock.channel.signals})
    elif usual:
        channel = Channel(signal=usual, unit="s" if usual == table.find("time_s") else None)
        if not (channel.unit or table.units[usual]):
            raise _no_time(f"the column '{usual}' has no unit", usual, driver or table.log.path)
        shared = conversion("time", channel, table.units.__getitem__, driver).to_si({usual: read[usual].values})
    shared = None if shared is None else unwrapped_time(table.log, shared)
    series = {}
    for signal, column in columns.items():
        values, time = read[column].values, shared if read[column].time is None else read[column].time
        if time is None:
            raise table.log.error("no column is known to hold the time", _TIME_REMEDY)
        if len(time) != len(values):
            cause = f"'{column}' has {len(values)} values, but the time has {len(time)}"
            raise table.log.error(cause, "Save all channels on one time vector")
        series[signal] = Series(time, values).take(np.isfinite(time))
    times = [one.time for one in series.values() if len(one)]
    if not times:
        raise table.log.error("this log holds no rows with a time", "Check the time column, and that it was recorded")
    span = min(float(time[0]) for time in times), max(float(time[-1]) for time in times)
    return Signals(series, {signal: table.units[column] for signal, column in columns.items()}, span)


def _no_time(cause: str, column: str, file: Path | None) -> InputError:
    return InputError(cause, f'Add `time = {{ signal = "{column}", unit = "s" }}` (or "ms") to [channels]', file)


def _unused(table: Table, channels: Mapping[str, Channel]) -> list[str]:
    used = {table.find(signal) for channel in channels.values() for signal in channel.signals}
    return [split_unit(column)[0] for column in table.units if column not in used]


def _require_standard(table: Table, standard: Mapping[str, Channel]) -> None:
    if lacking := [STANDARD_COLUMNS[name].terms[0] for name in lacking_channels(standard)]:
        raise table.log.error(
            f"there is no column {' and no '.join(lacking)}",
            "Name the columns so, or give --driver with a [channels] table; `vehicle-id inspect LOG` drafts one",
        )
