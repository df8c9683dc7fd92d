"""Axis labels for a model's inputs and outputs."""

import math
from collections.abc import Mapping

SENSOR_UNITS = {"yaw_rate": "rad/s", "lateral_acceleration": "m/s²", "side_slip": "rad", "roll_rate": "rad/s"}
TRACK_UNITS = {
    "rad": ("deg", math.degrees(1)),
    "rad/s": ("deg/s", math.degrees(1)),
    "m/s": ("km/h", 3.6),
    "m/s²": ("g", 1 / 9.81),
    "1/rad": ("1/deg", math.radians(1)),
    "N/rad": ("N/deg", math.radians(1)),
    "rad/(m/s²)": ("deg/g", math.degrees(9.81)),
}
"""For an SI unit: the one that is used at the track, and how many of it make one."""


def in_words(name: str) -> str:
    words = name.removesuffix("_rad").replace("_", " ").replace("road wheel", "road-wheel")
    return words[:1].upper() + words[1:]


def unit_of(name: str, units: Mapping[str, str]) -> str:
    return units.get(name, "model's unit")


def axis_label(name: str, units: Mapping[str, str]) -> str:
    return f"{in_words(name)} ({unit_of(name, units)})"


def speed_text(speed: float) -> str:
    return f"{speed:.3g} m/s ({3.6 * speed:.0f} km/h)"


def times_seconds(unit: str) -> str:
    """The unit of an integral over time."""
    return unit.removesuffix("/s") if unit.endswith("/s") else "m/s" if unit == "m/s²" else f"{unit} · s"
