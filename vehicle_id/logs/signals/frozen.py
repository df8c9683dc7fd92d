"""Signals that stay exactly constant while the others show the car turning in or out: stuck, or at their limit."""

from dataclasses import replace

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.signals.clock import true_intervals
from vehicle_id.logs.signals.resampling import Grid

_SHORTEST_FREEZE_S = 1.0
_SETTLING_S = 1.5
"""The car goes on answering the steering for a while after the wheel has stopped."""
_STRONG_UNDERSTEER = 0.01
_SLOWEST_SPEED = 2.0


def without_frozen(grid: Grid, wheelbase: float) -> Grid:
    """`grid` with NaN wherever a signal is frozen."""
    steering, speed, yaw_rate = (grid.channels[name] for name in ("steering", "speed", "yaw_rate"))
    steered = speed * steering / (wheelbase + _STRONG_UNDERSTEER * speed**2)
    # With the wheel held, speed and grip still change the yaw rate, but do not turn the car the other way.
    turn = np.sign(yaw_rate) * ((np.abs(yaw_rate) > 0.04) & (speed > min(_SLOWEST_SPEED, 2 * wheelbase)))
    references = {  # What shows motion, by how much it must change, and the time that it is given to settle.
        "yaw_rate": (steered, 0.05, 0.0),
        "steering": (turn, 1.5, _SETTLING_S),
        "lateral_acceleration": (speed * yaw_rate, 1.5, 0.0),
        "side_slip": (speed * yaw_rate, 6.0, 0.0),
        "roll_rate": (speed * yaw_rate, 3.0, 0.0),
    }
    blanked = {
        name: _blanked(grid.channels[name], grid.period, *reference)
        for name, reference in references.items()
        if name in grid.channels
    }
    return replace(grid, channels={**grid.channels, **blanked})


def _blanked(values: Array, period: float, reference: Array, change: float, settling: float) -> Array:
    blanked = values.copy()
    for start, end in true_intervals(np.abs(np.diff(values)) < 1e-12):
        if (end - start) * period >= _SHORTEST_FREEZE_S:
            seen = reference[start + round(settling / period) : end + 1]
            seen = seen[np.isfinite(seen)]
            if len(seen) and np.ptp(seen) > change:
                blanked[start + 1 : end + 1] = np.nan
    return blanked
