"""The paper's design: the signal that makes chosen outputs most sensitive to chosen parameters."""

import math
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.progress import Progress
from vehicle_id.core.provenance import sha256
from vehicle_id.core.types import Array
from vehicle_id.core.version import __version__
from vehicle_id.design.execution.checkpoint import Checkpoint
from vehicle_id.design.execution.search import BatchCost, SearchResult, SearchSettings, neighbours, search
from vehicle_id.design.execution.workers import Workers
from vehicle_id.design.sensitivity import effort
from vehicle_id.design.sensitivity.assessment import (
    Assessment,
    assess,
    constraint_error,
    full_question,
    shrunk_to_fit,
    spin_error,
)
from vehicle_id.design.sensitivity.methods import method_for
from vehicle_id.design.sensitivity.notices import design_notices
from vehicle_id.design.sensitivity.objective import INFEASIBLE, Objective
from vehicle_id.design.sensitivity.problem import Problem
from vehicle_id.design.sensitivity.spec import Spec
from vehicle_id.design.sensitivity.systems.car import linear_system, stable_at
from vehicle_id.design.sensitivity.systems.system import System
from vehicle_id.maneuvers.families.space import Signal
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.sensitivity.chaos import Surrogate

_WARM_STARTS = 16


@dataclass(frozen=True, eq=False)
class Excitation:
    name: str
    system: System
    objective: Objective
    signal: Signal
    limits: Mapping[str, Limits]
    description: Mapping[str, Mapping[str, object]]
    assessment: Assessment
    search: SearchResult
    warm_start: bool
    notices: tuple[Notice, ...]

    @property
    def history(self) -> Array:
        """Rows of the number of candidates and the best J by then, once one has met the constraints."""
        rows = self.search.history
        return np.asarray(rows[rows[:, 1] < INFEASIBLE] * (1, -1))


def design_excitation(
    spec: Spec, system: System, workers: Workers, checkpoint: Path, *, resume: bool, seed: int, progress: Progress
) -> Excitation:
    started = time.monotonic()
    progress("Preparing the model", 0, 1)
    problem = Problem(spec, system, workers, seed)
    saved = Checkpoint(checkpoint, _identity(spec, system, seed), resume)
    progress("Preparing the model", 1, 1)
    linear = _linear_optimum(problem, progress)
    found = _search(problem, linear, saved, started, progress)
    _check(found, problem)

    progress("Checking the result", 0, 1)
    method = (
        problem.method if isinstance(problem.method, Surrogate) else method_for(spec, system, seed, problem.space.time)
    )
    signal, shrinking = shrunk_to_fit(found.genes, problem.space, system, problem.objective, method)
    assessment = assess(signal, system, problem.objective, method)
    notices = (*system.notices, *shrinking, *design_notices(problem, found, signal, assessment))
    progress("Checking the result", 1, 1)
    if found.ending == "finished":
        checkpoint.unlink(missing_ok=True)
    limits = {name: family.limits for name, family in problem.space.families.items()}
    description = problem.space.describe(found.genes)
    return Excitation(
        spec.name,
        system,
        problem.objective,
        signal,
        limits,
        description,
        assessment,
        found,
        linear is not None,
        notices,
    )


def _identity(spec: Spec, system: System, seed: int) -> str:
    """All that a candidate's cost depends on."""
    keys = spec.table.model_dump_json(exclude={"search", "vehicle", "name"})
    return repr((__version__, seed, keys, [sha256(file) for file in system.files]))


def _linear_optimum(problem: Problem, progress: Progress) -> SearchResult | None:
    """The search on the built-in linear car, if the spec can be asked of it."""
    spec, system = problem.spec, problem.system
    if system.is_linear or not (spec.table.search.warm_start and system.vehicle and system.steered):
        return None
    try:
        linear = linear_system(stable_at(system.vehicle, system.vehicle.prior("v").mean)[0])
        asked = problem.objective.question
        names = {"parameters": asked.parameters, "outputs": tuple(system.outputs[place] for place in asked.outputs)}
        simpler = spec.changed(
            method="chaos",
            cost=spec.table.cost.model_copy(update=names),
            constraint=tuple(table for table in spec.table.constraint if table.output in linear.outputs),
            search=type(spec.table.search)(),
        )
        surrogate = Problem(simpler, linear, problem.local_workers, problem.seed)
    except InputError:  # It names what the linear car lacks, or that car is unstable.
        return None
    starts = surrogate.space.guesses()
    settings = effort.search_settings(simpler, linear, starts.shape[1], warm=False)
    task = "Designing on the linear model first"
    found = search(surrogate.costs, starts, settings, seed=problem.seed, progress=progress, task=task)
    return replace(found, genes=surrogate.shrunk(found.genes))


def _search(
    problem: Problem, linear: SearchResult | None, saved: Checkpoint, started: float, progress: Progress
) -> SearchResult:
    starts = neighbours(linear.genes, _WARM_STARTS, problem.seed) if linear else problem.space.guesses()
    settings = effort.search_settings(problem.spec, problem.system, starts.shape[1], linear is not None)
    if linear and linear.ending == "interrupted":
        return replace(search(problem.costs, starts, replace(settings, max_evaluations=1)), ending=linear.ending)
    trial = _timed_trial(problem, starts[:1], progress) if problem.system.own else math.inf
    settings, task = _budgeted(settings, problem, starts.shape[1], started)
    found = search(_checkpointed(problem, saved), starts, settings, seed=problem.seed, progress=progress, task=task)
    if not found.evaluations and trial < INFEASIBLE:  # Ctrl-C came within a slow model's first generation.
        return replace(found, genes=starts[0], cost=trial, evaluations=1, history=np.array([[1, trial]]))
    return found


def _timed_trial(problem: Problem, genes: Array, progress: Progress) -> float:
    """The cost of one candidate. The simulator keeps the time that it takes."""
    progress("Timing the model", 0, 1)
    (cost,) = problem.costs(genes)
    progress("Timing the model", 1, 1)
    return float(cost)


def _budgeted(settings: SearchSettings, problem: Problem, genes: int, started: float) -> tuple[SearchSettings, str]:
    """The settings within the spec's budget, and the search's name with its expected duration."""
    spec, own = problem.spec, problem.system.own
    each = problem.simulations(problem.objective.question)
    final = problem.simulations(full_question(problem.system, problem.objective))
    settings = effort.within_simulations(settings, spec, each, final + each)
    if own is None:
        return effort.within_seconds(settings, spec, time.monotonic() - started), "Searching"
    # The report's simulations run one parameter at a time, so they keep fewer workers busy than a generation.
    report_seconds = final * own.seconds_each(batch=each)
    settings = effort.within_seconds(settings, spec, time.monotonic() - started + report_seconds)
    simulations = settings.planned_evaluations(genes) * each
    search_seconds = min(simulations * own.seconds_each(batch=settings.population * each), settings.max_seconds)
    expected = effort.duration_in_words(search_seconds + report_seconds)
    return settings, f"Searching: up to {simulations + final + each:,} simulations, about {expected}"


def _checkpointed(problem: Problem, saved: Checkpoint) -> BatchCost:
    own = problem.system.own
    if own and saved.counts:
        own.counts = type(own.counts)(**saved.counts)
    return lambda genes: saved.costs(genes, problem.costs, lambda: asdict(own.counts) if own else {})


def _check(found: SearchResult, problem: Problem) -> None:
    own, source = problem.system.own, problem.spec.source
    if not found.evaluations:
        raise KeyboardInterrupt
    if math.isinf(found.cost) and own:
        remedy = "Mend the model, narrow the priors or limits, or raise model.timeout"
        raise InputError(f"the model fails for every signal tried: {own.counts.first_failure}", remedy, source)
    if math.isinf(found.cost):
        raise spin_error(source)
    if found.cost >= INFEASIBLE:
        raise constraint_error(problem.objective, problem.usage(found.genes))
