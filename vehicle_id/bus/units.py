"""Units as files spell them, and their factors to SI."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

Quantity = Literal["time", "angle", "angular rate", "speed", "acceleration", "curvature"]
STANDARD_GRAVITY = 9.80665


@dataclass(frozen=True)
class Unit:
    name: str
    quantity: Quantity
    factor: float
    """A value in this unit, times this, is in SI."""


_DEGREE = math.pi / 180
_SPELLINGS = {
    Unit("s", "time", 1.0): "s",
    Unit("ms", "time", 1e-3): "ms msec millis millisecond milliseconds",
    Unit("us", "time", 1e-6): "us μs usec micros microsecond microseconds",
    Unit("ns", "time", 1e-9): "ns nsec nanosecond nanoseconds",
    Unit("min", "time", 60.0): "min minute minutes",
    Unit("rad", "angle", 1.0): "rad",
    Unit("deg", "angle", _DEGREE): "deg",
    Unit("mrad", "angle", 1e-3): "mrad",
    Unit("rad/s", "angular rate", 1.0): "rad/s radps rads rads-1 1/s",
    Unit("deg/s", "angular rate", _DEGREE): "deg/s degps dps degs degs-1 d/s",
    Unit("mrad/s", "angular rate", 1e-3): "mrad/s",
    Unit("m/s", "speed", 1.0): "m/s mps ms-1",
    Unit("km/h", "speed", 1 / 3.6): "km/h kmh kph kmph kmh-1 k/h",
    Unit("mph", "speed", 0.44704): "mph mi/h",
    Unit("kn", "speed", 1852 / 3600): "kn kt kts knot knots",
    Unit("ft/s", "speed", 0.3048): "ft/s fps",
    Unit("cm/s", "speed", 1e-2): "cm/s",
    Unit("mm/s", "speed", 1e-3): "mm/s",
    Unit("m/s^2", "acceleration", 1.0): "m/s2 m/s/s m/ss mps2 mpss ms-2 ms2",
    Unit("g", "acceleration", STANDARD_GRAVITY): "g gs gn gforce gravi gravity",
    Unit("mg", "acceleration", STANDARD_GRAVITY / 1000): "mg",
    Unit("ft/s^2", "acceleration", 0.3048): "ft/s2 ft/s/s",
    Unit("1/m", "curvature", 1.0): "1/m rad/m m-1 /m",
}
_BY_SPELLING = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}

# Long forms, with the clipped ones of Volkswagen's databases ("Unit_DegreOfArcPerSecon").
_ABBREVIATIONS = (
    (r"^unit|[\^*·.']", ""),
    (r"per|pro", "/"),
    (r"degree?s?(ofarc)?|grad|°", "deg"),
    (r"radians?", "rad"),
    (r"kilo", "k"),
    (r"met(er|re)s?", "m"),
    (r"miles?", "mi"),
    (r"hours?|hr$|std$", "h"),
    (r"(?<![a-z])(seconds?|secon|secs?|sek)|(?<=square)(seconds?|secon)", "s"),
    (r"squares|ssquar(ed?)?", "s2"),
)


def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, or None if it is not one that a channel can have."""
    # "Â°" is a degree sign that was saved as UTF-8 and read as Windows-1252.
    text = text.replace("Â", "").replace("º", "°").replace("˚", "°").replace("−", "-").replace("⁻", "-")
    short = re.sub(r"[\s_()\[\]]", "", unicodedata.normalize("NFKC", text).casefold())
    for pattern, replacement in _ABBREVIATIONS:
        short = re.sub(pattern, replacement, short)
    return _BY_SPELLING.get(short)


def units_of(quantity: Quantity) -> tuple[Unit, ...]:
    return tuple(unit for unit in _SPELLINGS if unit.quantity == quantity)
