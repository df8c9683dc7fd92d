"""Decoded signals in MDF files. Each has its own timestamps."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.mdf_file import mdf_errors, open_mdf
from vehicle_id.logs.readers.tables.table import Column, Table


class MdfTable(Table):
    """A name that several groups use is written `name@group`, with groups counted from 0."""

    format = "MDF signals"
    has_clock = True

    def __init__(self, log: LogFile) -> None:
        self.log = log
        with open_mdf(log) as mdf, mdf_errors(log):
            channels = [
                (channel.name, number, index)
                for number, group in enumerate(mdf.groups)
                for index, channel in enumerate(group.channels)
                if index != mdf.masters_db.get(number) and group.channel_group.cycles_nr
            ]
            counts = Counter(name for name, _, _ in channels)
            self._places = {f"{n}@{group}" if counts[n] > 1 else n: (group, index) for n, group, index in channels}
            self.units = {name: mdf.get_channel_unit(None, *place) for name, place in self._places.items()}

    def find(self, name: str) -> str | None:
        """Converters keep "MESSAGE.SIGNAL", put the bus before it, or keep only the signal's name."""
        if same_name := [column for column in self.units if column.startswith(f"{name}@")]:
            raise self.log.error(f"several groups have a signal '{name}'", f"Name one of {', '.join(same_name)}")
        longer = [column for column in self.units if column.endswith(f".{name}")]
        found = super().find(name) or (longer[0] if len(longer) == 1 else None)
        return found or (super().find(name.rpartition(".")[2]) if "." in name and not longer else None)

    def read(self, names: Sequence[str]) -> dict[str, Column]:
        with open_mdf(self.log) as mdf, mdf_errors(self.log):
            return {name: self._column(mdf, name) for name in names}

    def _column(self, mdf: Any, name: str) -> Column:
        group, index = self._places[name]
        signal = mdf.get(None, group, index, raw=True, ignore_invalidation_bits=True)
        values = signal.conversion.convert(signal.samples, as_object=True) if signal.conversion else signal.samples
        if values.dtype.kind == "O":  # Numbers, mixed with texts such as "not available".
            values = np.array([np.nan if isinstance(value, bytes | str) else value for value in values], float)
        if values.dtype.kind not in "biuf" or values.ndim != 1:
            raise self.log.error(f"'{name}' does not hold numbers", "Name another signal")
        invalid = False if signal.invalidation_bits is None else np.asarray(signal.invalidation_bits)
        return Column(np.where(invalid, np.nan, values.astype(float)), np.array(signal.timestamps, float))
