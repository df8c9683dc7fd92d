"""The listen-only check: what is on the bus, and whether it fits the driver file. Nothing is sent."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from vehicle_id.bus.interface import MEASURED, Interface
from vehicle_id.core.types import Array
from vehicle_id.drivers.recording.record import MEANINGS
from vehicle_id.drivers.supervision.feedback import BusFeedback
from vehicle_id.drivers.supervision.states import Cause
from vehicle_id.drivers.transport.port import Listener

_SAMPLE_EVERY = 0.02
_SAMPLES_A_DISPLAY = 5
_LEAST_STEERING = 0.03
_CLEAR_CORRELATION = 0.8
_TURN_WITH_THE_WHEEL = (MEASURED, "yaw_rate", "lateral_acceleration")


@dataclass(frozen=True)
class LiveChannel:
    """In SI units, with left positive."""

    name: str
    unit: str
    last: float
    lowest: float
    highest: float
    follows_steering: bool | None
    """Whether its sign is the steering angle's; None where the driving did not show."""


@dataclass(frozen=True)
class Survey:
    channels: tuple[LiveChannel, ...]
    conditions: Mapping[str, bool]
    problems: tuple[str, ...]
    """With any of these, nothing may be sent."""


def survey_bus(
    port: Listener, interface: Interface, seconds: float, show: Callable[[Mapping[str, float]], None] | None = None
) -> Survey:
    """Listens for at least twice the slowest message's period. `show` gets the channels ten times a second."""
    feedback, start = BusFeedback(interface), port.now()
    seconds = max(seconds, 2 * max(layout.period for layout in interface.received), _SAMPLE_EVERY)
    samples = []
    for count in range(1, round(seconds / _SAMPLE_EVERY) + 1):
        for frame in port.receive(start + count * _SAMPLE_EVERY):
            feedback.accept(frame)
        samples.append({name: feedback.value(name) for name in interface.feedback})
        if show and count % _SAMPLES_A_DISPLAY == 0:
            show(samples[-1])
    columns = {name: np.array([sample[name] for sample in samples]) for name in interface.feedback}
    channels = tuple(_live_channel(name, columns, interface) for name in columns)
    tested = interface.control.conditions.by_name()
    conditions = {name: holds for name, holds in feedback.status()._asdict().items() if tested[name]}
    return Survey(channels, conditions, tuple(_problems(feedback, port, channels)))


def _problems(feedback: BusFeedback, port: Listener, channels: tuple[LiveChannel, ...]) -> Iterator[str]:
    feedback.is_stale(port.now())
    feedback.is_corrupt()
    if failure := port.take_failure():
        feedback.details[Cause.BUS_ERROR] = failure
    for cause, detail in feedback.details.items():
        yield f"{MEANINGS[cause]}: {detail}"
    if any(channel.name == MEASURED and channel.follows_steering is False for channel in channels):
        yield "the actuator's feedback and the steering angle have opposite signs"


def _live_channel(name: str, columns: Mapping[str, Array], interface: Interface) -> LiveChannel:
    values, steering = columns[name], columns[interface.angle_channel]
    heard = values[np.isfinite(values)]
    lowest, highest = (heard.min(), heard.max()) if len(heard) else (np.nan, np.nan)
    follows = _follows(values, steering) if name in _TURN_WITH_THE_WHEEL else None
    unit = interface.feedback[name].si_unit
    return LiveChannel(name, unit, float(values[-1]), float(lowest), float(highest), follows)


def _follows(values: Array, steering: Array) -> bool | None:
    both = np.isfinite(values + steering)
    if not both.any() or np.ptp(steering[both]) < _LEAST_STEERING or not np.ptp(values[both]):
        return None
    correlation = np.corrcoef(values[both], steering[both])[0, 1]
    return bool(correlation > 0) if abs(correlation) > _CLEAR_CORRELATION else None
