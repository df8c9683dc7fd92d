"""The slips that people make in a [channels] table, each as the line that mends it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from vehicle_id.bus.channels import ANGLES, Conversion
from vehicle_id.bus.units import units_of
from vehicle_id.logs.readers.sources.source import Source, role

USUAL_UNITS = ("rad", "deg", "rad/s", "deg/s", "m/s", "km/h", "mph", "m/s^2", "g")
USUAL_STEERING_RATIO = 15.0


@dataclass(frozen=True)
class Correction:
    name: str
    """The channel, as the table names it now."""
    factors: Mapping[str, float]
    """What the correction multiplies the channels of a run by."""
    finding: str
    line: str


def where_to_write(source: Source) -> str:
    """Where a corrected line belongs."""
    return "Write in its place" if source.driver else "Correct the column, or write in a driver file's [channels]"


def flipped(name: str, conversion: Conversion) -> Correction:
    channel = conversion.channel.model_copy(update={"sign": -conversion.channel.sign})
    positive = {"speed": "forward", "roll_rate": "leaning to the right"}.get(name, "left")
    finding = f"the sign of {name} is flipped ({positive} is positive)"
    return Correction(name, {role(name): -1.0}, finding, channel.as_toml(name))


def rescalings(conversions: Mapping[str, Conversion], steering_ratio: float | None) -> Iterator[Correction]:
    for name, conversion in conversions.items():
        now = conversion.units[0]
        for unit in units_of(now.quantity):
            if unit != now and unit.name in USUAL_UNITS:
                line = conversion.channel.model_copy(update={"unit": unit.name}).as_toml(name)
                finding = f"{name} is in {unit.name}, not {now.name}"
                yield Correction(name, {role(name): unit.factor / now.factor}, finding, line)
        if name in ANGLES:
            yield _other_angle(name, conversions, steering_ratio)


def _other_angle(name: str, conversions: Mapping[str, Conversion], steering_ratio: float | None) -> Correction:
    ratio = steering_ratio or USUAL_STEERING_RATIO
    other, owner, factor = (
        ("steering_wheel_angle", "steering wheel's", 1 / ratio)
        if name == "road_wheel_angle"
        else ("road_wheel_angle", "road wheels'", ratio)
    )
    command = conversions.get("steering_command")
    moved = ("steering", "steering_command") if command and command.units[0].quantity == "angle" else ("steering",)
    line = conversions[name].channel.as_toml(other)
    return Correction(name, dict.fromkeys(moved, factor), f"{name} holds the {owner} angle", line)
