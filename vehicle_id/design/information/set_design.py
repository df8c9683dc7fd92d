"""The joint design of a set of runs, each with its own speed, within a time budget."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.calibration.results.estimates import Verdict
from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.progress import Progress
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.core.types import Array
from vehicle_id.design.execution.search import Ending
from vehicle_id.design.information.envelope import Envelope, speed_of
from vehicle_id.design.information.forecasting.forecast import Forecast, possible_cars
from vehicle_id.design.information.forecasting.verdicts import expected_verdicts
from vehicle_id.design.information.search.best_set import best_set, search_forecast
from vehicle_id.drivers.planning.plan import plan_straight_profile
from vehicle_id.drivers.planning.room import STEP, Room, SweptGround, swept_ground
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile import Profile

_CARS_IN_FORECAST = 32
_REACHED = 0.97


@dataclass(frozen=True, eq=False)
class DesignedRun:
    profile: Profile
    speed: float
    limits: Limits
    limits_reached: tuple[str, ...]
    """By the names of `Envelope.usage`."""
    time: Array
    lateral_acceleration: Array
    """Rows: the low, middle and high quantile over the possible cars."""
    peak_acceleration: float
    """At the risk's quantile."""
    room: Room
    ground: SweptGround
    sd_alone: dict[str, float]


@dataclass(frozen=True, eq=False)
class SetDesign:
    parameters: tuple[str, ...]
    runs: tuple[DesignedRun, ...]
    sd_before: dict[str, float]
    sd: dict[str, float]
    expected: dict[str, float]
    """The central value of each parameter."""
    verdicts: dict[str, Verdict]
    """What `identify` is expected to say."""
    acceleration_limit: float
    risk: float
    lane_width: float
    by_hand: bool
    history: Array
    """The lowest relative sd after each set that the search judged."""
    ending: Ending
    warnings: tuple[Notice, ...]

    @property
    def objective(self) -> float:
        """The sd of the parameter that it was designed for, or the geometric mean for several."""
        return float(np.exp(np.mean(np.log([self.sd[name] for name in self.parameters]))))

    @property
    def duration(self) -> float:
        return round(sum(run.profile.duration for run in self.runs), 6)


def design_set(
    belief: Belief,
    envelope: Envelope,
    parameters: Sequence[str],
    seed: int,
    progress: Progress,
    effort: float = 1.0,
    max_seconds: float = math.inf,
) -> SetDesign:
    """The runs within `envelope` that narrow `parameters` most. An `effort` below 1 searches less."""
    parameters = tuple(dict.fromkeys(parameters))
    if fixed := [name for name in parameters if name not in belief.unknowns.free]:
        raise InputError(f"{fixed[0]} is fixed, so no run can narrow it", "Give it an sd", belief.vehicle.source)
    with one_blas_thread():
        found = best_set(
            search_forecast(belief, envelope, seed), envelope, parameters, seed, progress, effort, max_seconds
        )
        profiles = [replace(profile, name=f"run{number}") for number, profile in enumerate(found.profiles, 1)]
        # Judged on other cars than the search saw.
        forecast = forecast_for(profiles, belief, envelope, _CARS_IN_FORECAST, seed + 1)
        informations = [forecast.information(profile) for profile in profiles]
        runs = tuple(
            _described(run, envelope, forecast.sd(own)) for run, own in zip(profiles, informations, strict=True)
        )
        sd = forecast.sd(sum(informations))
        return SetDesign(
            parameters,
            runs,
            forecast.sd(0.0),
            sd,
            forecast.expected,
            expected_verdicts(belief, sd, forecast.expected),
            envelope.acceleration_limit,
            envelope.table.limits.risk,
            envelope.table.track.width,
            envelope.by_hand,
            np.array(found.history),
            found.ending,
            tuple(_notices(found.ending, belief)),
        )


def forecast_for(profiles: Sequence[Profile], belief: Belief, envelope: Envelope, cars: int, seed: int) -> Forecast:
    """With the model error that driving as hard as `profiles` brings."""
    forecast = Forecast(belief, possible_cars(belief, cars, seed), True, envelope.actuator)
    return forecast.after(map(forecast.cornering, profiles))


def _described(profile: Profile, envelope: Envelope, sd: dict[str, float]) -> DesignedRun:
    risk, speed = envelope.table.limits.risk, speed_of(profile)
    acceleration = np.quantile(envelope.lateral_acceleration(profile), [risk, 0.5, 1 - risk], axis=1)
    return DesignedRun(
        profile,
        speed,
        envelope.steering_limits(speed),
        tuple(name for name, share in envelope.usage(profile).items() if share > _REACHED),
        np.arange(acceleration.shape[1]) * STEP,
        acceleration,
        envelope.peak_acceleration(profile),
        envelope.lane.room(profile),
        swept_ground(plan_straight_profile(profile, STEP), envelope.vehicle.nominal_car),
        sd,
    )


def _notices(ending: Ending, belief: Belief) -> Iterator[Notice]:
    if ending != "finished":
        why = "was interrupted" if ending == "interrupted" else "ran out of time"
        yield Notice(f"search_{ending}", f"The search {why}; these are the best runs so far.")
    if len(belief.noise) == 1:
        text = "With yaw rate alone, `identify` will call nothing identified. Log lateral acceleration too."
        yield Notice("yaw_rate_only", text)
