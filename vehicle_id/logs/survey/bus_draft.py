"""The draft for a log of CAN frames."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from vehicle_id.bus.database import Database
from vehicle_id.bus.decoder import SignalDecoder
from vehicle_id.core.errors import InputError
from vehicle_id.logs.readers.decoding import Decoding
from vehicle_id.logs.readers.frames.batch import FrameReader
from vehicle_id.logs.readers.log_file import LogFile, open_log
from vehicle_id.logs.readers.sources.source import role
from vehicle_id.logs.signals.series import Series
from vehicle_id.logs.survey.draft import candidate_pool, channel_lines
from vehicle_id.logs.survey.names import candidates


def bus_draft(
    log: LogFile, reader: FrameReader, database: Database, logged: Mapping[str, Mapping[str, int]], folder: Path
) -> str:
    """For the bus that offers the most channels. `logged` has each bus's messages with their lengths."""
    units = {bus: _units(database, bus, logged) for bus in sorted(logged)}
    named = {bus: {name: some for name, some in candidates(own).items() if some} for bus, own in units.items()}
    main = max(units, key=lambda bus: (len(named[bus].keys() - {"time"}), len(logged[bus])))
    pool, buses = candidate_pool(units[main], need_unit=True), dict[str, str]()
    found = set(map(role, named[main]))
    for bus, offers in named.items():
        for name in [name for name in offers if role(name) not in found]:
            pool[name] = offers[name]
            buses |= {signal: bus for one in offers[name] for signal in one.channel.signals}
        found |= set(map(role, offers))
    wanted = {
        signal: None for name, some in pool.items() if name != "time" for one in some for signal in one.channel.signals
    }
    signals: Mapping[str, Series] = {}
    with suppress(InputError):  # The names alone still give a draft.
        signals = (
            Decoding(open_log(log.path, log.progress), reader, database, wanted, main or None, buses).collect().series
        )
    dbc = database.path.resolve()
    with suppress(ValueError):  # On Windows, no relative path leads to another drive.
        dbc = Path(os.path.relpath(dbc, folder.resolve()))
    keys = {"dbc": dbc.as_posix(), "bus": main} if len(units) > 1 else {"dbc": dbc.as_posix()}
    top = [f"{key} = {json.dumps(text, ensure_ascii=False)}" for key, text in keys.items()]
    return "\n".join([*top, "", "[channels]", *channel_lines(pool, signals, buses), ""])


def _units(database: Database, bus: str, logged: Mapping[str, Mapping[str, int]]) -> dict[str, str]:
    """Of the signals that can be decoded. An ID on several buses is taken where its frames have the defined length."""
    units: dict[str, str] = {}
    for name, length in sorted(logged[bus].items()):
        message = database.definitions(database.on_buses(name, [bus]))[-1]
        fits = length == message.length or all(other.get(name) != message.length for other in logged.values())
        signals = message.signals if fits and not message.is_container else []
        units |= {f"{name}.{one.name}": one.unit or "" for one in signals if SignalDecoder(message, one).supported}
    return units
