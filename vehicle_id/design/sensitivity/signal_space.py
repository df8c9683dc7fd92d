"""A spec's [signal] and [limits] as the space to search."""

import math

import numpy as np

from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.design.sensitivity.spec import Spec, column_of
from vehicle_id.design.sensitivity.systems.system import System, places_of
from vehicle_id.maneuvers.families.ramps import Ramps
from vehicle_id.maneuvers.families.sines import Multisine, Sine
from vehicle_id.maneuvers.families.space import Family, SignalSpace
from vehicle_id.maneuvers.families.splines import Spline
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile_file import ANGLE
from vehicle_id.sensitivity.analysis import time_grid

_COUNTS = {"ramps": 4, "sine": 1, "multisine": 6, "piecewise_linear": 24, "bernstein": 12}
_LARGEST_ANGLE = 0.8
_LONGEST_CAR_STEP = 0.05
_MOST_PERIODS = 20


def signal_space(spec: Spec, system: System) -> SignalSpace:
    if system.steered and isinstance(spec.table.model, str) and spec.table.signal.step > _LONGEST_CAR_STEP:
        cause = "a car's response would peak unseen between steps this long"
        raise InputError(cause, f"Give {_LONGEST_CAR_STEP:g} s or less", spec.source, "signal.step")
    time = time_grid(spec.table.signal.duration, spec.table.signal.step)
    return SignalSpace({name: _family(spec, _limits(spec, system, name), time) for name in system.inputs}, time)


def _limits(spec: Spec, system: System, name: str) -> Limits:
    table = spec.table.limits
    if table is None:
        raise InputError("this table is missing", "Add [limits] with `amplitude` and `rate`", spec.source, "limits")

    def own(key: str, given: float | dict[str, float] | None) -> float:
        if isinstance(given, dict):
            by_column = {column_of(written): value for written, value in given.items()}
            places_of(by_column, system.inputs, spec.source, f"limits.{key}")
            given = by_column.get(name)
        if given is None and (key == "amplitude" or name == ANGLE):
            raise InputError(f"{name} has no such limit", f"Add `{key} = ...`", spec.source, f"limits.{key}")
        return given or math.inf

    limits = Limits(own("amplitude", table.amplitude), own("rate", table.rate), table.start_at_zero, table.end_at_zero)
    if name == ANGLE and limits.amplitude > _LARGEST_ANGLE:
        remedy = "Give the angle of the road wheels in radians, not degrees or the steering wheel's"
        raise InputError(f"{limits.amplitude:g} rad is not plausible", remedy, spec.source, "limits.amplitude")
    if name == ANGLE and not limits.start_at_zero:
        remedy = "Remove this key: a jump at the start would break the rate limit"
        raise InputError("steering starts at zero", remedy, spec.source, "limits.start_at_zero")
    return limits


def _family(spec: Spec, limits: Limits, time: Array) -> Family:
    table = spec.table.signal
    count = table.count or _COUNTS[table.family]
    band = table.frequency or (0.0, min(table.highest_frequency, _MOST_PERIODS / table.duration))
    family: Family
    if table.family == "ramps":
        family, possible = Ramps(limits, table.duration, count), count > 1 or not limits.end_at_zero
    elif table.family == "sine":
        family = Sine(limits, time, band)
        possible = bool(family.half_periods()) or not (limits.start_at_zero and limits.end_at_zero)
    elif table.family == "multisine":
        family = Multisine(limits, time, _harmonics(table.frequency, table.duration, count, table.highest_frequency))
        possible = bool(family.harmonics)
    else:
        family = Spline(limits, time, count, table.degree if table.family == "bernstein" else 1)
        possible = count * family.degree + 1 > limits.start_at_zero + limits.end_at_zero
    if not possible:
        key = "frequency" if "sine" in table.family else "count"
        cause = f"no such signal but zero fits {table.duration:g} s with limits.start_at_zero and limits.end_at_zero"
        raise InputError(cause, f"Give a larger `{key}` or `duration`", spec.source, f"signal.{key}")
    return family


def _harmonics(band: tuple[float, float] | None, duration: float, count: int, highest: float) -> tuple[int, ...]:
    """The lowest `count`, or as many spread over the band."""
    low, high = band or (0.0, min(count / duration, highest))
    first, last = max(1, math.ceil(low * duration - 1e-9)), math.floor(high * duration + 1e-9)
    return tuple(np.unique(np.linspace(first, last, count).round()).astype(int).tolist()) if first <= last else ()
