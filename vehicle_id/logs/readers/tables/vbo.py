"""Racelogic VBOX files."""

import re
from collections.abc import Sequence

import numpy as np

from vehicle_id.bus.units import parse_unit
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.tables.cells import past_midnight
from vehicle_id.logs.readers.tables.delimited import DelimitedTable, head_lines
from vehicle_id.logs.readers.tables.layout import WHITESPACE, Layout
from vehicle_id.logs.readers.tables.table import Column, Table, normalised_name

_SATELLITE_CHANNELS = re.compile(
    r"sats|time|lat|long|velocity|heading|height|vert-vel|longacc|latacc|dgps|solution_type|gps_sats|glonass_sats"
    r"|velocity_quality|imu_kalman_filter_status|event-?\d|avi\w*"
)


class _VboTable(DelimitedTable):
    format = "Racelogic VBO"
    has_clock = True

    def read(self, names: Sequence[str]) -> dict[str, Column]:
        clock = self.find("time")
        if clock is None:
            raise self.log.error("there is no time column", "Export the file with its time channel", "[column names]")
        columns = super().read(list({*names, clock}))
        hours, rest = np.divmod(columns[clock].values, 10000)
        minutes, seconds = np.divmod(rest, 100)
        time = past_midnight(np.round(3600 * hours + 60 * minutes + seconds, 6))
        return {name: Column(time if name == clock else columns[name].values, time) for name in names}


def is_vbo(log: LogFile) -> bool:
    return bool(re.search(r"^\[(header|column names)\]\s*$", log.head_text, re.MULTILINE | re.IGNORECASE))


def open_vbo(log: LogFile) -> Table:
    sections: dict[str, list[str]] = {"": []}
    current = sections[""]
    for number, line in enumerate(map(str.strip, head_lines(log))):
        if line.casefold() == "[data]":
            names = tuple(" ".join(sections.get("[column names]", [])).split())
            units = _units(names, sections.get("[header]", []), sections.get("[channel units]", []))
            return _VboTable(log, Layout(WHITESPACE, number + 1, names, units, (".",) * len(names)))
        if line.startswith("[") and line.endswith("]") and not parse_unit(line):
            current = sections.setdefault(line.casefold(), [])
        else:
            current.append(line)
    raise log.error("this VBO file is cut short before its [data]", "Copy the file again from the logger")


def _units(names: Sequence[str], header: list[str], listed: list[str]) -> tuple[str, ...]:
    """Satellite channels have their unit in [header]. The others' units are used only if their count fits."""
    units = dict.fromkeys(names, "")
    described = list(filter(None, header))
    if len(described) == len(names):
        endings = (line.rpartition(" ")[2] if " " in line else "" for line in described)
        units |= {name: unit for name, unit in zip(names, endings, strict=True) if parse_unit(unit)}
    extra = [name for name in names if not _SATELLITE_CHANNELS.fullmatch(normalised_name(name))]
    listed = listed[:-1] if listed and not listed[-1] else listed
    # A VBOX lists no unit for its raw channels either, whose columns start with an underscore.
    for owners in ([name for name in extra if not re.fullmatch(r"_.*|.*_raw", name)], extra, names):
        if len(owners) == len(listed):
            units |= {name: unit for name, unit in zip(owners, listed, strict=True) if unit}
            break
    return tuple("s" if normalised_name(name) == "time" else units[name] for name in names)
