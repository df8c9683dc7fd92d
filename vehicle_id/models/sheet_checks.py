"""A sheet's mass and geometry against each other.

From a scale model to a bus, the mass is about 80 kg times the cube of the wheelbase in metres.
"""

import math

from vehicle_id.core.errors import InputError
from vehicle_id.core.types import StrPath

_POUND = 0.45359237
_MASS_UNITS = {"tonnes": 1000.0, "grams": 0.001}
_LENGTH_UNITS = {"millimetres": 0.001, "centimetres": 0.01, "inches": 0.0254, "feet": 0.3048}
_USUAL_DENSITY = 80.0
_POSSIBLE_DENSITIES = (7.0, 4000.0)
_LARGEST_LIKELY_COST = 25.0
_LONGEST_WHEELBASE = 12.0
_POSSIBLE_INERTIAS = (0.05, 20.0)
"""As a share of m l_f l_r."""


def check_units(mass: float, l_f: float, l_r: float, path: StrPath) -> None:
    """Refuse a mass and a wheelbase that no vehicle has together, and name the unit that would explain them."""
    wheelbase = l_f + l_r
    if not 1e-6 < min(mass, l_f, l_r) <= max(mass, l_f, l_r) < 1e9:
        return
    if (
        _within(mass / wheelbase**3, _POSSIBLE_DENSITIES)
        and wheelbase < _LONGEST_WHEELBASE
        and 0.03 < l_f / wheelbase < 0.97
    ):
        return
    readings = [(f"`mass` looks like {unit}", {"mass": mass * size}) for unit, size in _MASS_UNITS.items()]
    for unit, size in _LENGTH_UNITS.items():
        lengths = {"l_f": l_f * size, "l_r": l_r * size}
        readings.append((f"`l_f` and `l_r` look like {unit}", lengths))
        if unit in ("inches", "feet"):
            readings.append((f"the sheet looks like pounds and {unit}", {"mass": mass * _POUND, **lengths}))
        else:
            readings += [(f"`{key}` looks like {unit}", {key: value}) for key, value in lengths.items()]
    sheet = {"mass": mass, "l_f": l_f, "l_r": l_r}
    finding, changes = min(readings, key=lambda reading: geometry_cost(**sheet | reading[1]))
    mended = sheet | changes
    cause = f"a mass of {mass:g} kg does not suit l_f = {l_f:g} m and l_r = {l_r:g} m"
    if geometry_cost(**mended) > _LARGEST_LIKELY_COST:
        if _within(mass / wheelbase**3, _POSSIBLE_DENSITIES):
            return
        raise InputError(cause, "Give `mass` in kg, and `l_f` and `l_r` in m", path, "mass")
    lines = " and ".join(f"`{key} = {value:.5g}`" for key, value in changes.items())
    key = next(iter(changes))
    remedy = f"Give it in {'kg' if key == 'mass' else 'm'}: {finding}, since {cause}. If so, write {lines}"
    raise InputError(f"{sheet[key]:g} is not plausible", remedy, path, key)


def check_inertia(inertia: float, mass: float, l_f: float, l_r: float, path: StrPath) -> None:
    usual = mass * l_f * l_r
    if not _within(inertia / usual, _POSSIBLE_INERTIAS):
        cause = f"{inertia:g} kg m² does not suit this mass and wheelbase, for which about {usual:.3g} is usual"
        raise InputError(cause, "Give it in kg m², not in t m² or kg mm²", path, "prior.J_z")


def mass_doubt(mass: float, wheelbase: float) -> str | None:
    """A drive shows only J_z over the mass, so nothing but its size can give away a mass in pounds or newtons."""
    density = mass / wheelbase**3
    if not (1.9 < wheelbase < 4 and mass > 2850 and density > 140):
        return None
    unit, size = ("newtons", 1 / 9.81) if density > 420 else ("pounds", _POUND)
    return (
        f"{mass:g} kg is very heavy for a wheelbase of {wheelbase:g} m: `mass` looks like {unit}. If so, write "
        f"`mass = {mass * size:.0f}`. If it is right, "
        f"confirm it with `mass = {{ mean = {mass:g}, sd = 20 }}` in [prior]"
    )


def geometry_cost(mass: float, l_f: float, l_r: float) -> float:
    """How unusual a vehicle is, as twice the negative logarithm of a density with heavy tails."""
    wheelbase = l_f + l_r
    if 700 < mass < 3500:  # Road cars vary less, and grow more slowly with their mass.
        length = math.log(wheelbase / (2.68 * (mass / 1500) ** 0.2)) / 0.07
    else:
        length = math.log(wheelbase / (mass / _USUAL_DENSITY) ** (1 / 3)) / 0.18
    front_share = (l_r / wheelbase - 0.53) / 0.07
    return sum(9 * math.log1p(score**2 / 8) for score in (length, front_share))


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]
