"""The vehicle sheet against the drive: an axle distance that is really the wheelbase, or a wrong steering ratio."""

import math
from collections.abc import Sequence

from vehicle_id.core.errors import Notice
from vehicle_id.logs.checks.kinematics import split_into_windows
from vehicle_id.logs.checks.response_fit import Spectra, fit_response, spectra_of
from vehicle_id.logs.run import Run
from vehicle_id.models.sheet_checks import geometry_cost, mass_doubt
from vehicle_id.models.vehicle import Vehicle

_CODE = "sheet_suspect"
_CLEAR_EVIDENCE = 9.0
"""In twice the log odds: about ninety to one."""
_NARROW_SDS = {"steering_gain": 0.07, "speed_gain": 0.02, "delay": 0.04}
_LARGEST_MISFIT = 0.2
_LARGEST_RATIO_ERROR = math.log(1.2)


def sheet_warnings(vehicle: Vehicle, runs: Sequence[Run]) -> list[Notice]:
    spectra = spectra_of(split_into_windows(runs))
    geometry = _wheelbase_as_axle_distance(vehicle, spectra)
    doubts = [geometry, None if "mass" in vehicle.priors else mass_doubt(vehicle.mass, vehicle.wheelbase)]
    if spectra and not geometry:
        doubts.append(_steering_scale(vehicle, spectra, runs[0].angle_at_road_wheels))
    return [Notice(_CODE, f"{vehicle.source or vehicle.name}: {doubt}.") for doubt in doubts if doubt]


def _wheelbase_as_axle_distance(vehicle: Vehicle, spectra: Spectra | None) -> str | None:
    """Weighs the sheet against the one in which the longer of l_f and l_r is the wheelbase."""
    l_f, l_r = vehicle.l_f, vehicle.l_r
    name, other, wheelbase = ("l_r", "l_f", l_r) if l_r > l_f else ("l_f", "l_r", l_f)
    rest = abs(l_r - l_f)
    if "l_f" in vehicle.priors or not 0.25 < rest / wheelbase < 0.75:
        return None
    corrected = (l_f, rest) if name == "l_r" else (rest, l_r)
    from_sheet = geometry_cost(vehicle.mass, l_f, l_r) - geometry_cost(vehicle.mass, *corrected)
    from_drive = 0.0
    if spectra:
        from_drive = (
            fit_response(spectra, l_f, l_r, **_NARROW_SDS).cost - fit_response(spectra, *corrected, **_NARROW_SDS).cost
        )
    if from_sheet + from_drive < _CLEAR_EVIDENCE:
        return None
    shown = f", and the car turns as one of {wheelbase:g} m does" if from_drive > 2 else ""
    return (
        f"`{name}` looks like the wheelbase. With it, the sheet has a wheelbase of {l_f + l_r:g} m and "
        f"{l_r / (l_f + l_r):.0%} of {vehicle.mass:g} kg on the front axle{shown}. If so, subtract {other} and write "
        f"`{name} = {rest:.4g}`. If the sheet is right, "
        f"confirm it with `l_f = {{ mean = {l_f:g}, sd = 0.01 }}` in [prior]"
    )


def _steering_scale(vehicle: Vehicle, spectra: Spectra, at_road_wheels: bool) -> str | None:
    if "steering_ratio" in vehicle.priors:
        return None
    fit = fit_response(spectra, vehicle.l_f, vehicle.l_r, delay=_NARROW_SDS["delay"])
    gain, sd = fit.values["steering_gain"], fit.sds["steering_gain"]
    # A wrong speed explains it too, and is named where the log is read.
    if (
        fit.misfit > _LARGEST_MISFIT
        or abs(gain) < _LARGEST_RATIO_ERROR + 3 * sd
        or abs(fit.values["speed_gain"]) > 0.25
    ):
        return None
    cause = f"the car turns {math.exp(gain):.2g} times as much as its steering and its wheelbase explain"
    if at_road_wheels or not vehicle.steering_ratio:
        return f"{cause}. Check `l_f`, `l_r` and the scale of the logged road-wheel angle"
    return f"{cause}. Check `steering_ratio`, which looks like about {vehicle.steering_ratio / math.exp(gain):.3g}"
