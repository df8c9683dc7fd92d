"""Free-form refinement of every row of a set's profiles, by Frank and Wolfe's method.

On the linear model each limit is linear in the rows. A step therefore solves a linear programme for the allowed
profile that lies farthest downhill, and moves towards it as far as that helps.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from vehicle_id.core.types import Array
from vehicle_id.design.information.envelope import Envelope, speed_of
from vehicle_id.design.information.motion import response_to, sideways_position
from vehicle_id.design.information.search.spectrum import SpectralForecast
from vehicle_id.design.information.search.waveforms import ROWS_A_SECOND, moments, straightened
from vehicle_id.drivers.planning.plan import plan_straight_profile
from vehicle_id.drivers.planning.room import STEP
from vehicle_id.maneuvers.profile import Profile

_STEP_LENGTHS = (1.0, 0.5, 0.15)
_LEAST_GAIN = 1e-3
_NEGLIGIBLE_RESPONSE = 1e-3


def refinements(
    profiles: Sequence[Profile], spectral: SpectralForecast, envelope: Envelope, parameters: Sequence[str]
) -> Iterator[list[Profile]]:
    """The profiles after each step, until one gains next to nothing."""

    def assess(candidates: list[Profile]) -> tuple[float, Array, list[Profile]]:
        information = np.sum([spectral.information(profile) for profile in candidates], axis=0)
        return spectral.forecast.spread(information, parameters), information, candidates

    spread, information, current = assess(list(profiles))
    programmes = [_Programme(profile, envelope) for profile in current]
    while True:
        weights = spectral.forecast.spread_slopes(information, parameters)
        corners = [
            programme.farthest_downhill(profile, spectral.slopes(profile, weights))
            for programme, profile in zip(programmes, current, strict=True)
        ]
        trials = ([_towards(*pair, length) for pair in zip(current, corners, strict=True)] for length in _STEP_LENGTHS)
        before = spread
        spread, information, current = min(map(assess, trials), key=lambda trial: trial[0])
        yield current
        if not spread < (1 - _LEAST_GAIN) * before:
            return


def _towards(profile: Profile, corner: Array, length: float) -> Profile:
    return replace(profile, road_wheel_angle=(1 - length) * profile.road_wheel_angle + length * corner)


class _Programme:
    """The limits on runs of one speed and duration. Its unknowns are the inner rows over the largest step in them."""

    def __init__(self, profile: Profile, envelope: Envelope) -> None:
        speed, count = speed_of(profile), len(profile.time) - 2
        responses, limits = envelope.responses(speed), envelope.steering_limits(speed)
        self._envelope, self._unit = envelope, min(limits.rate / ROWS_A_SECOND, limits.amplitude)
        first_row = replace(profile, road_wheel_angle=self._unit * np.eye(1, count + 2, 1)[0])
        angle = plan_straight_profile(first_row, STEP).road_wheel_angle

        critical = response_to(angle, responses.acceleration[:, responses.critical_cars]) / envelope.acceleration_limit
        self._acceleration = sparse.vstack([_shifted(column, count, every=3) for column in critical.T])
        checked = response_to(angle, responses.checked_acceleration)
        steps = sparse.eye(count + 1, count) - sparse.eye(count + 1, count, k=-1)
        blocks = [steps * (self._unit * ROWS_A_SECOND / limits.rate)]
        blocks += [_shifted(column / envelope.acceleration_limit, count, every=3) for column in checked.T]
        if envelope.jerk_limit < np.inf:
            jerks = np.diff(checked, axis=0) / (STEP * envelope.jerk_limit)
            blocks += [_shifted(column, count, every=1) for column in jerks.T]
        sideways = sideways_position(angle, responses.sideways_speed)
        widest = np.argsort(sideways[-1])[-2:]
        per_metre = sparse.diags(1 / envelope.lane.free_width(speed, len(angle))[::10])
        blocks += [per_metre @ _shifted(column, count, every=10, negligible=0.0) for column in sideways[:, widest].T]
        self._bounds = Bounds(-limits.amplitude / self._unit, limits.amplitude / self._unit)
        self._constraints = [
            LinearConstraint(sparse.vstack(blocks), -1, 1),
            LinearConstraint(moments(profile.time)[:, 1:-1], 0, 0),
        ]

    def farthest_downhill(self, profile: Profile, slopes: Array) -> Array:
        # The few critical cars stand in for all, in runs like the present one.
        reach = self._envelope.peak_acceleration(profile, rough=True) / self._envelope.peak_acceleration(profile)
        constraints = [*self._constraints, LinearConstraint(self._acceleration, -reach, reach)]
        cost = slopes[1:-1] / max(np.abs(slopes).max(), 1e-300)
        found = milp(cost, constraints=constraints, bounds=self._bounds, options={"presolve": False})
        return (
            straightened(profile.time, np.pad(self._unit * found.x, 1)) if found.success else profile.road_wheel_angle
        )


def _shifted(response: Array, count: int, every: int, negligible: float = _NEGLIGIBLE_RESPONSE) -> sparse.csr_array:
    """The response to each of `count` rows in turn, at every few steps, from that to the first row."""
    response = np.where(np.abs(response) < negligible * np.abs(response).max(), 0.0, response)
    steps = np.arange(0, len(response), every)[:, None] - round(1 / (ROWS_A_SECOND * STEP)) * np.arange(count)
    return sparse.csr_array(np.where(steps < 0, 0.0, response[np.maximum(steps, 0)]))
