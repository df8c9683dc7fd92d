"""From a log's signals to clean channels in SI units. The steering angle becomes the road wheels'."""

from collections.abc import Mapping

import numpy as np

from vehicle_id.bus.channels import Conversion
from vehicle_id.bus.control import Gearing
from vehicle_id.core.types import Array
from vehicle_id.logs.checks.corrections import role
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.sources import REQUIRED, Source
from vehicle_id.logs.signals.cleaning import LONGEST_HOLD_S, spikes, without_holds
from vehicle_id.logs.signals.clock import epochs, ordered
from vehicle_id.logs.signals.grid import values_at
from vehicle_id.logs.signals.series import Series
from vehicle_id.models.vehicle import Vehicle

_SMALLEST_SPIKE = {
    **{"steering": 0.003, "speed": 1.0, "yaw_rate": 0.03},
    **{"lateral_acceleration": 1.5, "side_slip": 0.015, "roll_rate": 0.1},
}
_LARGEST_VALUE = 1e12
"""Loggers mark "no value" with numbers such as 3.4e38."""
_LONGEST_SPEED_HOLD_S = 1.1
_SPEEDS = np.arange(0, 120, 0.25)


def channel_epochs(log: LogFile, source: Source, vehicle: Vehicle) -> list[dict[str, Series]]:
    """The channels, once for each stretch between restarts of the log's clock."""
    signals = source.signals.series
    if any((np.diff(series.time) < 0).any() for series in signals.values()):
        log.warn("time_backward", "time runs backward in places. Samples are put in order, or left out where unsure")
    parts = {name: _in_si(conversion, signals) for name, conversion in source.conversions.items()}
    count = len(parts["yaw_rate"])
    for name in [name for name, some in parts.items() if len(some) != count]:
        cause = f"the clock of {name} restarts at other places than the yaw rate's"
        if name in REQUIRED:
            raise log.error(cause, "Split the log where its time jumps back")
        log.warn("channel_absent", f"{name} is not used: {cause}")
        del parts[name]
    return [
        {
            role(name): _cleaned(log, name, _at_road_wheels(name, some[epoch], parts["speed"][epoch], source, vehicle))
            for name, some in parts.items()
        }
        for epoch in range(count)
    ]


def _in_si(conversion: Conversion, signals: Mapping[str, Series]) -> list[Series]:
    """A channel's epochs, at the times of its first signal, wherever all its signals have a value."""
    own = {name: signals[name] for name in conversion.channel.signals}
    time = own[conversion.channel.terms[0]].time
    # Signals of one frame are joined first, so that a sign bit stays with its magnitude whatever the timestamps.
    if all(np.array_equal(series.time, time) for series in own.values()):
        joined = _converted(conversion, time, {name: series.values for name, series in own.items()})
        return [ordered(_known(part)) for part in epochs(joined)]
    parts = zip(*([ordered(_known(part)) for part in epochs(series)] for series in own.values()), strict=False)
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


def _at_road_wheels(name: str, series: Series, speed: Series, source: Source, vehicle: Vehicle) -> Series:
    if source.conversions[name].units[0].quantity == "curvature":
        # The inverse of what `play` does, so with the sheet's understeer.
        speeds = np.interp(series.time, speed.time, speed.values) if len(speed.time) else np.zeros(len(series.time))
        gains = np.interp(speeds, _SPEEDS, [Gearing.of(vehicle, "curvature").gain(each) for each in _SPEEDS])
        return Series(series.time, series.values / gains)
    if name in ("steering_wheel_angle", "steering_command") and "steering_wheel_angle" in source.conversions:
        return Series(series.time, series.values / vehicle.required_steering_ratio())
    return series


def _cleaned(log: LogFile, name: str, series: Series) -> Series:
    if role(name) not in _SMALLEST_SPIKE:  # A command's steps and pulses are meant.
        return series
    series = without_holds(series, _LONGEST_SPEED_HOLD_S if name == "speed" else LONGEST_HOLD_S)
    found = spikes(series, _SMALLEST_SPIKE[role(name)])
    if found.any():
        first = series.time[found][0]
        log.warn("spikes_removed", f"{name} has spikes, the first at {first:.2f} s. Samples left out: {found.sum()}")
    return series.take(~found)
