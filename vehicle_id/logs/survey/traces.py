"""The candidates' values on one coarse time grid, still in their own units."""

from collections.abc import Iterable, Mapping

import numpy as np

from vehicle_id.bus.channels import Channel, Conversion
from vehicle_id.bus.units import Unit, units_of
from vehicle_id.core.types import Array
from vehicle_id.logs.signals.clock import ordered, split_at_restarts
from vehicle_id.logs.signals.series import Series

PERIOD = 0.04
_LONGEST_S = 3600.0
_LONGEST_GAP_S = 1.1
_USUAL_STEPS_S = (0.0004, 0.3)
_AS_LOGGED = Unit("", "time", 1.0)


def time_unit(values: Array) -> Unit | None:
    """The unit in which these times give a logger's usual rate."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 2 or np.mean(steps < 0) > 0.2 or not (steps > 0).any():
        return None
    step = float(np.median(steps[steps > 0]))
    fitting = (unit for unit in units_of("time")[:4] if _USUAL_STEPS_S[0] <= step * unit.factor <= _USUAL_STEPS_S[1])
    return next(fitting, None)


def traces(channels: Iterable[Channel], signals: Mapping[str, Series]) -> dict[Channel, Array]:
    """NaN in gaps. A channel that the log has no values of is absent."""
    channels = list(dict.fromkeys(channels))
    clean = {name: _longest_segment(signals[name]) for c in channels for name in c.signals if name in signals}
    clean = {name: series for name, series in clean.items() if len(series) > 1}
    if not clean:
        return {}
    start, end = (float(np.median([series.time[place] for series in clean.values()])) for place in (0, -1))
    time = start + np.arange(0, np.clip(end - start, 0, _LONGEST_S), PERIOD)
    values = {name: _sampled(series, time) for name, series in clean.items()}
    found = {}
    for channel in (channel for channel in channels if values.keys() >= set(channel.signals)):
        own = values | ({channel.sign_bit: np.round(values[channel.sign_bit])} if channel.sign_bit else {})
        found[channel] = Conversion(channel, (_AS_LOGGED,) * len(channel.terms)).to_si(own)
    return {channel: trace for channel, trace in found.items() if np.isfinite(trace).any()}


def _longest_segment(series: Series) -> Series:
    known = series.take(np.abs(series.values) < 1e12)
    return ordered(max(split_at_restarts(known), key=len)) if len(known) > 2 else known.take(slice(0))


def _sampled(series: Series, time: Array) -> Array:
    """A few outliers are clipped, so that they do not hide how the signal moves."""
    reach = 3 * np.quantile(np.abs(series.values), 0.95)
    values = np.interp(time, series.time, series.values.clip(-reach, reach) if reach else series.values)
    after = np.searchsorted(series.time, time).clip(1, len(series) - 1)
    apart = np.maximum(series.time[after], time) - np.minimum(series.time[after - 1], time)
    return np.where(apart < _LONGEST_GAP_S, values, np.nan)
