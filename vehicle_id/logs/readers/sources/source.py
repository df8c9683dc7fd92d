"""The signals of a log that its channels name, and which channels there must be."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from vehicle_id.bus.channels import ANGLES, Channel, Conversion
from vehicle_id.bus.driver_file import Driver
from vehicle_id.core.errors import InputError
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.signals.series import Signals

REQUIRED = (*ANGLES, "speed", "yaw_rate")
STANDARD_COLUMNS = {
    "time": Channel(signal="time_s", unit="s"),
    "steering_wheel_angle": Channel(signal="steering_wheel_angle_rad", unit="rad"),
    "road_wheel_angle": Channel(signal="road_wheel_angle_rad", unit="rad"),
    "speed": Channel(signal="speed_mps", unit="m/s"),
    "yaw_rate": Channel(signal="yaw_rate_radps", unit="rad/s"),
    "lateral_acceleration": Channel(signal="lateral_acceleration_mps2", unit="m/s^2"),
    "roll_rate": Channel(signal="roll_rate_radps", unit="rad/s"),
    "side_slip": Channel(signal="side_slip_rad", unit="rad"),
}


@dataclass(frozen=True)
class Encoding:
    """What a CAN database says about a signal's values."""

    limits: tuple[float, float] | None
    unsigned_bits: int
    """0 for a signed signal or a float."""
    step: float


@dataclass(frozen=True)
class Source:
    signals: Signals
    conversions: Mapping[str, Conversion]
    """Of each channel whose signals the log holds."""
    driver: Path | None
    """The file that defines the channels; None for a table's standard columns."""
    encodings: Mapping[str, Encoding] = field(default_factory=dict)
    """Of the signals that were decoded from frames."""


def role(name: str) -> str:
    """Either angle is "steering" once it is converted to the road wheels'."""
    return "steering" if name in ANGLES else name


def required_channels(driver: Driver) -> dict[str, Channel]:
    channels = driver.channels.given()
    if lacking := lacking_channels(channels):
        remedy = f'Add `{lacking[0]} = {{ signal = "..." }}`; a steering angle, the speed and the yaw rate are needed'
        raise InputError(f"there is no {lacking[0]} channel", remedy, driver.path, "channels")
    return channels


def lacking_channels(channels: Mapping[str, Channel]) -> list[str]:
    needed = ("speed", "yaw_rate") if any(angle in channels for angle in ANGLES) else (ANGLES[0], "speed", "yaw_rate")
    return [name for name in needed if name not in channels]


def report_absent(log: LogFile, name: str, cause: str, remedy: str) -> None:
    if name in (*REQUIRED, "time"):
        raise log.error(cause, remedy)
    log.warn("channel_absent", f"{name} is not used: {cause}")
