"""The impact of given maneuvers on each parameter, and what a catalogue of them repeats or lacks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.progress import Progress
from vehicle_id.core.types import Array
from vehicle_id.design.sensitivity.methods import convergence_notices, floor_of, method_for
from vehicle_id.design.sensitivity.spec import Spec
from vehicle_id.design.sensitivity.systems.system import System, places_of
from vehicle_id.maneuvers.families.space import Signal
from vehicle_id.models.terms import TERMS
from vehicle_id.sensitivity.analysis import AnalysisRequest, time_grid
from vehicle_id.sensitivity.chaos import Surrogate
from vehicle_id.sensitivity.noise_floor import above_floor

AS_GOOD = 0.98
"""A maneuver is redundant if another has this share of its impact per second, on every parameter of interest."""
COVERED = 0.05
"""A parameter is covered if, in some maneuver, it has this share of the impact of all parameters together."""

_SPEED_STEP = 1.15
_MOST_SPEEDS = 10
_STEADY_SPEED = 1.01
_TASK = "Scoring the maneuvers"


@dataclass(frozen=True, eq=False)
class Maneuver:
    name: str
    signal: Signal
    speed: Array | None = None
    """At the signal's times."""

    @property
    def duration(self) -> float:
        return float(self.signal.time[-1] - self.signal.time[0])


@dataclass(frozen=True, eq=False)
class Score:
    maneuver: Maneuver
    time: Array
    sensitivity: Mapping[str, Array]
    floor: Array
    impact: Mapping[str, float]
    """The integral of ΔS by parameter; NaN if a simulation failed."""

    @property
    def impact_per_second(self) -> dict[str, float]:
        return {name: impact / self.maneuver.duration for name, impact in self.impact.items()}

    @property
    def failed(self) -> bool:
        return not all(map(math.isfinite, self.impact.values()))

    def share(self, parameter: str) -> float:
        """Of the impact that all parameters have together, before the noise floor."""
        together = np.trapezoid(np.linalg.norm(list(self.sensitivity.values()), axis=0), self.time)
        return float(self.impact[parameter] / together) if together > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Ranking:
    system: System
    output: str
    of_interest: tuple[str, ...]
    scores: tuple[Score, ...]
    """In the order given."""
    best: Mapping[str, Score]
    """For each uncertain parameter of interest, the maneuver with the most impact per second."""
    redundant: Mapping[str, str]
    """Each redundant maneuver, and the one that makes it so."""
    uncovered: tuple[str, ...]
    notices: tuple[Notice, ...]


def rank(maneuvers: Sequence[Maneuver], spec: Spec, system: System, seed: int, progress: Progress) -> Ranking:
    scorer = _Scorer(spec, system, seed)
    scores: list[Score] = []
    for maneuver in maneuvers:
        progress(_TASK, len(scores), len(maneuvers))
        scores.append(scorer.score(maneuver))
    progress(_TASK, len(scores), len(maneuvers))
    good = [score for score in scores if not score.failed]
    if not good:
        reason = system.own.counts.first_failure if system.own else "some car that the priors allow spins or stops"
        raise InputError(f"the model fails in every maneuver: {reason}", "Narrow the priors, or try gentler maneuvers")
    wanted = [name for name in scorer.of_interest if name in system.uncertain]
    return Ranking(
        system,
        scorer.output,
        scorer.of_interest,
        tuple(scores),
        {name: max(good, key=lambda score: score.impact_per_second[name]) for name in wanted},
        _redundant(good, wanted),
        tuple(name for name in wanted if max(score.share(name) for score in good) < COVERED),
        (*system.notices, *convergence_notices(scorer.error), *_notices(scores, system, scorer.of_interest)),
    )


class _Scorer:
    def __init__(self, spec: Spec, system: System, seed: int) -> None:
        self._spec, self._system, self._seed = spec, system, seed
        cost = spec.table.cost
        self.output = (cost.outputs or system.outputs)[0]
        places_of(cost.parameters or (), list(system.priors), spec.source, "cost.parameters")
        self.of_interest = tuple(dict.fromkeys((*(cost.parameters or ()), *system.of_interest)))
        parameters = tuple(dict.fromkeys((*self.of_interest, *system.uncertain)))
        self._question = AnalysisRequest(
            places_of([self.output], system.outputs, spec.source, "output"), parameters, cost.order
        )
        self._surrogates: dict[float | None, Surrogate] = {}
        self.error = 0.0

    def score(self, maneuver: Maneuver) -> Score:
        """A model has one speed, so a maneuver that changes it is scored at several and blended over time."""
        step = min(self._spec.table.signal.step, maneuver.duration / 50)
        time = time_grid(maneuver.duration, step)
        inputs = maneuver.signal.sampled(time)
        sensitivity, floor = np.zeros((len(self._question.parameters), len(time))), np.zeros(len(time))
        for speed, weight in self._speeds(maneuver, time):
            sensitivity += weight * self._sensitivity(speed, time, inputs)
            floor += weight * floor_of(self._spec, self._system.at_speed(speed), time)[self._question.outputs[0]]
        impact = np.trapezoid(above_floor(sensitivity[None], floor[None])[0], time)
        impact = impact if np.isfinite(impact).all() else impact * np.nan
        names = self._question.parameters
        curves = dict(zip(names, sensitivity, strict=True))
        return Score(maneuver, time, curves, floor, dict(zip(names, impact.tolist(), strict=True)))

    def _speeds(self, maneuver: Maneuver, time: Array) -> list[tuple[float | None, Array]]:
        if maneuver.speed is None or "v" not in self._system.priors:
            return [(None, np.ones(len(time)))]
        speed = np.interp(time + maneuver.signal.time[0], maneuver.signal.time, maneuver.speed)
        speed = np.maximum(speed, TERMS["v"].plausible[0])
        if not _varies(speed):
            return [(float(np.median(speed)), np.ones(len(time)))]
        count = min(1 + math.ceil(math.log(speed.max() / speed.min(), _SPEED_STEP)), _MOST_SPEEDS)
        levels = np.geomspace(speed.min(), speed.max(), count)
        return [
            (level, np.interp(speed, levels, own)) for level, own in zip(levels.tolist(), np.eye(count), strict=True)
        ]

    def _sensitivity(self, speed: float | None, time: Array, inputs: Array) -> Array:
        method = self._surrogates.get(speed) or method_for(self._spec, self._system.at_speed(speed), self._seed, time)
        if isinstance(method, Surrogate):
            self._surrogates[speed] = method
            self.error = max(self.error, method.error(time, inputs, self._question.outputs))
        return np.asarray(method.analysis(time, self._question)(inputs).sensitivity[0, 0])


def _varies(speed: Array) -> bool:
    return bool(speed.max() > _STEADY_SPEED * speed.min())


def _redundant(scores: Sequence[Score], parameters: Sequence[str]) -> dict[str, str]:
    """Strong maneuvers are kept first, and of equal ones the earlier, so that each reason is one that is kept."""
    if not parameters:
        return {}
    rates = np.array([[score.impact_per_second[name] for name in parameters] for score in scores])
    strength = (rates / np.where(rates.any(axis=0), rates.max(axis=0), 1)).sum(axis=1).round(6)
    kept: list[int] = []
    redundant = {}
    for index in np.argsort(-strength, kind="stable"):
        if better := [other for other in kept if (rates[other] >= AS_GOOD * rates[index]).all()]:
            redundant[scores[index].maneuver.name] = scores[better[0]].maneuver.name
        else:
            kept.append(index)
    return redundant


def _notices(scores: Sequence[Score], system: System, of_interest: Sequence[str]) -> list[Notice]:
    speeds = {score.maneuver.name: score.maneuver.speed for score in scores if score.maneuver.speed is not None}
    has_speed = "v" in system.priors
    cases = (
        (
            "fixed_parameter",
            [name for name in of_interest if name not in system.uncertain],
            "Fixed, so without impact",
        ),
        (
            "maneuver_failed",
            [score.maneuver.name for score in scores if score.failed],
            "Not scored, as the model fails or the car spins for some values that the priors allow",
        ),
        (
            "speed_varies",
            [name for name, speed in speeds.items() if has_speed and _varies(speed)],
            "Scored as if the speed changed slowly, from runs at steady speeds",
        ),
        ("speed_ignored", [] if has_speed else list(speeds), "The model has no parameter v for the speed of"),
    )
    notices = [Notice(code, f"{text}: {', '.join(names)}.") for code, names, text in cases if names]
    return notices + (system.own.counts.notices() if system.own else [])
