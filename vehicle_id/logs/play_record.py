"""What the record that `play` writes beside a log says about it."""

import json
import math
from dataclasses import dataclass, replace
from typing import Any

from vehicle_id.core.errors import InputError
from vehicle_id.core.files import read_text
from vehicle_id.logs.readers.log_file import LogFile

_MAX_MEGABYTES = 50


@dataclass(frozen=True)
class PlayRecord:
    window: tuple[float, float] = (-math.inf, math.inf)
    """The maneuver, on the log's clock."""
    invalid: str | None = None
    """Why the run must not be used."""
    profile_s: float = math.inf
    simulated: bool = False


def play_record(log: LogFile) -> PlayRecord:
    """Without a record, or with another program's JSON file in its place, all of the log counts."""
    plain = log.path.with_suffix("") if log.path.suffix.casefold() == ".gz" else log.path
    path = plain.with_suffix(".json")
    if not path.is_file():
        return PlayRecord()
    # A copy in another format may have another clock, so only its origin is taken from the record.
    original = plain.suffix.casefold() == ".log"
    try:
        record = json.loads(read_text(path, _MAX_MEGABYTES))
    except (ValueError, RecursionError, InputError):
        if original:
            log.warn(
                "play_record_unreadable", f"{path.name} cannot be read, so it is unknown whether this run was valid"
            )
        return PlayRecord()
    settings = record.get("settings") if isinstance(record, dict) else None
    simulated = isinstance(settings, dict) and settings.get("bus") == "simulated"
    return replace(_validity(record) if original else PlayRecord(), simulated=simulated)


def _validity(record: Any) -> PlayRecord:
    match record:
        case {"valid": False, "outcome": outcome}:
            return PlayRecord(invalid=f"playback marked the run invalid: {record.get('reason') or outcome}")
        case {"valid": True, "usable_s": [int() | float() as start, int() | float() as end]}:
            length = record.get("profile_s")
            return PlayRecord(
                (start, end), None, length if isinstance(length, int | float) and length > 0 else math.inf
            )
    return PlayRecord()
