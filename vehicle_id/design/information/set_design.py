"""The joint design of a set of runs, each with its own speed, within a time budget."""

import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from vehicle_id.calibration.knowledge import Knowledge
from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.progress import Progress
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.core.types import Array
from vehicle_id.design.information.envelope import Envelope, Motion
from vehicle_id.design.information.forecast import Forecast, possible_cars
from vehicle_id.design.information.spec import SHORTEST_RUN
from vehicle_id.design.information.zigzag import GENES, zigzag
from vehicle_id.design.search import SearchResult, SearchSettings, search
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile import Profile

CARS_IN_FORECAST = 64
_CARS_IN_SEARCH = 4
_SEARCH_STEP = 0.02
_MOST_THREADS = 4
# The search's size, as seconds of driving tried. It is fixed, so that a seed gives one design on any machine.
FULL_EFFORT = 80_000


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
    search: SearchResult
    warnings: tuple[Notice, ...]


def design_set(
    knowledge: Knowledge,
    envelope: Envelope,
    parameters: Sequence[str],
    seed: int,
    progress: Progress,
    effort: float = FULL_EFFORT,
    max_seconds: float = math.inf,
) -> SetDesign:
    parameters = tuple(dict.fromkeys(parameters))
    if fixed := [name for name in parameters if name not in knowledge.unknowns.free]:
        raise InputError(f"{fixed[0]} is fixed, so no run can narrow it", "Give it an sd", knowledge.vehicle.source)
    rough = Forecast(knowledge, possible_cars(knowledge, _CARS_IN_SEARCH, seed), _SEARCH_STEP)
    count, duration = envelope.table.set.runs, envelope.table.set.duration

    def cost(genes: Array) -> float:
        information = sum(rough.information(envelope.shrunk(run)) for run in _runs(genes, envelope))
        return rough.spread(information, parameters)

    candidates = max(effort / duration, 600)
    population = 16 + 12 * count
    refinements = math.ceil(0.2 * candidates / (3 * (count * (GENES + 2) + 1)))
    settings = SearchSettings(population, int(0.8 * candidates / population), refinements, max_seconds=max_seconds)
    with one_blas_thread(), ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        found = search(
            lambda batch: np.array(list(pool.map(cost, batch))),
            _starts(count),
            settings,
            seed=seed,
            progress=progress,
            task="Designing the runs",
        )
        profiles = sorted(map(envelope.proven, _runs(found.genes, envelope)), key=_speed)
        return _assessed(profiles, knowledge, envelope, parameters, found, seed)


def plain_run(size: float, duration: float, speed: float, envelope: Envelope) -> Profile:
    """An even zigzag at the rate limit. `size` runs from 0, the quickest, to 1, the widest."""
    duration = min(duration, envelope.longest_run(speed))
    return envelope.shrunk(zigzag(_plain_genes(size), duration, speed, envelope.steering_limits(speed)))


def _plain_genes(size: float) -> Array:
    return np.array([size, size, size, 0.9, 0.25, 0.5, 0.25])


def _starts(count: int) -> Array:
    """Even zigzags at speeds spread over the range."""
    speeds = np.linspace(0, 1, count) if count > 1 else np.ones(1)
    sets = [
        np.concatenate([[*_plain_genes(slow + (fast - slow) * speed), abs(mirror - speed), 0.5] for speed in speeds])
        for slow, fast in ((0.9, 0.4), (0.5, 0.5), (0.3, 0.7), (0.2, 0.2))
        for mirror in (0, 1)
    ]
    return np.array(sets)


def _runs(genes: Array, envelope: Envelope) -> list[Profile]:
    """Each run has the zigzag's genes, one for its speed, and one for its share of the time."""
    rows = genes.reshape(-1, GENES + 2)
    low, high = envelope.speeds
    # The best speeds are often the range's ends, which this makes easy to hit.
    speeds = np.clip(np.round(low + (high - low) * (1.2 * rows[:, -2] - 0.1), 2), low, high)
    shares = 0.05 + rows[:, -1]
    spare = envelope.table.set.duration - SHORTEST_RUN * len(rows)
    durations = np.minimum(SHORTEST_RUN + spare * shares / shares.sum(), [envelope.longest_run(v) for v in speeds])
    return [
        zigzag(row[:GENES], math.floor(100 * duration + 1e-6) / 100, speed, envelope.steering_limits(speed))
        for row, duration, speed in zip(rows, durations.tolist(), speeds.tolist(), strict=True)
    ]


def _speed(profile: Profile) -> float:
    return float(np.max(profile.speed_at(profile.time, 0.0)))


def _assessed(
    profiles: Sequence[Profile],
    knowledge: Knowledge,
    envelope: Envelope,
    parameters: tuple[str, ...],
    found: SearchResult,
    seed: int,
) -> SetDesign:
    """Judged on other cars than the search saw."""
    forecast = Forecast(knowledge, possible_cars(knowledge, CARS_IN_FORECAST, seed + 1))
    informations = [forecast.information(profile) for profile in profiles]
    runs = tuple(
        _designed(replace(profile, name=f"run{number}"), envelope.motion(profile), envelope, forecast.sd(information))
        for number, (profile, information) in enumerate(zip(profiles, informations, strict=True), 1)
    )
    warnings = []
    if found.ending != "finished":
        why = "was interrupted" if found.ending == "interrupted" else "ran out of time"
        warnings.append(Notice(f"search_{found.ending}", f"The search {why}; these are the best runs so far."))
    if len(knowledge.noise) == 1:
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
        found,
        tuple(warnings),
    )


def _designed(profile: Profile, motion: Motion, envelope: Envelope, sd: dict[str, float]) -> DesignedRun:
    risk, speed = envelope.table.limits.risk, _speed(profile)
    bands = (np.quantile(values, [risk, 0.5, 1 - risk], axis=1) for values in (motion.lateral_acceleration, motion.sideways))
    acceleration, sideways = bands
    limits, demands = envelope.steering_limits(speed), envelope.demands(motion)
    return DesignedRun(profile, speed, limits, motion.time, acceleration, sideways, *demands, motion.length, sd)
