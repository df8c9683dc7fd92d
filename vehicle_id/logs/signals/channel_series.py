"""From a log's signals to clean channels in SI units. The steering angle becomes the road wheels'."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vehicle_id.bus.channels import Conversion
from vehicle_id.bus.control import Gearing
from vehicle_id.core.types import Array
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.sources.source import REQUIRED, Source, role
from vehicle_id.logs.signals.bursts import impossible, outside_range
from vehicle_id.logs.signals.cleaning import LONGEST_HOLD_S, spikes, without_holds
from vehicle_id.logs.signals.clock import ordered, split_at_restarts, true_intervals
from vehicle_id.logs.signals.resampling import values_at
from vehicle_id.logs.signals.series import Dropout, Series

_SMALLEST_SPIKE = {
    **{"steering": 0.003, "speed": 1.0, "yaw_rate": 0.03},
    **{"lateral_acceleration": 1.5, "side_slip": 0.015, "roll_rate": 0.1},
}
_LARGEST_VALUE = 1e12
"""Loggers mark "no value" with numbers such as 3.4e38."""
_LONGEST_SPEED_HOLD_S = 1.1
_MAX_DROPOUTS = 1000
_SPEEDS = np.arange(0, 120, 0.25)


@dataclass(frozen=True)
class ClockSegment:
    """A stretch between restarts of the log's clock."""

    channels: Mapping[str, Series]
    dropouts: Sequence[Dropout]


def clock_segments(log: LogFile, source: Source, gearing: Gearing) -> list[ClockSegment]:
    """`gearing` leads from the road wheels to the angle that the log holds."""
    if any((np.diff(series.time) < 0).any() for series in source.signals.series.values()):
        log.warn("time_backward", "time runs backward in places. Samples are put in order, or left out where unsure")
    signals, marked = _without_invalid_values(log, source)
    parts = {name: _in_si(conversion, signals) for name, conversion in source.conversions.items()}
    count = len(parts["yaw_rate"])
    for name in [name for name, some in parts.items() if len(some) != count]:
        cause = f"the clock of {name} restarts at other places than the yaw rate's"
        if name in REQUIRED:
            raise log.error(cause, "Split the log where its time jumps back")
        log.warn("channel_absent", f"{name} is not used: {cause}")
        del parts[name]
    found = []
    for segment in range(count):
        channels: dict[str, Series] = {}
        dropouts = [one for one in marked if one.channel in map(role, REQUIRED) or not segment]
        for name in sorted(parts, key=lambda name: name != "speed"):  # What is possible depends on the speed.
            speed = channels.get("speed", parts["speed"][segment])
            series = _as_road_wheel_angle(name, parts[name][segment], speed, source, gearing)
            if role(name) in _SMALLEST_SPIKE:  # A command's steps and pulses are meant.
                series = _cleaned(log, name, series)
                outliers = impossible(role(name), series, speed, gearing.wheelbase)
                dropouts += _dropouts(log, name, series, outliers, "has impossible values")
                series = series.take(~outliers)
            channels[role(name)] = series
        found.append(ClockSegment(channels, dropouts))
    return found


def _without_invalid_values(log: LogFile, source: Source) -> tuple[dict[str, Series], list[Dropout]]:
    """The signals with NaN for frames that say "no value", by a name for it or by a value outside their range."""
    signals, dropouts = dict(source.signals.series), []
    for name, conversion in source.conversions.items():
        for term in filter(source.encodings.__contains__, conversion.channel.terms):
            series, encoding = source.signals.series[term], source.encodings[term]
            dropouts += _dropouts(None, name, series, np.isnan(series.values), "is marked as not available")
            if encoding.limits and not conversion.channel.wrap:
                outside = outside_range(series, encoding.limits, encoding.step)
                limits = f"{encoding.limits[0]:g} to {encoding.limits[1]:g} {source.signals.units[term]}".strip()
                reason = f"is not available (outside the database's range of {limits})"
                dropouts += _dropouts(log, name, series, outside, reason)
                signals[term] = Series(series.time, np.where(outside, np.nan, series.values))
    return signals, dropouts


def _dropouts(log: LogFile | None, name: str, series: Series, dropped: Array, reason: str) -> list[Dropout]:
    """With a warning in `log`."""
    if log and dropped.any():
        first = series.time[dropped][0]
        log.warn("values_left_out", f"{name} {reason}, first at {first:.2f} s. Samples left out: {dropped.sum()}")
    spans = ((float(series.time[start]), float(series.time[end - 1])) for start, end in true_intervals(dropped))
    return [Dropout(role(name), start, end, reason) for start, end in spans if end > start][:_MAX_DROPOUTS]


def _in_si(conversion: Conversion, signals: Mapping[str, Series]) -> list[Series]:
    """A channel's clock segments, at the times of its first signal, wherever all its signals have a value."""
    own = {name: signals[name] for name in conversion.channel.signals}
    time = own[conversion.channel.terms[0]].time
    # Signals of one frame are joined first, so that a sign bit stays with its magnitude whatever the timestamps.
    if all(np.array_equal(series.time, time) for series in own.values()):
        joined = _converted(conversion, time, {name: series.values for name, series in own.items()})
        return [ordered(_known(part)) for part in split_at_restarts(joined)]
    parts = zip(
        *([ordered(_known(part)) for part in split_at_restarts(series)] for series in own.values()), strict=False
    )
    return [_known(_aligned(conversion, dict(zip(own, part, strict=True)))) for part in parts]


def _aligned(conversion: Conversion, signals: Mapping[str, Series]) -> Series:
    time = signals[conversion.channel.terms[0]].time
    values = {name: values_at(series, time) for name, series in signals.items()}
    if bit := conversion.channel.sign_bit:
        values[bit] = np.round(values[bit])
    return _converted(conversion, time, values)


def _converted(conversion: Conversion, time: Array, values: Mapping[str, Array]) -> Series:
    with np.errstate(all="ignore"):
        return Series(time, conversion.to_si(values))


def _known(series: Series) -> Series:
    return series.take(np.abs(series.values) < _LARGEST_VALUE)


def _as_road_wheel_angle(name: str, series: Series, speed: Series, source: Source, gearing: Gearing) -> Series:
    if source.conversions[name].units[0].quantity == "curvature":
        # The inverse of what `play` does, so with the sheet's understeer.
        speeds = np.interp(series.time, speed.time, speed.values) if len(speed.time) else np.zeros(len(series.time))
        gains = np.interp(speeds, _SPEEDS, [gearing.curvature(each) for each in _SPEEDS])
        return Series(series.time, series.values / gains)
    if name in ("steering_wheel_angle", "steering_command"):
        return Series(series.time, series.values / gearing.ratio)
    return series


def _cleaned(log: LogFile, name: str, series: Series) -> Series:
    series = without_holds(series, _LONGEST_SPEED_HOLD_S if name == "speed" else LONGEST_HOLD_S)
    found = spikes(series, _SMALLEST_SPIKE[role(name)])
    if found.any():
        first = series.time[found][0]
        log.warn("spikes_removed", f"{name} has spikes, the first at {first:.2f} s. Samples left out: {found.sum()}")
    return series.take(~found)
