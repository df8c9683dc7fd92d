"""`inspect`: what a log holds, and a draft of the driver file that reads it."""

import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vehicle_id.bus.channels import Channel
from vehicle_id.bus.database import Database, load_database
from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.files import write_text
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.types import StrPath
from vehicle_id.logs.readers.decoding import no_frames
from vehicle_id.logs.readers.formats import FrameFormat, frame_format, open_table
from vehicle_id.logs.readers.frames.batch import Wanted, id_text
from vehicle_id.logs.readers.log_file import LogFile, open_log
from vehicle_id.logs.readers.message_keys import message_keys, names_by_key
from vehicle_id.logs.readers.sources import table_signals
from vehicle_id.logs.readers.tables.table import Table
from vehicle_id.logs.survey.draft import candidates, channels_table
from vehicle_id.logs.survey.streams import Stream, stream_of, survey


@dataclass(frozen=True)
class Entry:
    """A message on a bus, or a column of a table."""

    bus: str
    id: str
    name: str
    unit: str = ""
    stream: Stream | None = None
    """Of a table, only the likely channels are read."""


@dataclass(frozen=True)
class Inspection:
    format: str
    entries: tuple[Entry, ...]
    silences: tuple[tuple[str, float, float], ...]
    """The bus, start and end of each time without frames, on the log's own clock."""
    draft: str | None
    """A driver file. A CAN log has none without a database."""
    warnings: tuple[Notice, ...]


def inspect_log(
    log: StrPath, *, dbc: StrPath | None = None, draft: StrPath | None = None, progress: Progress = silent
) -> Inspection:
    """List a log's messages or columns. With `draft`, also write the drafted driver to that new file."""
    if draft and Path(draft).exists():
        raise InputError("this file exists", "Give --draft a new name", draft)
    file, database = open_log(log, progress), load_database(dbc) if dbc else None
    form = frame_format(file)
    folder = Path(draft or "driver.toml").parent
    found = _of_frames(file, form, database, folder) if form else _of_table(open_table(file))
    if draft:
        if found.draft is None:
            raise file.error("a draft for a CAN log needs its database", "Give --dbc")
        write_text(draft, found.draft)
    return found


def _of_frames(log: LogFile, form: FrameFormat, database: Database | None, folder: Path) -> Inspection:
    found = survey(form.read(log, Wanted(names=message_keys(database) if database else {})))
    if not found.streams:
        raise no_frames(log)
    names = names_by_key(database, {key for _, key in found.streams}) if database else {}
    entries = tuple(
        Entry(bus, id_text(key), names.get(key, ""), stream=stream)
        for (bus, key), stream in sorted(found.streams.items())
    )
    if database and not names:
        log.warn("database_mismatch", f"none of its IDs is in {database.path}")
    draft = _bus_draft(entries, database, folder) if database else None
    warnings = (database.warnings if database else ()) + log.warnings()
    return Inspection(form.name, entries, tuple(found.silences), draft, warnings)


def _bus_draft(entries: Sequence[Entry], database: Database, folder: Path) -> str:
    """For the bus that offers the most channels."""
    signals = database.signals().items()
    options = {}
    for bus in sorted({entry.bus for entry in entries}):
        logged = {entry.name for entry in entries if entry.bus == bus}
        units = {name: signal.unit or "" for name, (message, signal) in signals if message.name in logged}
        options[bus] = {name: some for name, some in candidates(units).items() if name != "time"}, units
    known = Counter(entry.bus for entry in entries if entry.name)
    bus = max(options, key=lambda name: (sum(map(bool, options[name][0].values())), known[name]))
    dbc = database.path.resolve()
    with suppress(ValueError):  # On Windows, no relative path leads to another drive.
        dbc = Path(os.path.relpath(dbc, folder.resolve()))
    keys = {"dbc": dbc.as_posix(), "bus": bus} if len(options) > 1 else {"dbc": dbc.as_posix()}
    top = "".join(f"{key} = {json.dumps(text, ensure_ascii=False)}\n" for key, text in keys.items())
    return f"{top}\n{channels_table(*options[bus])}"


def _of_table(table: Table) -> Inspection:
    found = candidates(table.units)
    streams = _streams(table, found)
    if table.has_clock:
        del found["time"]
    entries = tuple(Entry("", "", name, unit, streams.get(name)) for name, unit in table.units.items())
    return Inspection(table.format, entries, (), channels_table(found, table.units), table.log.warnings())


def _streams(table: Table, found: Mapping[str, Sequence[Channel]]) -> dict[str, Stream]:
    likely = {signal: signal for some in found.values() for channel in some[:1] for signal in channel.signals}
    try:
        series = table_signals(table, likely, None, None).series
    except InputError:  # Until the time column and its unit are known, there are no rates.
        return {}
    times = {name: one.time[np.isfinite(one.values)] for name, one in series.items()}
    return {name: stream_of(time) for name, time in times.items() if len(time)}
