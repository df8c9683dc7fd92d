"""A bus that is only listened to, read with nothing but a driver file's [channels] and its CAN database."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from can import Message

from vehicle_id.bus.channels import ANGLES, Conversion, conversion
from vehicle_id.bus.database import Database
from vehicle_id.bus.decoder import SignalDecoder
from vehicle_id.bus.driver_file import Driver
from vehicle_id.bus.interface import driver_database
from vehicle_id.core.errors import InputError
from vehicle_id.drivers.supervision.motion import Motion
from vehicle_id.logs.readers.frames.batch import EXTENDED
from vehicle_id.logs.readers.message_keys import is_j1939, j1939_keys, message_key
from vehicle_id.logs.readers.sources.source import required_channels
from vehicle_id.models.nominal import NominalCar

_USUAL_PERIOD = 0.01
_STALE_AFTER = 0.6
_LONGEST_FRAME = 64


@dataclass(frozen=True, eq=False)
class TapChannels:
    """The channels that the car itself sends."""

    file: Path
    bus: str
    database: Database
    conversions: Mapping[str, Conversion]
    signals: Mapping[str, bool | None]
    """Each "MESSAGE.SIGNAL", with its signedness where the database has it wrong."""
    angle: str
    """The name of the steering channel."""
    ratio: float
    """That channel over the road-wheel angle."""

    @classmethod
    def of(cls, driver: Driver, vehicle: NominalCar) -> Self:
        given = {name: c for name, c in required_channels(driver).items() if name not in ("time", "steering_command")}
        buses = {channel.bus or driver.bus for channel in given.values()} - {None}
        if len(buses) > 1:
            remedy = "Keep the channels of the bus that the adapter is on"
            raise InputError(
                "the channels are on several buses, and only one is heard", remedy, driver.path, "channels"
            )
        database = driver_database(driver)
        signals = {name: c.signed if name in c.terms else None for c in given.values() for name in c.signals}
        conversions = {name: conversion(name, channel, database.unit, driver.path) for name, channel in given.items()}
        for name in signals:
            decoder = SignalDecoder(*database.signal(name))
            if not decoder.supported or decoder.message.is_container:
                cause = f"'{name}' is not a number of up to 64 bits in a plain message"
                raise InputError(cause, "Choose another signal, or correct its definition", database.path)
        angle = next(name for name in ANGLES if name in given)
        ratio = vehicle.required_steering_ratio() if angle == "steering_wheel_angle" else 1.0
        return cls(driver.path, next(iter(buses), None) or "can0", database, conversions, signals, angle, ratio)

    @property
    def periods(self) -> dict[str, float]:
        """Of each message in s, as far as the database tells."""
        messages = {name.rpartition(".")[0]: self.database.signal(name)[0] for name in self.signals}
        return {name: (message.cycle_time or 0) / 1000 or _USUAL_PERIOD for name, message in messages.items()}

    @property
    def uses_fd(self) -> bool:
        return any(m.is_fd or m.length > 8 for m in (self.database.signal(name)[0] for name in self.signals))


class Tap:
    """Keeps each channel's latest value, decoded as `identify` will decode it from the log."""

    def __init__(self, channels: TapChannels) -> None:
        self._channels = channels
        self._decoders = {
            name: SignalDecoder(*channels.database.signal(name), signed) for name, signed in channels.signals.items()
        }
        self._values = dict.fromkeys(self._decoders, math.nan)
        self._heard_at = dict.fromkeys(self._decoders, -math.inf)
        self._keys_seen: set[int] = set()
        self._keys = {name: message_key(decoder.message) for name, decoder in self._decoders.items()}

    def accept(self, frames: Iterable[Message]) -> None:
        by_key: defaultdict[int, list[Message]] = defaultdict(list)
        for frame in frames:
            if not (frame.is_error_frame or frame.is_remote_frame):
                by_key[frame.arbitration_id | EXTENDED * frame.is_extended_id].append(frame)
        if by_key.keys() - self._keys_seen:
            self._keys_seen |= by_key.keys()
            self._find_j1939_senders()
        for name, key in self._keys.items():
            if own := by_key.get(key):
                self._decode(name, own)

    def missing(self, now: float) -> list[str]:
        """The needed channels that have had no value lately."""
        return [name for name in (self._channels.angle, "speed", "yaw_rate") if math.isnan(self._value(name, now))]

    def motion(self, now: float) -> Motion | None:
        """None while a needed channel is missing. Without an accelerometer, speed times yaw rate stands for it."""
        if self.missing(now):
            return None
        speed, yaw_rate = self._value("speed", now), self._value("yaw_rate", now)
        measured = self._value("lateral_acceleration", now)
        angle = self._value(self._channels.angle, now) / self._channels.ratio
        return Motion(angle, speed, yaw_rate, speed * yaw_rate if math.isnan(measured) else measured)

    def _value(self, channel: str, now: float) -> float:
        found = self._channels.conversions.get(channel)
        if found is None or any(now - self._heard_at[name] > _STALE_AFTER for name in found.channel.signals):
            return math.nan
        return found.to_si(self._values)

    def _decode(self, name: str, frames: list[Message]) -> None:
        padded = b"".join(frame.data[:_LONGEST_FRAME].ljust(_LONGEST_FRAME, b"\0") for frame in frames)
        data = np.frombuffer(padded, np.uint8).reshape(len(frames), _LONGEST_FRAME)
        rows, values = self._decoders[name].decode(data, np.array([len(frame.data) for frame in frames]))
        if len(available := np.flatnonzero(np.isfinite(values))):
            self._values[name], self._heard_at[name] = values.item(available[-1]), frames[rows[available[-1]]].timestamp

    def _find_j1939_senders(self) -> None:
        for name, decoder in self._decoders.items():
            if is_j1939(decoder.message):
                found = j1939_keys(decoder.message, self._keys_seen, self._channels.database)
                self._keys[name] = min(found, default=self._keys[name])
