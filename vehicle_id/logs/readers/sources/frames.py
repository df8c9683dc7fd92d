"""From CAN frames to the signals that a driver file names."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from cantools.database.can import Signal

from vehicle_id.bus.channels import Channel, Conversion, conversion
from vehicle_id.bus.database import Database, load_database
from vehicle_id.bus.driver_file import Driver
from vehicle_id.core.errors import InputError
from vehicle_id.core.provenance import sha256
from vehicle_id.logs.readers.decoding import Decoding
from vehicle_id.logs.readers.frames.batch import FrameReader
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.sources.source import (
    Encoding,
    Source,
    report_absent,
)


def frame_source(log: LogFile, reader: FrameReader, driver: Driver, channels: Mapping[str, Channel]) -> Source:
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
            report_absent(log, name, decoding.why_absent(absent[0]), remedy)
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
