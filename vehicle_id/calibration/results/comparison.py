"""Identifications from several sets of runs, side by side."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from vehicle_id.calibration.likelihood.objective import finite_differences, perturbed
from vehicle_id.calibration.likelihood.segments import cut_segments
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.calibration.results import data_frames
from vehicle_id.calibration.results.advice import by_importance
from vehicle_id.calibration.results.estimates import Estimate, Identification
from vehicle_id.calibration.results.summaries import summarise
from vehicle_id.core.errors import Notice
from vehicle_id.core.types import Array
from vehicle_id.logs.run import Run
from vehicle_id.models.priors import Prior
from vehicle_id.models.rolling.variants import car_model
from vehicle_id.models.single_track import GRAVITY
from vehicle_id.models.terms import PARAMETERS
from vehicle_id.models.vehicle import Vehicle

if TYPE_CHECKING:
    from pandas import DataFrame

# In sd. Among several sets and parameters, a smaller difference often comes by chance.
_APART = 2.8
_UNDERSTEER = "understeer_deg_per_g"


@dataclass(frozen=True)
class Difference(Estimate):
    """A set's value minus the first set's.

    Attributes:
        percent: The estimate in per cent of the first set's value.
        clear: Whether it is too large to be chance.
    """

    percent: float
    clear: bool


@dataclass(frozen=True)
class Disagreement:
    parameter: str
    sets: tuple[str, str]
    distance: float
    """In sd of the difference."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare_sets`. Programs may rely on the attributes that are listed here.

    Attributes:
        sets: Each set's own identification, by its name.
        differences: For each set but the first: how J_z, K_f, K_r, C_f, C_r and understeer_deg_per_g differ from the
            first set's, each with its interval.
        warnings: Those of the comparison and of each set, the gravest first.
        simulated: Whether any set comes from dry runs.
    """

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
    differences: Mapping[str, Mapping[str, Difference]]

    @property
    def simulated(self) -> bool:
        return any(result.simulated for result in self.sets.values())

    def estimates_frame(self) -> "DataFrame":
        """Each set's J_z, K_f and K_r.

        Returns:
            A DataFrame indexed by set and name, with the columns estimate, sd, low_90, high_90, unit and verdict.
        """
        frames = {name: data_frames.estimates_frame(result.parameters) for name, result in self.sets.items()}
        return data_frames.stacked_frames(frames, "set")

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.sets)}{' (dry run)' * self.simulated}>"

    def _repr_html_(self) -> str:
        return data_frames.notebook_html("Comparison", self.estimates_frame(), self.warnings, self.simulated)


def free_in_all(priors: Iterable[Mapping[str, Prior]]) -> list[str]:
    """Those of J_z, K_f and K_r that none of the sheets fixes."""
    fixed = {name for stated in priors for name in PARAMETERS if not stated[name].sd}
    return [name for name in PARAMETERS if name not in fixed]


def compare(
    sets: Mapping[str, Identification], runs: Mapping[str, Sequence[Run]], durations: Mapping[str, float], seed: int
) -> Comparison:
    free = free_in_all(result.vehicle.parameter_priors() for result in sets.values())
    (_, first), *others = sets.items()
    disagreements = tuple(_disagreements(sets, free))
    return Comparison(
        sets,
        by_importance([*_disagreement_warnings(sets, disagreements), *_set_warnings(sets)]),
        durations,
        {n: {p: s.parameters[p].sd / first.parameters[p].sd - 1 for p in free} for n, s in sets.items()},
        {
            n: {
                p: _information(s.parameters[p], None if s.method == "paper" else s.vehicle.prior(p)) / durations[n]
                for p in free
            }
            for n, s in sets.items()
        },
        {name: {run.name: _impact(run, s.vehicle) for run in runs[name]} for name, s in sets.items()},
        disagreements,
        {name: _differences(result, first, seed) for name, result in others},
    )


def _differences(result: Identification, baseline: Identification, seed: int) -> dict[str, Difference]:
    """The sets' errors are taken as independent. A part is shared and cancels, so this errs on the wide side."""
    new, old = _draws(result), _draws(baseline)
    partner = np.random.default_rng(seed).choice(len(old["J_z"]), len(new["J_z"]), len(new["J_z"]) > len(old["J_z"]))
    differences = {}
    for name in new:
        before, after = ({**r.parameters, **r.derived, **r.handling}[name] for r in (baseline, result))
        spread = summarise(new[name] - old[name][partner], before.unit)
        change = after.estimate - before.estimate
        distance = abs(change) / max(spread.sd, 1e-300) if name == _UNDERSTEER else _distance(before, after)
        percent = 100 * change / abs(before.estimate) if before.estimate else math.nan
        differences[name] = Difference(change, spread.sd, spread.interval_90, before.unit, percent, distance > _APART)
    return differences


def _draws(result: Identification) -> dict[str, Array]:
    samples = result.posterior.samples
    understeer = np.degrees(GRAVITY * samples["understeer_gradient"].ravel())
    return {**{name: samples[name].ravel() for name in (*PARAMETERS, "C_f", "C_r")}, _UNDERSTEER: understeer}


def _disagreement_warnings(sets: Mapping[str, Identification], found: Sequence[Disagreement]) -> Iterator[Notice]:
    """Sets that have sheets of their own, such as empty and laden, are expected to differ."""
    for pair in dict.fromkeys(each.sets for each in found):
        if sets[pair[0]].vehicle.source == sets[pair[1]].vehicle.source:
            names = ", ".join(each.parameter for each in found if each.sets == pair)
            yield Notice(
                "sets_disagree",
                f"{pair[0]} and {pair[1]} disagree on {names}, although they share one vehicle sheet. If the load "
                "differed, give each its own mass, l_f and l_r with --set-vehicle. If the car was the same in every "
                "way, sign neither until you know why.",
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
            distance = _distance(*(sets[each].parameters[name] for each in pair))
            if distance > _APART:
                yield Disagreement(name, pair, distance)


def _distance(one: Estimate, other: Estimate) -> float:
    """Between the logarithms, in sd."""
    return abs(math.log(one.estimate / other.estimate)) / max(math.hypot(_relative(one), _relative(other)), 1e-300)


def _information(found: Estimate, prior: Prior | None) -> float:
    before = (100 * prior.sd / prior.mean) ** -2 if prior else 0.0
    return max((100 * _relative(found)) ** -2 - before, 0.0)


def _relative(found: Estimate) -> float:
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
