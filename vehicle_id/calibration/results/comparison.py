"""Identifications from several sets of runs, side by side."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from vehicle_id.calibration.likelihood.objective import finite_differences, perturbed
from vehicle_id.calibration.likelihood.segments import cut_segments
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.calibration.results.estimates import Identification, Parameter
from vehicle_id.core.errors import Notice
from vehicle_id.logs.run import Run
from vehicle_id.models.terms import PARAMETERS
from vehicle_id.models.variants import car_model
from vehicle_id.models.vehicle import Vehicle

_APART = 2.8


@dataclass(frozen=True)
class Disagreement:
    parameter: str
    sets: tuple[str, str]
    distance: float
    """In sd of the difference."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `compare`. Programs may rely on `sets` and `warnings`."""

    sets: Mapping[str, Identification]
    warnings: tuple[Notice, ...]
    durations: Mapping[str, float]
    """Of each set's maneuvers, in s."""
    sd_change: Mapping[str, Mapping[str, float]]
    """By set and parameter: the sd over the first set's, minus 1."""
    information_rate: Mapping[str, Mapping[str, float]]
    """By set and parameter: what a second adds to 1 / sd², with the sd in per cent."""
    impact: Mapping[str, Mapping[str, Mapping[str, float]]]
    """By set, run and parameter: ∫S dt of yaw rate, in rad."""
    disagreements: tuple[Disagreement, ...]


def compare(
    sets: Mapping[str, Identification],
    runs: Mapping[str, Sequence[Run]],
    durations: Mapping[str, float],
    vehicle: Vehicle,
) -> Comparison:
    free = [name for name in PARAMETERS if vehicle.prior(name).sd]
    first = next(iter(sets.values()))
    disagreements = tuple(_disagreements(sets, free))
    warnings = [
        Notice(
            "sets_disagree",
            f"{found.sets[0]} and {found.sets[1]} disagree on {found.parameter} by {found.distance:.1f} sd. "
            "Either the car changed between them, or an interval is too narrow: read each set's warnings.",
        )
        for found in disagreements
    ]
    return Comparison(
        sets,
        (*warnings, *_set_warnings(sets)),
        durations,
        {n: {p: s.parameters[p].sd / first.parameters[p].sd - 1 for p in free} for n, s in sets.items()},
        {n: {p: _information(s, p, vehicle) / durations[n] for p in free} for n, s in sets.items()},
        {name: {run.name: _impact(run, vehicle) for run in runs[name]} for name in sets},
        disagreements,
    )


def _set_warnings(sets: Mapping[str, Identification]) -> Iterator[Notice]:
    """Each warning once, with the sets that it concerns."""
    concerned: dict[Notice, list[str]] = {}
    for name, result in sets.items():
        for notice in result.warnings:
            concerned.setdefault(notice, []).append(name)
    return (Notice(notice.code, f"{', '.join(names)}: {notice.message}") for notice, names in concerned.items())


def _disagreements(sets: Mapping[str, Identification], free: Sequence[str]) -> Iterator[Disagreement]:
    for pair in combinations(sets, 2):
        for name in free:
            one, other = (sets[each].parameters[name] for each in pair)
            distance = abs(math.log(one.estimate / other.estimate)) / math.hypot(_relative(one), _relative(other))
            if distance > _APART:
                yield Disagreement(name, pair, distance)


def _information(result: Identification, name: str, vehicle: Vehicle) -> float:
    prior = vehicle.prior(name)
    before = 0.0 if result.method == "paper" else (100 * prior.sd / prior.mean) ** -2
    return max((100 * _relative(result.parameters[name])) ** -2 - before, 0.0)


def _relative(found: Parameter) -> float:
    return found.sd / found.estimate


def _impact(run: Run, vehicle: Vehicle) -> dict[str, float]:
    """The first-order impact of the measured steering and speed, linearised at the sheet's priors."""
    unknowns = Unknowns.of(replace(vehicle, correlation={}), "rolling", ["yaw_rate"], run.angle_at_road_wheels)
    count = len(unknowns.parameters)
    values = unknowns.values(perturbed(np.zeros(unknowns.size))[:, : count + 1])
    total = np.zeros(count)
    for segment in cut_segments([replace(run, sensors={"yaw_rate": run.sensors["yaw_rate"]})], vehicle.wheelbase):
        slopes = finite_differences(segment.predict(car_model(vehicle), values)["yaw_rate"])[1]
        total += np.abs(slopes).sum(axis=0) * segment.readings["yaw_rate"].period
    return dict(zip(unknowns.parameters, map(float, total), strict=True))
