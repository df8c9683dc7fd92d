"""The draft for a table or a bag's topics."""

from collections.abc import Mapping, Sequence

import numpy as np

from vehicle_id.bus.channels import Channel, Conversion
from vehicle_id.core.errors import InputError
from vehicle_id.logs.readers.sources.tables import table_signals
from vehicle_id.logs.readers.tables.table import Table
from vehicle_id.logs.signals.series import Series
from vehicle_id.logs.survey.draft import candidate_pool, channel_lines
from vehicle_id.logs.survey.names import UNNAMED, Candidate
from vehicle_id.logs.survey.traces import time_unit

_NO_TIME = "# time = { rate = ? }  # Needed, but no column looks like it. Give the rate of the rows in Hz."


def table_draft(table: Table) -> tuple[str, Mapping[str, Series]]:
    """The driver file, and the likely channels' samples if their times are known."""
    pool = candidate_pool(table.units, need_unit=table.format == "ROS bag")
    clock, lines = (None, []) if table.has_clock else _clock(table, pool["time"])
    names = {signal for name, some in pool.items() if name != "time" for one in some for signal in one.channel.signals}
    timed = table.has_clock or clock is not None
    skipped = table.log.skipped, table.log.first_skipped
    signals = _readable(table, sorted(names), clock) if timed else {}
    if any(one.rank == UNNAMED for some in pool.values() for one in some):  # A column of text is no damage.
        table.log.skipped, table.log.first_skipped = skipped
    return "\n".join(["[channels]", *lines, *channel_lines(pool, signals, {}), ""]), signals


def _clock(table: Table, named: Sequence[Candidate]) -> tuple[Conversion | None, list[str]]:
    first = Candidate(Channel(signal=next(iter(table.units))), UNNAMED, None, False)
    for candidate in named or [first]:
        (column,) = candidate.channel.terms
        values = table.read([column])[column].values
        unit = candidate.unit or time_unit(values)
        steps = np.diff(values)
        # A nameless column that rises by one may as well count the rows.
        if unit and (named or ((steps > 0).all() and (steps != 1).any())):
            channel = candidate.channel if candidate.stated else Channel(signal=column, unit=unit.name)
            source = "the name" if candidate.unit else "the step between rows"
            remark = "" if candidate.stated else f"  # Guessed: {'unit' if named else 'signal and unit'} from {source}."
            return Conversion(channel, (unit,)), [channel.as_toml("time") + remark]
    if named:
        line = named[0].channel.model_copy(update={"unit": "?"}).as_toml("time")
        return None, [f"{line}  # Give the unit: one of s, ms, us, ns, min."]
    return None, [_NO_TIME]


def _readable(table: Table, names: Sequence[str], clock: Conversion | None) -> dict[str, Series]:
    """Without the columns that hold no numbers, or are not as long as the time."""
    try:
        columns = {name: name for name in (*names, *(clock.channel.signals if clock else ()))}
        return dict(table_signals(table, columns, clock, None).series) if names else {}
    except InputError:
        half = len(names) // 2
        return _readable(table, names[:half], clock) | _readable(table, names[half:], clock) if half else {}
