"""A time offset between the steering and the car's motion that is too large for sensors' own delays."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vehicle_id.core.errors import Notice
from vehicle_id.core.types import Array
from vehicle_id.logs.checks.kinematics import split_into_windows
from vehicle_id.logs.checks.response_fit import ResponseFit, coarse_delay, fit_response, spectra_of
from vehicle_id.logs.run import Recording, Run, SteeringOffset
from vehicle_id.logs.signals.resampling import interpolated
from vehicle_id.logs.signals.series import Series

_CODE = "time_offset"
_SMALLEST_OFFSET_S = 0.08
_SAME_OFFSET_S = 0.05
_RELAXATION_SD = 0.08
"""Of the wheelbase. The slower the car, the more of a delay its tyres' lag can mimic."""
_SENSOR_DELAY_S, _SENSOR_DELAY_SD = 0.005, 0.03
_LARGEST_MISFIT = 0.3
_SHORTEST_RUN_S = 1.0


def steering_offset(runs: Sequence[Run], l_f: float, l_r: float) -> tuple[SteeringOffset | None, ResponseFit | None]:
    """How early the steering is logged, beyond the car's own lag, and the fit that shows it. None where unknown."""
    if not (as_logged := spectra_of(split_into_windows(runs))):
        return None, None
    coarse, sign = coarse_delay(as_logged, l_f, l_r)
    coarse *= abs(coarse) > _SMALLEST_OFFSET_S
    if not (spectra := spectra_of(split_into_windows(delayed(runs, coarse))) if coarse else as_logged):
        return None, None
    spectra = replace(spectra, steering=sign * spectra.steering)
    fit = fit_response(spectra, l_f, l_r)
    if fit.misfit > _LARGEST_MISFIT:
        return None, fit
    lag_sd = _RELAXATION_SD * (l_f + l_r) / float(np.mean(spectra.speed))
    seconds, sd = float(coarse + fit.values["delay"] - _SENSOR_DELAY_S), math.hypot(fit.sds["delay"], lag_sd)
    if abs(seconds) < max(_SMALLEST_OFFSET_S, 3 * sd):
        return SteeringOffset(seconds, sd, 0.0), fit
    # An unusual car may explain the drive just as well.
    as_logged = replace(as_logged, steering=sign * as_logged.steering)
    evidence = fit_response(as_logged, l_f, l_r, delay=_SENSOR_DELAY_SD).cost - fit.cost
    return SteeringOffset(seconds, sd, seconds if evidence > as_logged.clear_evidence else 0.0), fit


def offset_notice(logs: str, seconds: float) -> Notice:
    when = f"{abs(seconds):.2f} s {'early' if seconds > 0 else 'late'}"
    text = (
        f"the steering is logged {when} against the car's motion. This offset is taken out; check the logger's clocks"
    )
    return Notice(_CODE, f"{logs}: {text}.")


def with_common_offset(recordings: Sequence[Recording]) -> list[Recording]:
    """The fit has one delay for all logs, so those whose offsets agree are all shifted by the same."""
    offsets = [one.steering_offset for one in recordings if one.steering_offset]
    most_precise = min((offset for offset in offsets if offset.removed), key=lambda offset: offset.sd, default=None)
    if most_precise is None:
        return list(recordings)
    agreeing = [
        o
        for o in offsets
        if abs(o.seconds - most_precise.seconds) < max(_SAME_OFFSET_S, 2 * math.hypot(o.sd, most_precise.sd))
    ]
    common = float(np.average([offset.seconds for offset in agreeing], weights=[offset.sd**-2 for offset in agreeing]))
    common *= abs(common) > _SMALLEST_OFFSET_S
    return [
        _with_offset(one, common) if one.runs and one.steering_offset in (None, *agreeing) else one
        for one in recordings
    ]


def _with_offset(recording: Recording, seconds: float) -> Recording:
    own = recording.steering_offset or SteeringOffset(seconds, math.inf, 0.0)
    warnings = [notice for notice in recording.warnings if notice.code != _CODE]
    warnings += [offset_notice(str(recording.path), seconds)] * bool(seconds)
    runs = tuple(delayed(recording.runs, seconds - own.removed))
    return replace(recording, runs=runs, warnings=tuple(warnings), steering_offset=replace(own, removed=seconds))


def delayed(runs: Sequence[Run], seconds: float) -> list[Run]:
    """With the steering and its command later by `seconds`, and without the end that then has no steering."""
    if not seconds:
        return list(runs)
    return [_delayed(run, seconds) for run in runs if run.duration - abs(seconds) > _SHORTEST_RUN_S]


def _delayed(run: Run, seconds: float) -> Run:
    kept = (run.time - seconds >= run.time[0]) & (run.time - seconds <= run.time[-1])
    time = run.time[kept]
    command: Array | None = run.steering_command
    return replace(
        run,
        time=time,
        road_wheel_angle=interpolated(Series(run.time, run.road_wheel_angle), time - seconds, np.inf),
        steering_command=None if command is None else np.interp(time - seconds, run.time, command),
        speed=run.speed[kept],
        sensors={name: values[kept] for name, values in run.sensors.items()},
    )
