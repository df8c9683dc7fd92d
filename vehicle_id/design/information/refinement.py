"""Free-form refinement of every row of a set's profiles, by Frank and Wolfe's method.

On the linear model each limit is linear in the rows. A step therefore solves a linear programme for the allowed
profile that lies farthest downhill, and moves towards it as far as that helps.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from vehicle_id.core.types import Array
from vehicle_id.design.information.envelope import MARGIN, MOTION_STEP, Bounds, Envelope
from vehicle_id.design.information.forecast import Forecast
from vehicle_id.design.information.triangle_wave import ROWS_A_SECOND
from vehicle_id.maneuvers.profile import Profile

# A car forgets a row within about 2 s, so rows this far apart can be perturbed in one simulation.
_ROWS_APART = 20
_PERTURBATION = 1e-4
_STEP_LENGTHS = (1.0, 0.5, 0.15)
_LEAST_GAIN = 1e-3
# The share of the starts that goes on, and for how many steps.
_ROUNDS = ((1, 3), (0.5, 4), (0.25, 5))
_NEGLIGIBLE_RESPONSE = 2e-3
_INSIDE = 1 - 1e-5


def best_refinements(
    starts: Sequence[Sequence[Profile]], forecast: Forecast, envelope: Envelope, parameters: Sequence[str]
) -> Iterator[tuple[float, list[Profile], float]]:
    """A few steps from each start, then more from those that lead; each with the share of the work done."""
    paths = [_steps(start, forecast, envelope, parameters) for start in starts]
    lowest = np.full(len(paths), np.inf)
    rounds = [(math.ceil(share * len(paths)), steps) for share, steps in _ROUNDS]
    done, total = 0, sum(count * steps for count, steps in rounds)
    for count, steps in rounds:
        for index in np.argsort(lowest, kind="stable")[:count]:
            for spread, profiles in islice(paths[index], steps):
                lowest[index] = min(lowest[index], spread)
                yield spread, profiles, done / total
            done += steps


def _steps(
    profiles: Sequence[Profile], forecast: Forecast, envelope: Envelope, parameters: Sequence[str]
) -> Iterator[tuple[float, list[Profile]]]:
    """The objective and the profiles after each step, until one gains next to nothing."""

    def assess(candidates: list[Profile]) -> tuple[float, Array, list[Profile]]:
        information = np.sum([forecast.information(profile) for profile in candidates], axis=0)
        return forecast.spread(information, parameters), information, candidates

    current, bounds = map(list, zip(*map(envelope.trimmed, profiles), strict=True))
    spread, information, current = assess(current)
    while True:
        weights = forecast.spread_slopes(information, parameters)
        corners = [
            _farthest_downhill(each, _slopes(each, forecast, weights), envelope, own)
            for each, own in zip(current, bounds, strict=True)
        ]
        trials = ([_towards(*pair, length) for pair in zip(current, corners, strict=True)] for length in _STEP_LENGTHS)
        before, best = spread, min(map(assess, trials), key=lambda trial: trial[0])[2]
        # The programme held the limits on a few cars only.
        current, bounds = map(list, zip(*map(envelope.trimmed, best), strict=True))
        spread, information, current = assess(current)
        yield spread, current
        if not abs(spread - before) > _LEAST_GAIN * before:
            return


def _towards(profile: Profile, corner: Array, length: float) -> Profile:
    return replace(profile, road_wheel_angle=(1 - length) * profile.road_wheel_angle + length * corner)


def _slopes(profile: Profile, forecast: Forecast, weights: Array) -> Array:
    """The objective's slope in each inner row's angle."""
    rows = np.arange(1, len(profile.time) - 1)
    time, unchanged = forecast.contributions(profile, weights)
    slopes = np.zeros(len(profile.time))
    for first in range(min(_ROWS_APART, len(rows))):
        chosen = rows[first::_ROWS_APART]
        angle = profile.road_wheel_angle.copy()
        angle[chosen] += _PERTURBATION
        change = forecast.contributions(replace(profile, road_wheel_angle=angle), weights)[1] - unchanged
        owner = np.maximum(np.searchsorted(profile.time[chosen] - 2 / ROWS_A_SECOND, time) - 1, 0)
        slopes[chosen] = np.bincount(owner, change, len(chosen)) / _PERTURBATION
    return slopes[1:-1]


def _farthest_downhill(profile: Profile, slopes: Array, envelope: Envelope, bounds: Bounds) -> Array:
    """The unknowns are the inner rows, as shares of the amplitude limit, and the middle of each car's path."""
    count = len(slopes)
    limits = envelope.steering_limits(float(profile.speed_at(profile.time, 0.0)[0]))
    unit = np.zeros(count + 2)
    unit[1] = limits.amplitude
    response = envelope.motion(replace(profile, road_wheel_angle=unit), bounds.cars)
    acceleration = response.lateral_acceleration

    rates = sparse.eye(count + 1, count) - sparse.eye(count + 1, count, k=-1)
    blocks = [rates * (limits.amplitude * ROWS_A_SECOND / (_INSIDE * limits.rate))]
    blocks += [_shifted(column / bounds.acceleration, count, every=3) for column in acceleration.T]
    jerks = np.diff(acceleration[:, : envelope.nominal_cars], axis=0) / MOTION_STEP
    blocks += [_shifted(column / (MARGIN * bounds.jerk), count, every=1) for column in jerks.T if bounds.jerk < np.inf]
    paths = [_shifted(2 * column / bounds.width, count, every=10) for column in response.sideways.T]
    middles = sparse.block_diag([sparse.coo_array(np.ones((path.shape[0], 1))) for path in paths])
    matrix = sparse.block_array([[sparse.vstack(blocks), None], [sparse.vstack(paths), middles]])

    cost = np.pad(slopes / max(np.abs(slopes).max(), 1e-300), (0, len(paths)))
    found = linprog(cost, sparse.vstack([matrix, -matrix]), np.ones(2 * matrix.shape[0]), bounds=(-_INSIDE, _INSIDE))
    return np.pad(limits.amplitude * found.x[:count], 1) if found.success else profile.road_wheel_angle


def _shifted(response: Array, count: int, every: int) -> sparse.csr_array:
    """The response to each of `count` rows in turn, at every few steps, from that to the first row."""
    response = np.where(np.abs(response) < _NEGLIGIBLE_RESPONSE * np.abs(response).max(), 0.0, response)
    steps = np.arange(0, len(response), every)[:, None] - round(1 / (ROWS_A_SECOND * MOTION_STEP)) * np.arange(count)
    return sparse.csr_array(response[np.maximum(steps, 0)])
