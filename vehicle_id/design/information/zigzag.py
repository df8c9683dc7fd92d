"""The runs that the search tries: zigzags whose size and pace drift. Their corners are what shows inertia."""

import math

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile import Profile

GENES = 7
"""The first, middle and last swing's size; the rate; the pause at each peak; the first peak's share; the offset."""

# Quicker steering than this meets body roll and tyre dynamics that the model describes poorly.
HIGHEST_FREQUENCY = 1.5
_LONGEST_PAUSE = 1.0
_SLOWEST = 0.1
_MARGIN = 1 - 1e-6


def zigzag(genes: Array, duration: float, speed: float, limits: Limits) -> Profile:
    """The run for `GENES` values in [0, 1]. It keeps `limits`, and starts and ends straight ahead."""
    *sizes, pace, pause, first_share, offset = genes.tolist()
    rate, reach = _MARGIN * limits.rate * _SLOWEST ** (1 - min(1.25 * pace, 1.0)), _MARGIN * limits.amplitude
    smallest = min(rate / (4 * HIGHEST_FREQUENCY), reach)
    pause = _LONGEST_PAUSE * max(0.0, 2 * pause - 1) ** 2
    offset = max(0.0, 2 * offset - 1)

    times, angles = [0.0], [0.0]
    side = 1.0
    while True:
        now, angle = times[-1], angles[-1]
        size = smallest * (reach / smallest) ** float(np.interp(now, [0, duration / 2, duration], sizes))
        peak = side * size + offset * (reach - size) * math.cos(math.pi * now / duration)
        peak *= 0.4 + 0.6 * first_share if len(times) == 1 else 1.0
        # The farthest that the wheel can go and still be back at the end.
        farthest = (rate * (duration - now) + side * angle) / 2
        if farthest <= side * peak or duration - now < abs(peak - angle) / rate + abs(peak) / rate + pause:
            peak = side * min(max(farthest, 0.0), reach, max(side * peak, 0.0))
            times.append(now + abs(peak - angle) / rate)
            angles.append(peak)
            break
        arrival = now + max(abs(peak - angle) / rate, 1e-3)
        times += [arrival, arrival + pause]
        angles += [peak, peak]
        side = -side
    time, angle_at = np.array([*times, duration]), np.array([*angles, 0.0])
    distinct = np.append(np.diff(time) > 1e-9, True)
    return Profile("", time[distinct], angle_at[distinct], np.full(distinct.sum(), speed))
