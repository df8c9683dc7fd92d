"""Which signals, units and signs make a log a drive of an ordinary car.

Speed times yaw rate is the lateral acceleration, and the steering leads both. Each way to read the log gets a cost: how
badly a car fits it, how unusual its sizes are, and how little the names speak for it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from vehicle_id.bus.channels import ANGLES, QUANTITIES, Channel
from vehicle_id.bus.units import Unit, units_of
from vehicle_id.core.types import Array
from vehicle_id.logs.checks.corrections import USUAL_STEERING_RATIO, USUAL_UNITS
from vehicle_id.logs.checks.kinematics import NominalCar, Window, agreements, split_into_windows
from vehicle_id.logs.checks.response_fit import Spectra, coarse_delay, fit_response, nominal_response, spectra_of
from vehicle_id.logs.run import Run
from vehicle_id.logs.signals.clock import true_intervals
from vehicle_id.logs.survey.names import Candidate
from vehicle_id.logs.survey.traces import PERIOD
from vehicle_id.models.vehicle import Vehicle

_ROAD_CAR, _SCALE_CAR = NominalCar.of(Vehicle("", 1600, 1.25, 1.5)), NominalCar.of(Vehicle("", 3.5, 0.16, 0.17))
_FASTEST_SCALE_CAR = 8.0
_COST_OF_RANK, _COST_OF_OTHER_TOOL_UNIT, _COST_OF_SCALE = 4.0, 6.0, 3.0
_COSTS_OF_OTHER_ANGLE = (12.0, 1.0)
"""Of a name that says where the angle is measured, and of one that does not."""
_LARGEST_MISFIT = 0.5
_MIN_COHERENCE = 0.6
_SHORTEST_S = 2.5
_MAX_FITS = 300


@dataclass(frozen=True)
class Interpretation:
    """One way to get a channel."""

    name: str
    candidate: Candidate
    unit: Unit | None
    sign: int = 1

    @property
    def factor(self) -> float:
        return self.sign * (self.unit.factor if self.unit else 1.0)


@dataclass(frozen=True)
class Hypothesis:
    interpretations: Mapping[str, Interpretation]
    """By role: "steering" stands for either angle."""
    car: NominalCar
    cost: float


def hypotheses(pool: Mapping[str, Sequence[Candidate]], traces: Mapping[Channel, Array]) -> list[Hypothesis]:
    """Of speed, steering, yaw rate and, if one fits, lateral acceleration. The likeliest first."""
    angles = [(name, candidate) for name in ANGLES for candidate in pool[name]]
    for laterals in (pool["lateral_acceleration"], [None]):
        options: list[tuple[Hypothesis, Spectra, float]] = []
        for speed, (angle, steering), yaw, lateral in product(pool["speed"], angles, pool["yaw_rate"], laterals):
            chosen = {"speed": speed, "steering": steering, "yaw_rate": yaw}
            chosen |= {"lateral_acceleration": lateral} if lateral else {}
            if len({one.channel for one in chosen.values()}) == len(chosen):
                options += _screened(chosen, angle, traces)
        options = sorted(options, key=lambda option: option[0].cost + option[2])[:_MAX_FITS]
        if found := [fitted for guess, spectra, _ in options if (fitted := _fitted(guess, spectra))]:
            return sorted(found, key=lambda hypothesis: hypothesis.cost)
    return []


def further_sensor(
    name: str, pool: Sequence[Candidate], best: Hypothesis, traces: Mapping[Channel, Array]
) -> list[tuple[float, Interpretation]]:
    """The interpretations of roll rate or side slip that follow from the other channels, each with its cost."""
    ratio = USUAL_STEERING_RATIO if best.interpretations["steering"].name == ANGLES[0] else 1.0
    known = {role: one.factor * traces[one.candidate.channel] for role, one in best.interpretations.items()}
    known["steering"] = known["steering"] / ratio
    found = []
    for candidate in pool:
        for unit, cost in _units(name, candidate):
            windows = _windows(known | {name: unit.factor * traces[candidate.channel]})
            fit = agreements(windows, best.car).get(name)
            if fit and fit.coherence > _MIN_COHERENCE and fit.gain_error < 3:
                sign = -1 if fit.flipped_fits_better else 1
                found.append((cost + 10 * (1 - fit.coherence), Interpretation(name, candidate, unit, sign)))
    return sorted(found, key=lambda item: item[0])


def _units(name: str, candidate: Candidate) -> list[tuple[Unit, float]]:
    usual = [unit for unit in units_of(QUANTITIES[name][0]) if unit.name in USUAL_UNITS]
    return [
        (unit, _COST_OF_RANK * candidate.rank + _COST_OF_OTHER_TOOL_UNIT * (candidate.tool_unit not in (None, unit)))
        for unit in ([candidate.unit] if candidate.unit else usual)
    ]


def _windows(channels: Mapping[str, Array]) -> list[Window]:
    """Of the faster driving, which is never reversing."""
    speed = channels["speed"]
    usable = np.isfinite(sum(channels.values())) & (speed > max(0.35 * np.nanquantile(speed, 0.9), 0))
    runs = []
    for start, end in true_intervals(usable):
        if (end - start) * PERIOD > _SHORTEST_S:
            part = {name: values[start:end] for name, values in channels.items()}
            runs.append(Run("", PERIOD * np.arange(start, end), part.pop("steering"), part.pop("speed"), part))
    return split_into_windows(runs)


def _screened(
    chosen: Mapping[str, Candidate], angle: str, traces: Mapping[Channel, Array]
) -> Iterator[tuple[Hypothesis, Spectra, float]]:
    """The units and signs that give these signals roughly a car's proportions, and their distance from a usual car."""
    windows = _windows({role: traces[candidate.channel] for role, candidate in chosen.items()})
    if not (logged := spectra_of(windows, least_yaw_rate=0.0)):
        return
    cornering = max(float(np.abs(w.channels["speed"] * w.channels["yaw_rate"]).max()) for w in windows)
    names = {role: angle if role == "steering" else role for role in chosen}
    for place, choice in product(ANGLES, product(*(_units(names[role], one) for role, one in chosen.items()))):
        factors = {role: unit.factor for role, (unit, _) in zip(chosen, choice, strict=True)}
        speed, peak = factors["speed"] * float(logged.speed.mean()), factors["speed"] * factors["yaw_rate"] * cornering
        if not (0.8 < speed < 100 and 0.05 < peak < 60) or (place != angle and chosen["steering"].rank < 0):
            continue
        cost = sum(cost for _, cost in choice) + math.log(peak / 3) ** 2
        cost += (place != angle) * _COSTS_OF_OTHER_ANGLE[chosen["steering"].rank > 0]
        small = [(_SCALE_CAR, _COST_OF_SCALE)] if speed < _FASTEST_SCALE_CAR and place == ANGLES[1] else []
        for car, size_cost in [(_ROAD_CAR, (math.log(speed / 18) / 0.7) ** 2), *small]:
            ratio = USUAL_STEERING_RATIO if place == ANGLES[0] else 1.0
            sensors = np.array(list(factors.values())[2:])[:, None]
            steering, speeds = logged.steering * factors["steering"] / ratio, logged.speed * factors["speed"]
            if signed := _signed(Spectra(logged.s, speeds, steering, logged.measured * sensors), car):
                spectra, signs, distance = signed
                interpretations = {
                    role: Interpretation(place if role == "steering" else role, chosen[role], unit, sign)
                    for role, (unit, _), sign in zip(chosen, choice, (1, *signs), strict=True)
                }
                yield Hypothesis(interpretations, car, cost + size_cost), spectra, distance


def _signed(spectra: Spectra, car: NominalCar) -> tuple[Spectra, list[int], float] | None:
    """With the fewest flipped signs that make steering and sensors agree. None if their sizes do not."""
    usual = nominal_response(spectra, car.l_f, car.l_r)
    gains = np.log(np.linalg.norm(spectra.measured, axis=1) / np.linalg.norm(usual, axis=1))
    if not (abs(gains[0]) < math.log(3) and abs(gains[-1] - gains[0]) < math.log(2.5)):
        return None
    signs = [coarse_delay(spectra, car.l_f, car.l_r)[1], 1]
    if len(usual) > 1:
        expected = spectra.measured[0] * usual[1] * usual[0].conj() / (np.abs(usual[0]) ** 2 + 1e-30)
        signs.append(1 if np.vdot(expected, spectra.measured[1]).real > 0 else -1)
    signs = signs if sum(signs) >= 0 else [-sign for sign in signs]
    measured = spectra.measured * np.array(signs[1:])[:, None]
    return replace(spectra, steering=signs[0] * spectra.steering, measured=measured), signs, float(10 * gains @ gains)


def _fitted(guess: Hypothesis, spectra: Spectra) -> Hypothesis | None:
    fit = fit_response(spectra, guess.car.l_f, guess.car.l_r, steering_gain=0.25, speed_gain=0.03, delay=0.08)
    return replace(guess, cost=guess.cost + fit.cost) if fit.misfit < _LARGEST_MISFIT else None
