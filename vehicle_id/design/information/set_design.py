"""The joint design of a set of runs, each with its own speed, within a time budget."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.progress import Progress
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.core.types import Array
from vehicle_id.design.execution.search import Ending, SearchResult, SearchSettings, search
from vehicle_id.design.information.envelope import Envelope, Motion
from vehicle_id.design.information.forecast import Forecast, possible_cars
from vehicle_id.design.information.refinement import best_refinements
from vehicle_id.design.information.spec import SHORTEST_RUN
from vehicle_id.design.information.triangle_wave import FREQUENCIES, ROWS_A_SECOND, triangle_wave
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile import Profile

CARS_IN_FORECAST = 64
_CARS_IN_SEARCH = 4
_CARS_IN_REFINEMENT = 8
_SEARCH_STEP = 0.02
_GENES = 4
# The search's size in seconds of driving. It is fixed, so that a seed gives one design on any machine.
_SECONDS_TRIED = 6_000
_SECONDS_REFINED = 160
_REFINING = "Refining the runs"


@dataclass(frozen=True, eq=False)
class DesignedRun:
    profile: Profile
    speed: float
    limits: Limits
    time: Array
    lateral_acceleration: Array
    """Rows: the low, middle and high quantile over the possible cars."""
    sideways: Array
    peak_acceleration: float
    """At the risk's quantile, like the width."""
    width: float
    length: float
    sd_alone: dict[str, float]


@dataclass(frozen=True, eq=False)
class SetDesign:
    parameters: tuple[str, ...]
    runs: tuple[DesignedRun, ...]
    sd_before: dict[str, float]
    sd: dict[str, float]
    objective: float
    acceleration_limit: float
    risk: float
    history: Array
    """The objective after each step of the refinement."""
    ending: Ending
    warnings: tuple[Notice, ...]


def design_set(
    belief: Belief,
    envelope: Envelope,
    parameters: Sequence[str],
    seed: int,
    progress: Progress,
    effort: float = 1.0,
    max_seconds: float = math.inf,
) -> SetDesign:
    parameters = tuple(dict.fromkeys(parameters))
    if fixed := [name for name in parameters if name not in belief.unknowns.free]:
        raise InputError(f"{fixed[0]} is fixed, so no run can narrow it", "Give it an sd", belief.vehicle.source)
    deadline = time.monotonic() + max_seconds
    with one_blas_thread():
        found, sets = _best_triangle_waves(belief, envelope, parameters, seed, progress, effort, max_seconds / 3)
        forecast = Forecast(belief, possible_cars(belief, _CARS_IN_REFINEMENT, seed), _SEARCH_STEP)
        history: list[float] = []
        ending = found.ending
        best = [envelope.proven(run) for run in sets[0]]
        lowest = forecast.spread(sum(map(forecast.information, best)), parameters)
        try:
            steps = best_refinements(sets, forecast, envelope, parameters) if ending != "interrupted" else ()
            for spread, runs, share in steps:
                progress(_REFINING, share, 1)
                if spread < lowest:
                    lowest, best = spread, runs
                history.append(lowest)
                if time.monotonic() > deadline:
                    raise TimeoutError
        except (KeyboardInterrupt, TimeoutError) as stop:
            ending = "budget" if isinstance(stop, TimeoutError) else "interrupted"
        progress(_REFINING, 1, 1)
        profiles = sorted(map(envelope.proven, best), key=_speed)
        return _assessed(profiles, belief, envelope, parameters, np.array(history), ending, seed)


def _best_triangle_waves(
    belief: Belief,
    envelope: Envelope,
    parameters: Sequence[str],
    seed: int,
    progress: Progress,
    effort: float,
    max_seconds: float,
) -> tuple[SearchResult, list[list[Profile]]]:
    """The best set of triangle_waves, then others like it with which to start the refinement."""
    forecast = Forecast(belief, possible_cars(belief, _CARS_IN_SEARCH, seed), _SEARCH_STEP)
    count, duration = envelope.table.set.runs, envelope.table.set.duration

    def cost(genes: Array) -> float:
        return forecast.spread(sum(map(forecast.information, _triangle_waves(genes, envelope))), parameters)

    population = 8 + 8 * count
    generations = max(3, round(effort * _SECONDS_TRIED / duration / population))
    # Even triangle_waves at speeds spread over the range.
    speeds = np.linspace(0, 1, count) if count > 1 else np.ones(1)
    starts = [
        [[pace, pace, abs(mirror - speed), 0.5] for speed in speeds for pace in [slow + (quick - slow) * speed]]
        for slow, quick in ((0.3, 0.7), (0.5, 0.5), (0.7, 0.3))
        for mirror in (0, 1)
    ]
    found = search(
        lambda batch: np.array([cost(genes) for genes in batch]),
        np.reshape(starts, (len(starts), -1)),
        SearchSettings(population, generations, refinements=0, max_seconds=max_seconds),
        seed=seed,
        progress=progress,
        task="Choosing speeds and durations",
    )
    sets = np.tile(
        found.genes.reshape(count, _GENES), (max(1, min(8, round(effort * _SECONDS_REFINED / duration))), 1, 1)
    )
    sets[1:, :, :2] = np.random.default_rng(seed).uniform(0, 0.7, sets[1:, :, :2].shape)
    # A short search can miss the plain optima: equal durations, shared between the range's ends.
    slow_runs = np.round(np.linspace(count - 1, 1, len(sets[1::2])))
    sets[1::2, :, 2] = np.arange(count) >= slow_runs[:, None]
    sets[1::2, :, 3] = 0.5
    return found, [_triangle_waves(genes, envelope) for genes in sets]


def _triangle_waves(genes: Array, envelope: Envelope) -> list[Profile]:
    """A run's genes are its first and last frequency, its speed, and its share of the time."""
    rows = genes.reshape(-1, _GENES)
    frequencies = FREQUENCIES[0] * (FREQUENCIES[1] / FREQUENCIES[0]) ** rows[:, :2]
    low, high = envelope.speeds
    # The best speeds are often the range's ends, which this makes easy to hit.
    speeds = np.clip(np.round(low + (high - low) * (1.4 * rows[:, 2] - 0.2), 1), low, high).tolist()
    shares = np.cumsum(0.05 + rows[:, 3])
    spare = ROWS_A_SECOND * (envelope.table.set.duration - SHORTEST_RUN * len(rows))
    durations = SHORTEST_RUN + np.diff(np.floor(spare * shares / shares[-1] + 1e-6), prepend=0) / ROWS_A_SECOND
    return [
        envelope.shrunk(
            triangle_wave(first, last, min(seconds, envelope.longest_run(v)), v, envelope.steering_limits(v))
        )
        for (first, last), seconds, v in zip(frequencies, durations, speeds, strict=True)
    ]


def _speed(profile: Profile) -> float:
    return float(np.max(profile.speed_at(profile.time, 0.0)))


def _assessed(
    profiles: Sequence[Profile],
    belief: Belief,
    envelope: Envelope,
    parameters: tuple[str, ...],
    history: Array,
    ending: Ending,
    seed: int,
) -> SetDesign:
    """Judged on other cars than the search saw."""
    forecast = Forecast(belief, possible_cars(belief, CARS_IN_FORECAST, seed + 1))
    informations = [forecast.information(profile) for profile in profiles]
    runs = tuple(
        _designed(replace(profile, name=f"run{number}"), envelope.motion(profile), envelope, forecast.sd(information))
        for number, (profile, information) in enumerate(zip(profiles, informations, strict=True), 1)
    )
    warnings = []
    if ending != "finished":
        why = "was interrupted" if ending == "interrupted" else "ran out of time"
        warnings.append(Notice(f"search_{ending}", f"The search {why}; these are the best runs so far."))
    if len(belief.noise) == 1:
        text = "With yaw rate alone, `identify` will call nothing identified. Log lateral acceleration too."
        warnings.append(Notice("yaw_rate_only", text))
    total, limits = np.sum(informations, axis=0), envelope.table.limits
    return SetDesign(
        parameters,
        runs,
        forecast.sd(0.0),
        forecast.sd(total),
        forecast.spread(total, parameters),
        envelope.acceleration_limit,
        limits.risk,
        history,
        ending,
        tuple(warnings),
    )


def _designed(profile: Profile, motion: Motion, envelope: Envelope, sd: dict[str, float]) -> DesignedRun:
    risk, speed = envelope.table.limits.risk, _speed(profile)
    bands = (
        np.quantile(values, [risk, 0.5, 1 - risk], axis=1) for values in (motion.lateral_acceleration, motion.sideways)
    )
    acceleration, sideways = bands
    limits, demands = envelope.steering_limits(speed), envelope.demands(motion)
    return DesignedRun(profile, speed, limits, motion.time, acceleration, sideways, *demands, motion.length, sd)
