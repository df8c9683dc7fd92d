"""Axis labels for a model's inputs and outputs."""

from collections.abc import Mapping


def in_words(name: str) -> str:
    words = name.removesuffix("_rad").replace("_", " ").replace("road wheel", "road-wheel")
    return words[:1].upper() + words[1:]


def unit_of(name: str, units: Mapping[str, str]) -> str:
    return units.get(name, "model's unit")


def axis_label(name: str, units: Mapping[str, str]) -> str:
    return f"{in_words(name)} ({unit_of(name, units)})"


def times_seconds(unit: str) -> str:
    """The unit of an integral over time."""
    return unit.removesuffix("/s") if unit.endswith("/s") else "m/s" if unit == "m/s²" else f"{unit} · s"
