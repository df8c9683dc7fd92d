"""From a log file, or from columns in memory, to its usable stretches of driving."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from vehicle_id.bus.control import Gearing
from vehicle_id.bus.driver_file import Driver
from vehicle_id.core.errors import InputError
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.types import StrPath
from vehicle_id.logs.checks.alignment import delayed, offset_notice, steering_offset
from vehicle_id.logs.checks.kinematics import NominalCar
from vehicle_id.logs.checks.plausibility import Plausibility
from vehicle_id.logs.checks.speed_unit import check_speed_unit
from vehicle_id.logs.checks.unsigned import refuse_unsigned
from vehicle_id.logs.play_record import PlayRecord, play_record
from vehicle_id.logs.readers.log_file import LogFile, open_log
from vehicle_id.logs.readers.sources.any_log import read_source
from vehicle_id.logs.readers.sources.source import Source
from vehicle_id.logs.readers.sources.tables import table_source
from vehicle_id.logs.readers.tables.columns import ColumnTable
from vehicle_id.logs.run import SENSORS, LeftOut, Recording, Run, SteeringOffset
from vehicle_id.logs.signals.channel_series import clock_segments
from vehicle_id.logs.signals.segmentation import Reason, Segmenter
from vehicle_id.logs.signals.series import Series
from vehicle_id.models.vehicle import Vehicle

_SLOWEST_PERIOD = 0.26
_FASTEST_PERIOD = 4e-5
_SHORTEST_LISTED_S = 0.05
_LONGEST_LEAD_IN_S = 3600.0
_LONGEST_FAST_REVERSING_S = 10.0


def read_recording(
    path: StrPath,
    vehicle: Vehicle,
    driver: Driver | None = None,
    *,
    start: float | None = None,
    end: float | None = None,
    progress: Progress = silent,
) -> Recording:
    """Read a log of any supported format. `start` and `end` are seconds since its first entry."""
    window = _window(start, end)
    log = open_log(path, progress)
    record = play_record(log)
    try:
        source = read_source(log, driver)
    except InputError as error:
        if not record.invalid or error.file != log.path:
            raise
        return Recording(log.path, (), left_out=(LeftOut(log.path.name, 0.0, 0.0, record.invalid),))
    first, last = source.signals.span
    if record.invalid:
        left_out = (LeftOut(log.path.name, first, last, record.invalid),)
        return Recording(log.path, (), left_out=left_out, warnings=log.warnings(), start_s=first)
    return _to_recording(log, source, vehicle, window, record)


def read_columns(
    name: str,
    columns: Iterable[tuple[object, ArrayLike]],
    vehicle: Vehicle,
    driver: Driver | None = None,
    *,
    start: float | None = None,
    end: float | None = None,
) -> Recording:
    """Read pairs of a heading and its values, such as a DataFrame's `items()`, as a table named `name`."""
    log = LogFile(Path(name))
    return _to_recording(
        log, table_source(ColumnTable(log, columns), driver), vehicle, _window(start, end), PlayRecord()
    )


def _to_recording(
    log: LogFile, source: Source, vehicle: Vehicle, window: tuple[float, float], record: PlayRecord
) -> Recording:
    refuse_unsigned(log, source)
    at_road_wheels = "road_wheel_angle" in source.conversions
    gearing = Gearing.of(vehicle.nominal_car, "road_wheel_angle" if at_road_wheels else "steering_wheel_angle")
    segments = clock_segments(log, source, gearing)
    spans = [_span(segment.channels, source.signals.span) for segment in segments]
    # A stray timestamp may be the first one.
    first = source.signals.span[0] if 0 <= spans[0][0] - source.signals.span[0] < _LONGEST_LEAD_IN_S else spans[0][0]
    chosen = first + window[0], first + window[1]
    segmenter = Segmenter(vehicle.wheelbase, (max(chosen[0], record.window[0]), min(chosen[1], record.window[1])))
    for segment, span in zip(segments, spans, strict=True):
        _check_rates(log, segment.channels)
        segmenter.add_clock_segment(_without_dead_sensors(log, segment.channels), span, segment.dropouts)
        segmenter.reasons += _outside(span, chosen, "outside --from and --to")
        within = max(span[0], chosen[0]), min(span[1], chosen[1])
        segmenter.reasons += _outside(within, record.window, "outside the played maneuver")
    offset = _align_and_check(log, source, segmenter, NominalCar.of(vehicle), vehicle.steering_ratio)
    name = log.path.name
    runs = _labelled(segmenter.runs, name, at_road_wheels)
    standstill = _labelled(segmenter.standstill, f"{name} standstill", at_road_wheels)
    left_out = _left_out(name, segmenter, first)
    recording = Recording(log.path, runs, standstill, left_out, log.warnings(), float(first), record.profile_s, offset)
    return replace(recording, simulated=log.simulated or record.simulated)


def _window(start: float | None, end: float | None) -> tuple[float, float]:
    low, high = start or 0.0, math.inf if end is None else end
    if not 0 <= low < high:
        raise InputError(
            f"the window from {low:g} to {high:g} s is empty or negative",
            "Give seconds since the log's start, with --from before --to",
        )
    return -math.inf if start is None else low, high


def _span(channels: Mapping[str, Series], otherwise: tuple[float, float]) -> tuple[float, float]:
    times = [series.time for series in channels.values() if len(series)]
    return (min(time[0] for time in times), max(time[-1] for time in times)) if times else otherwise


def _align_and_check(
    log: LogFile, source: Source, segmenter: Segmenter, car: NominalCar, steering_ratio: float | None
) -> SteeringOffset | None:
    """A time offset is taken out of the segmenter's runs first, since it could pass for a flipped sign."""
    offset, fit = steering_offset(segmenter.runs, car.l_f, car.l_r)
    if offset and offset.removed:
        segmenter.runs = delayed(segmenter.runs, offset.removed)
        log.notices.append(offset_notice(str(log.path), offset.removed))
    plausibility = Plausibility(log, source, car, steering_ratio)
    if segmenter.reverses_too_fast and not segmenter.runs:
        raise plausibility.refuse_backward_speed(segmenter.fastest_reversing)
    # A wrong unit of speed, or a wrong sign, may be the very reason that there are no runs.
    if driving := segmenter.runs + segmenter.suspected_reversing + segmenter.slow:
        plausibility.check_sizes(driving)
    if segmenter.runs or sum(run.duration for run in segmenter.suspected_reversing) > _LONGEST_FAST_REVERSING_S:
        plausibility.check_signs(segmenter.runs or segmenter.suspected_reversing)
    if fit:
        check_speed_unit(log, source, fit, car.l_f, car.l_r)
    return offset


def _left_out(name: str, segmenter: Segmenter, first: float) -> tuple[LeftOut, ...]:
    reasons = [item for item in segmenter.reasons if item[1] - item[0] >= _SHORTEST_LISTED_S or not segmenter.runs]
    if not (reasons or segmenter.runs):
        reasons = [(first, first, "too few samples")]
    return tuple(LeftOut(name, float(low), float(high), reason) for low, high, reason in sorted(reasons))


def _without_dead_sensors(log: LogFile, channels: Mapping[str, Series]) -> dict[str, Series]:
    dead = [name for name in SENSORS[1:] if name in channels and len(np.unique(channels[name].values)) < 2]
    for name in dead:
        log.warn("channel_dead", f"{name} is not used: it has no values, or always the same one")
    return {name: series for name, series in channels.items() if name not in dead}


def _check_rates(log: LogFile, channels: Mapping[str, Series]) -> None:
    for name in ("yaw_rate", "steering"):
        period = channels[name].period
        if len(channels[name]) > 10 and not _FASTEST_PERIOD < period < _SLOWEST_PERIOD:
            raise log.error(
                f"{name} has one sample every {period:.3g} s",
                "If the log was not recorded so, correct the unit of channels.time. Otherwise log at 20 to 1000 Hz",
            )


def _outside(span: tuple[float, float], window: tuple[float, float], reason: str) -> list[Reason]:
    parts = ((span[0], min(window[0], span[1])), (max(window[1], span[0]), span[1]))
    return [(low, high, reason) for low, high in parts if high > low]


def _labelled(runs: Sequence[Run], name: str, at_road_wheels: bool) -> tuple[Run, ...]:
    return tuple(
        replace(run, name=f"{name} #{place}" if len(runs) > 1 else name, angle_at_road_wheels=at_road_wheels)
        for place, run in enumerate(runs, 1)
    )
