"""A copy of the user's vehicle sheet with new findings in it. Its comments and other entries stay."""

from pathlib import Path
from typing import Any

import tomlkit

from vehicle_id.core.files import read_text, write_text
from vehicle_id.models.vehicle import Vehicle

UPDATED_SHEET = "updated_vehicle.toml"
_DIGITS = 6


def write_updated_sheet(folder: Path, before: Vehicle, after: Vehicle) -> Path:
    document = tomlkit.parse(read_text(before.source, max_megabytes=5) if before.source else "")
    old, new = before.as_table() if before.source else {}, after.as_table()
    for key in old.keys() - new.keys():
        document.pop(key, None)
    for key, value in new.items():
        if not isinstance(value, dict):
            if value != old.get(key):
                document[key] = value
        elif key == "correlation":
            document[key] = {pair: round(number, _DIGITS) for pair, number in value.items()}
        else:
            for name, entry in value.items():
                if entry != old.get(key, {}).get(name):
                    document.setdefault(key, tomlkit.table())[name] = _written(entry)
    write_text(folder / UPDATED_SHEET, tomlkit.dumps(document))
    return folder / UPDATED_SHEET


def _written(entry: Any) -> Any:
    if not isinstance(entry, dict):
        return entry if isinstance(entry, str) else float(f"{entry:.{_DIGITS}g}")
    table = tomlkit.inline_table()
    table.update({key: _written(value) for key, value in entry.items()})
    return table
