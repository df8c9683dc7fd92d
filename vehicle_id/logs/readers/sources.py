"""From any log to the signals that its channels name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
from cantools.database.can import Signal

from vehicle_id.bus.channels import Channel, Conversion, conversion
from vehicle_id.bus.database import Database, load_database
from vehicle_id.bus.driver_file import Driver
from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.provenance import sha256
from vehicle_id.core.types import Array
from vehicle_id.logs.readers.bags.can_frames import read_bag_frames
from vehicle_id.logs.readers.bags.storage import is_bag
from vehicle_id.logs.readers.decoding import Decoding
from vehicle_id.logs.readers.formats import frame_format, open_table
from vehicle_id.logs.readers.frames.batch import FrameReader
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.mdf_file import is_mdf
from vehicle_id.logs.readers.tables.table import Table, split_unit
from vehicle_id.logs.signals.series import Series, Signals
from vehicle_id.logs.signals.wraps import counted_on

ANGLES = ("steering_wheel_angle", "road_wheel_angle")
REQUIRED = (*ANGLES, "speed", "yaw_rate")
STANDARD_COLUMNS = {
    "time": Channel(signal="time_s", unit="s"),
    "steering_wheel_angle": Channel(signal="steering_wheel_angle_rad", unit="rad"),
    "road_wheel_angle": Channel(signal="road_wheel_angle_rad", unit="rad"),
    "speed": Channel(signal="speed_mps", unit="m/s"),
    "yaw_rate": Channel(signal="yaw_rate_radps", unit="rad/s"),
    "lateral_acceleration": Channel(signal="lateral_acceleration_mps2", unit="m/s^2"),
    "roll_rate": Channel(signal="roll_rate_radps", unit="rad/s"),
    "side_slip": Channel(signal="side_slip_rad", unit="rad"),
}
_TIME_REMEDY = (
    "If the rows are evenly spaced, give their rate in Hz in a driver file's [channels], as in `time = { rate = 50 }`. "
    'Otherwise name the column there: `time = { signal = "...", unit = "s" }`'
)
TIME_NAMES = ("time_s", "time", "timestamp", "timestamps", "t", "zeit")


@dataclass(frozen=True)
class Encoding:
    """What a CAN database says about a signal's values."""

    limits: tuple[float, float] | None
    unsigned_bits: int
    """0 for a signed signal or a float."""
    step: float


@dataclass(frozen=True)
class Source:
    signals: Signals
    conversions: Mapping[str, Conversion]
    """Of each channel whose signals the log holds."""
    driver: Path | None
    """The file that defines the channels; None for a table's standard columns."""
    encodings: Mapping[str, Encoding] = field(default_factory=dict)
    """Of the signals that were decoded from frames."""


def read_source(log: LogFile, driver: Driver | None) -> Source:
    if is_bag(log):
        return _from_bag(log, driver)
    # An MDF file may hold decoded signals beside its frames. A driver without a database means those.
    if (form := frame_format(log)) and not (is_mdf(log) and driver and not driver.dbc):
        driver = _required(log, driver, "a CAN log", "LOG --dbc DBC")
        return _from_frames(log, form.read, driver, _channels(driver))
    given = driver.channels.given() if driver else {}
    expected = [name for channel in (*given.values(), *STANDARD_COLUMNS.values()) for name in channel.signals]
    return table_source(open_table(log, expected), driver)


def table_source(table: Table, driver: Driver | None) -> Source:
    given = driver.channels.given() if driver else {}
    named = [signal for channel in given.values() for signal in channel.signals]
    # One command may get a car's CAN logs and plain tables together.
    foreign = bool(named) and not any(map(table.find, named))
    if driver and not foreign and not _lacking(given):
        return _from_table(table, given, driver.path)
    own = {} if driver and foreign and (driver.dbc or not _lacking(given)) else given
    settled = {*own, *(ANGLES if any(angle in own for angle in ANGLES) else ())}
    standard = {
        n: channel for n, channel in STANDARD_COLUMNS.items() if n not in settled and table.find(channel.terms[0])
    }
    if all(angle in standard for angle in ANGLES):
        del standard["steering_wheel_angle"]
    if driver and _lacking(standard | own):
        return _from_table(table, _channels(driver), driver.path)
    _require_standard(table, standard | own)
    # A driver file may name only what the standard columns lack.
    return _from_table(table, standard | own, driver.path if driver and own else None)


def _required(log: LogFile, driver: Driver | None, kind: str, arguments: str) -> Driver:
    if driver is None:
        remedy = f"Give --driver; `vehicle-id inspect {arguments}` drafts one"
        raise log.error(f"{kind} needs a driver file that names its channels", remedy)
    return driver


def _from_bag(log: LogFile, driver: Driver | None) -> Source:
    """With a database, a signal that does not start with a slash is in the bag's raw frames."""
    driver = _required(log, driver, "a ROS bag", "LOG")
    channels = {name: channel for name, channel in _channels(driver).items() if name != "time"}
    framed = {name: channel for name, channel in channels.items() if driver.dbc and "/" not in channel.terms[0]}
    parts = [_from_frames(log, read_bag_frames, driver, framed)] if framed else []
    if topics := {name: channel for name, channel in channels.items() if name not in framed}:
        parts.append(_from_table(open_table(log), topics, driver.path))
    first, last = parts[0], parts[-1]
    spans = (*first.signals.span, *last.signals.span)
    series, units = {**first.signals.series, **last.signals.series}, {**first.signals.units, **last.signals.units}
    signals = Signals(series, units, (min(spans), max(spans)))
    return Source(signals, {**first.conversions, **last.conversions}, driver.path, first.encodings)


def _from_frames(log: LogFile, reader: FrameReader, driver: Driver, channels: Mapping[str, Channel]) -> Source:
    if driver.dbc is None:
        raise InputError("no CAN database is named", 'Add `dbc = "..."` at the top, or give --dbc', driver.path)
    database = _database(driver.dbc, sha256(driver.dbc))
    log.notices += database.warnings
    channels = {name: channel for name, channel in channels.items() if name != "time"}
    signed = {signal: None for channel in channels.values() for signal in channel.signals} | {
        term: channel.signed for channel in channels.values() for term in channel.terms
    }
    decoding = Decoding(log, reader, database, signed, driver.bus, _own_buses(channels, driver))
    conversions = {name: _conversion(name, channel, decoding, driver) for name, channel in channels.items()}
    signals = decoding.collect()
    for name, channel in channels.items():
        if absent := [signal for signal in channel.signals if signal not in signals.series]:
            remedy = f"Check channels.{name} and the database in {driver.path}; `vehicle-id inspect` lists the IDs"
            _report_absent(log, name, decoding.why_absent(absent[0]), remedy)
            del conversions[name]
    encodings = {name: _encoding(decoding.definition(name)[1], signed[name]) for name in signals.series}
    return Source(signals, conversions, driver.path, encodings)


def _own_buses(channels: Mapping[str, Channel], driver: Driver) -> dict[str, str]:
    buses: dict[str, str | None] = {}
    for name, channel in channels.items():
        for signal in channel.signals:
            if buses.setdefault(signal, channel.bus or driver.bus) != (channel.bus or driver.bus):
                cause = f"'{signal}' is asked for on two buses"
                raise InputError(cause, "Give its channels the same `bus`", driver.path, f"channels.{name}")
    return {signal: bus for signal, bus in buses.items() if bus}


def _encoding(signal: Signal, signed: bool | None) -> Encoding:
    """Where the database has the signedness wrong, its range is wrong too."""
    low, high = signal.minimum, signal.maximum
    limits = (low, high) if low is not None and high is not None and low < high and signed is None else None
    unsigned = not (signal.is_float or (signal.is_signed if signed is None else signed))
    return Encoding(limits, signal.length * unsigned, abs(signal.scale))


@lru_cache(maxsize=2)
def _database(path: Path, content_digest: str) -> Database:
    """Parsing a database takes longer than reading a short log, and a test day has many of those."""
    return load_database(path)


def _conversion(name: str, channel: Channel, decoding: Decoding, driver: Driver) -> Conversion:
    try:
        units = {signal: decoding.definition(signal)[1].unit or "" for signal in channel.signals}
    except InputError as error:
        if error.file != driver.dbc:
            raise
        raise InputError(f"{error.cause} in {driver.dbc}", error.remedy, driver.path, f"channels.{name}") from None
    return conversion(name, channel, units.__getitem__, driver.path)


def _from_table(table: Table, channels: Mapping[str, Channel], driver: Path | None) -> Source:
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
            _report_absent(table.log, name, cause, hint)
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
    shared = None if shared is None else counted_on(table.log, shared)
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


def _report_absent(log: LogFile, name: str, cause: str, remedy: str) -> None:
    if name in (*REQUIRED, "time"):
        raise log.error(cause, remedy)
    log.warn("channel_absent", f"{name} is not used: {cause}")


def _lacking(channels: Mapping[str, Channel]) -> list[str]:
    needed = ("speed", "yaw_rate") if any(angle in channels for angle in ANGLES) else (ANGLES[0], "speed", "yaw_rate")
    return [name for name in needed if name not in channels]


def _channels(driver: Driver) -> dict[str, Channel]:
    channels = driver.channels.given()
    if lacking := _lacking(channels):
        remedy = f'Add `{lacking[0]} = {{ signal = "..." }}`; a steering angle, the speed and the yaw rate are needed'
        raise InputError(f"there is no {lacking[0]} channel", remedy, driver.path, "channels")
    return channels


def _require_standard(table: Table, standard: Mapping[str, Channel]) -> None:
    if lacking := [STANDARD_COLUMNS[name].terms[0] for name in _lacking(standard)]:
        raise table.log.error(
            f"there is no column {' and no '.join(lacking)}",
            "Name the columns so, or give --driver with a [channels] table; `vehicle-id inspect LOG` drafts one",
        )
