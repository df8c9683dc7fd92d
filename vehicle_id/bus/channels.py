"""The [channels] table: which signals hold each quantity, and how they become a value in SI units."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeVar, cast

from pydantic import Field, field_validator, model_validator

from vehicle_id.bus.units import Quantity, Unit, parse_unit, units_of
from vehicle_id.core.errors import InputError
from vehicle_id.core.toml_file import Schema
from vehicle_id.core.types import StrPath

ValueT = TypeVar("ValueT")

ANGLES = ("steering_wheel_angle", "road_wheel_angle")
QUANTITIES: Mapping[str, tuple[Quantity, ...]] = {
    "time": ("time",),
    "steering_wheel_angle": ("angle",),
    "road_wheel_angle": ("angle",),
    "steering_command": ("angle", "curvature"),
    "speed": ("speed",),
    "yaw_rate": ("angular rate",),
    "lateral_acceleration": ("acceleration",),
    "roll_rate": ("angular rate",),
    "side_slip": ("angle",),
}


class Channel(Schema):
    """One line of the table. Its value is `sign * (signals + offset)`."""

    signal: str | None = None
    sum: tuple[str, ...] | None = Field(default=None, min_length=1)
    mean: tuple[str, ...] | None = Field(default=None, min_length=1)
    sign_bit: str | None = None
    """A signal that is not zero where the magnitude is to be negated."""
    sign: Literal[1, -1] = 1
    offset: float = 0.0
    """In the unit of the first signal."""
    unit: str | None = None
    signed: bool | None = None
    """Whether the raw bits are two's complement, where the database has it wrong."""
    wrap: float | None = Field(default=None, gt=0)
    """The full range of a signal that shows negative values as large ones, in its own unit."""
    bus: str | None = None
    """Where it is not the driver file's."""
    rate: float | None = Field(default=None, ge=1, le=100_000)
    """In Hz. It stands for the time column of a table that has none."""

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, entry: Any) -> Any:
        return {"signal": entry} if isinstance(entry, str) else entry

    @field_validator("bus", mode="before")
    @classmethod
    def _numbered_bus(cls, bus: Any) -> Any:
        return str(bus) if type(bus) is int else bus

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if [self.signal, self.sum, self.mean, self.rate].count(None) != 3:
            raise ValueError('a channel has one source. Give one of signal = "...", sum = [...] and mean = [...]')
        return self

    @property
    def terms(self) -> tuple[str, ...]:
        """The signals that are added up."""
        return self.sum or self.mean or (() if self.rate else (self.signal or "",))

    @property
    def signals(self) -> tuple[str, ...]:
        """Every signal that the channel reads."""
        return (*self.terms, self.sign_bit) if self.sign_bit else self.terms

    def as_toml(self, name: str) -> str:
        keys = self.model_dump(exclude_defaults=True)
        entries = ", ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items())
        return f"{name} = {{ {entries} }}"


class Channels(Schema):
    time: Channel | None = None
    steering_wheel_angle: Channel | None = None
    road_wheel_angle: Channel | None = None
    steering_command: Channel | None = None
    """An angle at the same place as the measured one, or a path curvature."""
    speed: Channel | None = None
    yaw_rate: Channel | None = None
    lateral_acceleration: Channel | None = None
    roll_rate: Channel | None = None
    side_slip: Channel | None = None

    @model_validator(mode="after")
    def _one_angle(self) -> Self:
        if self.steering_wheel_angle and self.road_wheel_angle:
            raise ValueError("both steering_wheel_angle and road_wheel_angle are given. Keep one of them")
        if rated := [name for name, channel in self.given().items() if channel.rate and name != "time"]:
            raise ValueError(f'only the time may be given as a rate. Give {rated[0]} = {{ signal = "..." }}')
        return self

    def given(self) -> dict[str, Channel]:
        return {name: channel for name in QUANTITIES if (channel := getattr(self, name))}


@dataclass(frozen=True)
class Conversion:
    """A channel with the units of its signals."""

    channel: Channel
    units: tuple[Unit, ...]
    """Of each of the channel's terms."""

    def to_si(self, values: Mapping[str, ValueT]) -> ValueT:
        """The channel's value from its signals' values, floats or arrays, by the names in `channel.signals`."""
        channel, numbers = self.channel, cast(Mapping[str, Any], values)
        terms = [unwrapped(numbers[term], channel.wrap) if channel.wrap else numbers[term] for term in channel.terms]
        total = sum(term * unit.factor for term, unit in zip(terms, self.units, strict=True))
        if channel.mean:
            total = total / len(channel.mean)
        if channel.sign_bit:
            bit = numbers[channel.sign_bit]
            total = total * (1 - 2 * (bit != 0)) + 0 * bit  # A missing bit (NaN) leaves the value missing.
        return cast(ValueT, channel.sign * (total + channel.offset * self.units[0].factor))


def unwrapped(value: Any, full_range: float) -> Any:
    """A number or an array, with the upper half of the range as negative values."""
    return value - full_range * (value >= full_range / 2)


def conversion(name: str, channel: Channel, unit_of: Callable[[str], str], file: StrPath | None) -> Conversion:
    """Find the units of channel `name` of `file`. `unit_of` gives a signal's unit as its own file spells it."""
    units = []
    for term in channel.terms:
        own = unit_of(term)
        spelling = channel.unit or own
        unit = parse_unit(spelling)
        if unit is None or unit.quantity not in QUANTITIES[name]:
            quantity = QUANTITIES[name][0]
            cause = f"'{spelling}' is not a unit of {quantity}" if spelling.strip() else f"'{term}' has no unit"
            choices = ", ".join(f'"{known.name}"' for known in units_of(quantity))
            remedy = f"Check that '{term}' is the right signal, and give `unit = ...` on this line: one of {choices}"
            raise InputError(cause, remedy, file, f"channels.{name}")
        units.append(unit)
    return Conversion(channel, tuple(units))
