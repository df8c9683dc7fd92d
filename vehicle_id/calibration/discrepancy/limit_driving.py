"""Leaving out the stretches in which the tyres work near their limit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import find_objects, label, maximum_filter1d, uniform_filter1d

from vehicle_id.core.errors import Notice
from vehicle_id.core.types import Array
from vehicle_id.logs.run import LeftOut, Run

HARD_CORNERING = 6.5
"""In m/s²."""
_MARGIN_SECONDS = 0.5
_SHORTEST_PIECE = 2.0
_SMOOTHING_SECONDS = 0.2
# Steering is lively where the lateral acceleration changes faster than this, in m/s³.
_LIVELY_JERK = 2.0
# What is left must hold this share of the lively steering, or this many seconds of it.
_LEAST_SHARE_KEPT, _ENOUGH_SECONDS = 0.4, 8.0
_REASON = f"near the tyres' limit (over {HARD_CORNERING:g} m/s²)"


def without_limit_driving(runs: Sequence[Run]) -> tuple[Sequence[Run], list[LeftOut], list[Notice]]:
    """The gentler pieces of `runs`. If those hold little of the steering, all is kept, and the model error grows."""
    kept, left_out, lively = [], [], np.zeros(2)
    for run in runs:
        cornering = uniform_filter1d(run.speed * run.sensors["yaw_rate"], 1 + round(_SMOOTHING_SECONDS / run.period))
        hard = maximum_filter1d(np.abs(cornering), 1 + round(2 * _MARGIN_SECONDS / run.period)) > HARD_CORNERING
        pieces = [
            rows
            for rows in _stretches(~hard)
            if not hard.any() or (rows.stop - rows.start) * run.period >= _SHORTEST_PIECE
        ]
        used = np.zeros(len(hard), bool)
        for place, rows in enumerate(pieces, 1):
            used[rows] = True
            kept.append(_piece(run, rows, f"{run.name}, part {place}" if len(pieces) > 1 else run.name))
        left_out += [
            LeftOut(run.name, float(run.time[rows][0]), float(run.time[rows][-1]), _REASON)
            for rows in _stretches(~used)
        ]
        steering = np.abs(np.gradient(cornering, run.period)) > _LIVELY_JERK
        lively += run.period * np.array([steering[used].sum(), steering.sum()])
    if not left_out or not kept or lively[0] < min(_LEAST_SHARE_KEPT * lively[1], _ENOUGH_SECONDS):
        return runs, [], []
    seconds = sum(item.end_s - item.start_s for item in left_out)
    text = f"{seconds:.0f} s of driving {_REASON} were left out, because the model does not hold there."
    return kept, left_out, [Notice("limit_driving", text)]


def _stretches(mask: Array) -> list[slice]:
    return [rows for (rows,) in find_objects(label(mask)[0])]


def _piece(run: Run, rows: slice, name: str) -> Run:
    return replace(
        run,
        name=name,
        time=run.time[rows],
        road_wheel_angle=run.road_wheel_angle[rows],
        speed=run.speed[rows],
        sensors={channel: values[rows] for channel, values in run.sensors.items()},
        steering_command=None if run.steering_command is None else run.steering_command[rows],
    )
