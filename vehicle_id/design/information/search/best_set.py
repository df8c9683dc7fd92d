"""The whole search. The linearised car proposes sets of runs, and the full model chooses between them."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.core.progress import Progress
from vehicle_id.design.execution.search import Ending
from vehicle_id.design.information.envelope import Envelope, speed_of
from vehicle_id.design.information.forecasting.forecast import Forecast, possible_cars
from vehicle_id.design.information.search.refinement import refinements
from vehicle_id.design.information.search.selection import best_wave_sets
from vehicle_id.design.information.search.spectrum import SpectralForecast
from vehicle_id.design.information.search.waveforms import waves
from vehicle_id.maneuvers.profile import Profile

_CARS = 6
# The search's size is fixed, so that a seed gives one design on any machine.
_BEST_LAYOUTS, _STARTS, _STEPS = 4, 8, 8
_USUAL_SECONDS = 20
_TASK = "Designing the runs"


@dataclass(frozen=True, eq=False)
class BestSet:
    profiles: list[Profile]
    """The slowest first."""
    history: list[float]
    """The lowest objective after each set that the full model judged."""
    ending: Ending


def search_forecast(belief: Belief, envelope: Envelope, seed: int) -> SpectralForecast:
    return SpectralForecast(Forecast(belief, possible_cars(belief, _CARS, seed), True, envelope.actuator))


def best_set(
    spectral: SpectralForecast,
    envelope: Envelope,
    parameters: Sequence[str],
    seed: int,
    progress: Progress,
    effort: float = 1.0,
    max_seconds: float = math.inf,
) -> BestSet:
    """Ctrl-C or `max_seconds` ends it with the best so far."""
    deadline, forecast = time.monotonic() + max_seconds, spectral.forecast
    progress(_TASK, 0, 1)
    sets = best_wave_sets(spectral, envelope, parameters)[:_BEST_LAYOUTS]
    starts = math.ceil(effort * _STARTS * min(1.0, _USUAL_SECONDS / envelope.table.set.duration))
    candidates = iter(sets) if envelope.by_hand else _refined(sets, starts, spectral, envelope, parameters, seed)
    best = sets[0]
    ending: Ending = "finished"
    history = [forecast.spread(sum(forecast.information(envelope.fitted(run)) for run in best), parameters)]
    try:
        for candidate in candidates:
            progress(_TASK, len(history), 1 + (len(sets) if envelope.by_hand else starts))
            profiles = list(map(envelope.fitted, candidate))
            spread = forecast.spread(sum(map(forecast.information, profiles)), parameters)
            best = profiles if spread < history[-1] else best
            history.append(min(spread, history[-1]))
            if time.monotonic() > deadline:
                raise TimeoutError
    except (KeyboardInterrupt, TimeoutError) as stop:
        ending = "budget" if isinstance(stop, TimeoutError) else "interrupted"
    progress(_TASK, 1, 1)
    return BestSet(sorted(map(envelope.proven, best), key=speed_of), history, ending)


def _refined(
    sets: Sequence[list[Profile]],
    starts: int,
    spectral: SpectralForecast,
    envelope: Envelope,
    parameters: Sequence[str],
    seed: int,
) -> Iterator[list[Profile]]:
    """From each of `sets`, and then from other waves at their speeds, since the objective has many local optima."""
    rng = np.random.default_rng(seed)

    def other_wave(run: Profile) -> Profile:
        options = list(waves(run.duration, speed_of(run), by_hand=False))
        return envelope.fitted(options[rng.integers(len(options))], rough=True)

    for number in range(starts):
        start = sets[number] if number < len(sets) else list(map(other_wave, sets[number % min(2, len(sets))]))
        *_, last = islice(refinements(start, spectral, envelope, parameters), _STEPS)
        yield last
