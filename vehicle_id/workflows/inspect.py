"""`inspect`: what a log holds, and a draft of the driver file that reads it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vehicle_id.bus.database import Database, load_database
from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.files import write_text
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.types import StrPath
from vehicle_id.logs.readers.bags.storage import is_bag
from vehicle_id.logs.readers.bags.topics import BagTable
from vehicle_id.logs.readers.decoding import no_frames
from vehicle_id.logs.readers.formats import FrameFormat, frame_format, open_table
from vehicle_id.logs.readers.frames.batch import Wanted, id_text
from vehicle_id.logs.readers.log_file import LogFile, open_log
from vehicle_id.logs.readers.message_keys import message_keys, names_by_key
from vehicle_id.logs.readers.tables.table import Table
from vehicle_id.logs.survey.bus_draft import bus_draft
from vehicle_id.logs.survey.streams import Stream, stream_of, survey
from vehicle_id.logs.survey.table_draft import table_draft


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
    """What `inspect_log` found.

    Attributes:
        format: The name of the log's format.
        entries: The log's messages or columns.
        silences: The bus, start and end of each time without frames, in s on the log's own clock.
        draft: The text of a driver file. A CAN log has none without a database.
        warnings: Faults of the log or the database that did not stop the reading.
    """

    format: str
    entries: tuple[Entry, ...]
    silences: tuple[tuple[str, float, float], ...]
    draft: str | None
    warnings: tuple[Notice, ...]


def inspect_log(
    log: StrPath, *, dbc: StrPath | None = None, draft: StrPath | None = None, progress: Progress = silent
) -> Inspection:
    """List a log's messages or columns, and draft the driver file that reads it.

    Args:
        log: A CAN log, a table or a ROS bag.
        dbc: The CAN database that names the frames: DBC, ARXML, KCD or SYM.
        draft: A new file to write the draft to.
        progress: Called with a task's name, the amount done and the total while the log is read.

    Returns:
        What the log holds, and the draft as text.

    Raises:
        InputError: The log or the database cannot be read, `draft` exists, or it needs a `dbc` that is not given.
    """
    if draft and Path(draft).exists():
        raise InputError("this file exists", "Give --draft a new name", draft)
    file, database = open_log(log, progress), load_database(dbc) if dbc else None
    table = BagTable(file) if is_bag(file) else None
    form = None if table and not (table.frame_topics and (database or not table.units)) else frame_format(file)
    if table and table.frame_topics and not form:
        file.warn("frames_unread", f"give --dbc to see the CAN frames on {', '.join(sorted(table.frame_topics))}")
    folder = Path(draft or "driver.toml").parent
    found = _of_frames(file, form, database, folder) if form else _of_table(table or open_table(file))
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
    logged: dict[str, dict[str, int]] = {bus: {} for bus, _ in found.streams}
    for (bus, key), length in found.lengths.items():
        logged[bus] |= {names[key]: length} if key in names else {}
    draft = bus_draft(log, form.read, database, logged, folder) if database else None
    warnings = (database.warnings if database else ()) + log.warnings()
    return Inspection(form.name, entries, tuple(found.silences), draft, warnings)


def _of_table(table: Table) -> Inspection:
    draft, signals = table_draft(table)
    times = {name: series.time[np.isfinite(series.values)] for name, series in signals.items()}
    streams = {name: stream_of(time) for name, time in times.items() if len(time)}
    entries = tuple(Entry("", "", name, unit, streams.get(name)) for name, unit in table.units.items())
    return Inspection(table.format, entries, (), draft, table.log.warnings())
