"""The best sets of plain waves: each way to share the runs between speeds, with the waves that suit it best."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.design.information.envelope import Envelope
from vehicle_id.design.information.search.spectrum import SpectralForecast
from vehicle_id.design.information.search.waveforms import ROWS_A_SECOND, waves
from vehicle_id.maneuvers.profile import Profile

_SPEEDS = 4
_EXCHANGE_ROUNDS = 2


def candidate_speeds(envelope: Envelope) -> list[float]:
    low, high = envelope.speeds
    return sorted({low, high, *np.linspace(low, high, _SPEEDS)[1:-1].round(1).clip(low, high).tolist()})


def best_wave_sets(spectral: SpectralForecast, envelope: Envelope, parameters: Sequence[str]) -> list[list[Profile]]:
    """One set for each choice of speeds, the best first. The waves are chosen by exchanging one run at a time."""

    @cache
    def library(speed: float, duration: float) -> list[tuple[Profile, Array]]:
        fitted = [envelope.fitted(wave, rough=True) for wave in waves(duration, speed, envelope.by_hand)]
        return [(profile, spectral.information(profile)) for profile in fitted]

    speeds, scored = candidate_speeds(envelope), []
    longest = {speed: envelope.longest_run(speed) for speed in speeds}
    for layout in _layouts(speeds, envelope.table.set.runs):
        durations = _durations([longest[speed] for speed in layout], envelope.table.set.duration)
        options = list(map(library, layout, durations))
        chosen = [own[len(own) // 2] for own in options]
        for place in list(range(len(layout))) * min(len(layout), _EXCHANGE_ROUNDS):
            others = sum(information for _, information in chosen) - chosen[place][1]
            spreads = [spectral.forecast.spread(others + information, parameters) for _, information in options[place]]
            chosen[place] = options[place][np.argmin(spreads)]
        scored.append((min(spreads), [profile for profile, _ in chosen]))
    return [profiles for _, profiles in sorted(scored, key=lambda entry: entry[0])]


def _layouts(speeds: Sequence[float], runs: int) -> Iterator[tuple[float, ...]]:
    """Each run's speed: all alike, shared between two speeds, or spread over the range."""
    layouts = {(speed,) * runs for speed in speeds}
    slow_runs = {round(runs * share) for share in (0.3, 0.5, 0.7)}
    layouts |= {(low,) * slow + (high,) * (runs - slow) for low, high in combinations(speeds, 2) for slow in slow_runs}
    layouts.add(tuple(speeds[round(place)] for place in np.linspace(0, len(speeds) - 1, runs)))
    yield from sorted(layouts)


def _durations(longest: Sequence[float], total: float) -> list[float]:
    """Equal shares of `total`. What a run cannot use goes to the others."""
    rows, durations = int(total * ROWS_A_SECOND + 1e-6), [0.0] * len(longest)
    for done, place in enumerate(np.argsort(longest, kind="stable")):
        own = min(rows // (len(longest) - done), round(longest[place] * ROWS_A_SECOND))
        rows, durations[place] = rows - own, own / ROWS_A_SECOND
    return durations
