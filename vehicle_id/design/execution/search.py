"""A seeded search of the unit cube, for any cost that takes a whole population at once."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import differential_evolution, minimize
from scipy.stats import qmc

from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.types import Array

BatchCost = Callable[[Array], Array]
"""From candidates (rows) to the cost of each. Lower is better; a cost that is not finite marks a failure."""

Ending = Literal["finished", "budget", "interrupted"]

FEWEST_CANDIDATES = 5
_FEWEST_GENERATIONS = 5
_EVOLUTION_SHARE = 0.8
_NEIGHBOUR_SPREAD = 0.05
_DIFFERENCE_STEP = 1e-5
_SMALLEST_RADIUS = 1e-5


@dataclass(frozen=True)
class SearchSettings:
    population: int
    generations: int
    refinements: int = 40
    """The most steps of each of the two local methods."""
    tolerance: float = 1e-4
    """The evolution ends once the costs of its population differ by this share."""
    max_evaluations: float = math.inf
    max_seconds: float = math.inf

    def planned_evaluations(self, dimensions: int) -> int:
        """The most that a search takes."""
        full = self.population * (self.generations + 1) + self.refinements * 3 * (dimensions + 1)
        return int(min(full, self.max_evaluations))


@dataclass(frozen=True, eq=False)
class SearchResult:
    genes: Array
    cost: float
    """Infinite if every candidate failed."""
    evaluations: int
    failures: int
    ending: Ending
    history: Array
    """Rows of the number of evaluations and the lowest cost by then."""


def search(
    cost: BatchCost,
    starts: Array,
    settings: SearchSettings,
    *,
    seed: int = 0,
    progress: Progress = silent,
    task: str = "Searching",
) -> SearchResult:
    """Differential evolution, then local refinement. Ctrl-C or a spent budget ends it with the best so far.

    `starts` (rows, most promising first) join the first population; with no rows they only give the dimension.
    """
    rng = np.random.default_rng(seed)
    tracker = _Tracker(cost, starts.shape[1], settings, lambda share: progress(task, share, 1))
    ending: Ending = "finished"
    try:
        _evolve(tracker, starts, settings, rng)
        if math.isfinite(tracker.best_cost) and settings.refinements:
            _gradient_descent(tracker, settings.refinements)
            _random_local_search(tracker, settings.refinements, rng)
    except KeyboardInterrupt:
        ending = "interrupted"
    except _BudgetSpent:
        tracker.cut_short = True
    progress(task, 1, 1)
    ending = "budget" if ending == "finished" and tracker.cut_short else ending
    history = np.array(tracker.history).reshape(-1, 2)
    return SearchResult(tracker.best, tracker.best_cost, tracker.evaluations, tracker.failures, ending, history)


def neighbours(genes: Array, count: int, seed: int) -> Array:
    """`genes` and some points near it: the starts for a search that should begin there."""
    offsets = np.random.default_rng(seed).normal(0, _NEIGHBOUR_SPREAD, (count, len(genes)))
    offsets[:1] = 0
    return np.asarray(np.clip(genes + offsets, 0, 1))


class _BudgetSpent(Exception):
    """The budget is used up."""


class _Tracker:
    """The cost, with the best so far and the budget."""

    def __init__(
        self, cost: BatchCost, dimensions: int, settings: SearchSettings, show: Callable[[float], None]
    ) -> None:
        self._cost, self._settings, self._show = cost, settings, show
        self._planned = settings.planned_evaluations(dimensions)
        self._start = time.monotonic()
        self._seconds_each = math.inf
        self.best, self.best_cost = np.full(dimensions, 0.5), math.inf
        self.evaluations = self.failures = 0
        self.cut_short = False
        self.history: list[tuple[int, float]] = []

    def __call__(self, candidates: Array) -> Array:
        costs = np.empty(0)
        while len(costs) < len(candidates):
            self._show(min(max(self.evaluations / self._planned, self.budget_share()), 0.99))
            count = int(min(len(candidates) - len(costs), self._affordable()))
            if count < 1:
                raise _BudgetSpent
            costs = np.append(costs, self._evaluate(candidates[len(costs) :][:count]))
        return costs

    def budget_share(self) -> float:
        seconds = time.monotonic() - self._start
        return max(self.evaluations / self._settings.max_evaluations, seconds / self._settings.max_seconds)

    def _affordable(self) -> float:
        evaluations = self._settings.max_evaluations - self.evaluations
        if math.isinf(self._settings.max_seconds):
            return evaluations
        seconds = self._settings.max_seconds - (time.monotonic() - self._start)
        # Batches at most double, as the time that the last one took may mislead.
        return min(evaluations, max(self.evaluations, 1), seconds / self._seconds_each if self.evaluations else 1)

    def _evaluate(self, candidates: Array) -> Array:
        start = time.monotonic()
        costs = np.asarray(self._cost(candidates), dtype=float)
        self._seconds_each = max(time.monotonic() - start, 1e-9) / len(costs)
        costs = np.where(np.isfinite(costs), costs, np.inf)
        self.evaluations += len(costs)
        self.failures += int(np.isinf(costs).sum())
        if costs.min() < self.best_cost:
            self.best, self.best_cost = candidates[costs.argmin()].copy(), float(costs.min())
        self.history.append((self.evaluations, self.best_cost))
        return costs


def _evolve(tracker: _Tracker, starts: Array, settings: SearchSettings, rng: np.random.Generator) -> None:
    size = max(FEWEST_CANDIDATES, int(min(settings.population, settings.max_evaluations / _FEWEST_GENERATIONS)))
    starts = starts[: (size + 1) // 2]
    population = np.vstack([starts, qmc.LatinHypercube(starts.shape[1], rng=rng).random(size - len(starts))])

    def should_end(intermediate_result: object) -> bool:
        tracker.cut_short = tracker.budget_share() >= _EVOLUTION_SHARE
        return tracker.cut_short or math.isinf(tracker.best_cost)

    exploring = settings.generations * 2 // 5
    # Changing few genes at a time finds the right basin; changing most of them at once then follows its ridges.
    phases = (("best1bin", 0.3, exploring), ("currenttobest1bin", 0.85, settings.generations - exploring))
    cost: BatchCost = tracker
    for strategy, recombination, generations in phases:
        with np.errstate(invalid="ignore", over="ignore"):
            result = differential_evolution(
                _on_columns(cost),
                [(0, 1)] * starts.shape[1],
                strategy=strategy,
                maxiter=generations,
                tol=settings.tolerance,
                mutation=(0.3, 1.0),
                recombination=recombination,
                init=population,
                rng=rng,
                callback=should_end,
                polish=False,
                updating="deferred",
                vectorized=True,
            )
        if result.success or should_end(result):
            return
        population, cost = result.population, _first_from(result.population_energies, tracker)


def _on_columns(cost: BatchCost) -> BatchCost:
    return lambda columns: cost(columns.T)


def _first_from(known: Array, cost: BatchCost) -> BatchCost:
    """SciPy evaluates the population that it is given, whose costs are known already."""
    waiting = [known]
    return lambda candidates: waiting.pop() if waiting else cost(candidates)


def _gradient_descent(tracker: _Tracker, steps: int) -> None:
    """L-BFGS-B, with each gradient's differences as one batch."""
    scale = abs(tracker.best_cost) or 1.0
    last = tracker.evaluations + steps * (len(tracker.best) + 1)

    def with_gradient(genes: Array) -> tuple[float, Array]:
        differences = np.where(genes > 0.5, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
        costs = tracker(np.vstack([genes, genes + np.diag(differences)])) / scale
        if tracker.evaluations >= last or not np.isfinite(costs).all():
            raise StopIteration
        return costs[0], (costs[1:] - costs[0]) / differences

    with suppress(StopIteration):
        minimize(with_gradient, tracker.best, jac=True, method="L-BFGS-B", bounds=[(0, 1)] * len(tracker.best))


def _random_local_search(tracker: _Tracker, steps: int, rng: np.random.Generator) -> None:
    """Random steps of an adapting size. They go on along the edge of a limit, where a gradient stalls."""
    radius = _NEIGHBOUR_SPREAD / 4
    for _ in range(steps):
        before = tracker.best_cost
        offsets = rng.normal(0, radius, (len(tracker.best) + 1, len(tracker.best)))
        tracker(np.clip(tracker.best + np.vstack([offsets, -offsets]), 0, 1))
        radius *= 1.3 if tracker.best_cost < before else 0.5
        if radius < _SMALLEST_RADIUS:
            return
