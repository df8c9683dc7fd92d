"""A speed in a neighbouring unit, such as km/h for mph. It is too near for the check on sizes."""

import math

from vehicle_id.bus.units import units_of
from vehicle_id.logs.checks.response_fit import ResponseFit, fit_response
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.sources.source import Source

_LARGEST_MISFIT = 0.25
_LARGEST_ERROR = math.log(1.15)
_NEAR = math.log(1.2)
_UNITS = ("m/s", "km/h", "mph", "kn", "ft/s")


def check_speed_unit(log: LogFile, source: Source, fit: ResponseFit, l_f: float, l_r: float) -> None:
    """In any turn, the lateral acceleration is speed times yaw rate once the side slip has settled."""
    gain = fit.values["speed_gain"]
    if fit.misfit > _LARGEST_MISFIT or abs(gain) < _LARGEST_ERROR + 2 * fit.sds["speed_gain"]:
        return
    if fit_response(fit.spectra, l_f, l_r, speed_gain=0.03).cost - fit.cost < fit.spectra.clear_evidence:
        return
    speed = source.conversions["speed"]
    now = speed.units[0]
    errors = {
        # Knots are rare on a car, so they must fit clearly better.
        unit: abs(math.log(unit.factor / now.factor) - gain) + 0.1 * (unit.name in ("kn", "ft/s"))
        for unit in units_of("speed")
        if unit.name in _UNITS and unit != now
    }
    unit = min(errors, key=errors.__getitem__)
    if errors[unit] < _NEAR:
        line = speed.channel.model_copy(update={"unit": unit.name}).as_toml("speed")
        times, advice = now.factor / unit.factor, f"the speed looks like {unit.name}, not {now.name}. Write `{line}`"
    else:
        times, advice = math.exp(-gain), "check the scale of each of the three"
    log.warn(
        "unit_suspect", f"speed × yaw rate is about {times:.2f} times the lateral acceleration: {advice} in [channels]"
    )
