"""From a log's signals to clean channels in SI units. The steering angle becomes the road wheels'."""

from collections.abc import Mapping

import numpy as np

from vehicle_id.bus.channels import Conversion
from vehicle_id.logs.cleaning import spikes, without_holds
from vehicle_id.logs.clock import epochs, ordered
from vehicle_id.logs.grid import values_at
from vehicle_id.logs.log_file import LogFile
from vehicle_id.logs.signals import Series
from vehicle_id.logs.sources import ANGLES, REQUIRED, Source
from vehicle_id.models.vehicle import Vehicle

_SMALLEST_SPIKE = {"steering": 0.003, "speed": 1.0, "yaw_rate": 0.03, "lateral_acceleration": 1.5, "side_slip": 0.015}
_LONGEST_HOLD_S = 0.25
_LONGEST_SPEED_HOLD_S = 1.1


def channel_epochs(log: LogFile, source: Source, vehicle: Vehicle) -> list[dict[str, Series]]:
    """The channels, once for each stretch between restarts of the log's clock."""
    signals = {
        signal: source.signals.series[signal] for c in source.conversions.values() for signal in c.channel.signals
    }
    if any((np.diff(series.time) < 0).any() for series in signals.values()):
        log.warn("time_backward", "time runs backward in places. Samples are put in order, or left out where unsure")
    parts = {signal: epochs(series) for signal, series in signals.items()}
    needed = {len(parts[s]) for name, c in source.conversions.items() if name in REQUIRED for s in c.channel.signals}
    if len(needed) > 1:
        raise log.error(
            "the clock restarts, and not equally often in all signals", "Split the log where its time jumps back"
        )
    count = needed.pop()
    usable = {n: c for n, c in source.conversions.items() if all(len(parts[s]) == count for s in c.channel.signals)}
    for name in sorted(source.conversions.keys() - usable.keys()):
        log.warn("channel_absent", f"{name} is not used: its clock restarts at other places than the yaw rate's")
    return [
        _channels(log, usable, {s: ordered(some[epoch]) for s, some in parts.items() if len(some) == count}, vehicle)
        for epoch in range(count)
    ]


def _channels(
    log: LogFile, conversions: Mapping[str, Conversion], signals: Mapping[str, Series], vehicle: Vehicle
) -> dict[str, Series]:
    ratio = vehicle.required_steering_ratio() if "steering_wheel_angle" in conversions else 1.0
    channels = {}
    for name, conversion in conversions.items():
        series = _combined(conversion, signals)
        if conversion.units[0].quantity == "curvature":
            series = Series(series.time, np.arctan(vehicle.wheelbase * series.values))
        elif name in (*ANGLES, "steering_command"):
            series = Series(series.time, series.values / ratio)
        role = "steering" if name in ANGLES else name
        if role in _SMALLEST_SPIKE:  # A command's steps and pulses are meant.
            series = without_holds(series, _LONGEST_SPEED_HOLD_S if name == "speed" else _LONGEST_HOLD_S)
            if (found := spikes(series, _SMALLEST_SPIKE[role])).any():
                where = f"the first at {series.time[found][0]:.2f} s"
                log.warn("spikes_removed", f"{found.sum()} samples of {name} are spikes and left out, {where}")
                series = series.take(~found)
        channels[role] = series
    return channels


def _combined(conversion: Conversion, signals: Mapping[str, Series]) -> Series:
    """The channel at the times of its first signal, wherever all its signals have a value."""
    first = signals[conversion.channel.terms[0]]
    first = first.take(np.isfinite(first.values))
    values = {}
    for name in conversion.channel.signals:
        series = signals[name].take(np.isfinite(signals[name].values))
        values[name] = series.values
        if not np.array_equal(series.time, first.time):
            values[name] = values_at(series, first.time, series.period)
            if name == conversion.channel.sign_bit:
                values[name] = np.round(values[name])
    with np.errstate(all="ignore"):
        combined = conversion.to_si(values)
    return Series(first.time, combined).take(np.abs(combined) < 1e12)
