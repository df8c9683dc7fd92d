"""How much a search may spend, and how long that will take."""

import math
from dataclasses import replace

from vehicle_id.core.errors import InputError
from vehicle_id.design.execution.search import FEWEST_CANDIDATES, SearchSettings
from vehicle_id.design.sensitivity.spec import Spec
from vehicle_id.design.sensitivity.systems.system import System

# Candidates a gene, generations and refinements.
_LINEAR = (8, 150, 40)
_NONLINEAR = (4, 80, 30)
_BLACK_BOX = (2, 25, 6)
_BLACK_BOX_WARM = (1, 5, 4)
_SMALLEST_POPULATION = 16
_LARGEST_POPULATION = 240


def search_settings(spec: Spec, system: System, genes: int, warm: bool) -> SearchSettings:
    """The spec's own, else fewer the dearer a candidate is."""
    built_in = _LINEAR if system.is_linear else _NONLINEAR
    per_gene, generations, refinements = (_BLACK_BOX_WARM if warm else _BLACK_BOX) if system.own else built_in
    table = spec.table.search
    return SearchSettings(
        table.population or min(per_gene * max(genes, _SMALLEST_POPULATION // 2), _LARGEST_POPULATION),
        generations if table.generations is None else table.generations,
        refinements if table.refinements is None else table.refinements,
    )


def within_simulations(settings: SearchSettings, spec: Spec, a_candidate: int, besides: int) -> SearchSettings:
    """`besides` is the number of simulations outside the search."""
    budget = spec.table.search.max_simulations
    if budget is None:
        return settings
    if budget < (fewest := besides + FEWEST_CANDIDATES * a_candidate):
        remedy = f"Allow {fewest:,} or more, or lower `nodes` and `samples` under [transport]"
        raise InputError(f"{budget:,} simulations are too few", remedy, spec.source, "search.max_simulations")
    return replace(settings, max_evaluations=(budget - besides) // a_candidate)


def within_seconds(settings: SearchSettings, spec: Spec, besides: float) -> SearchSettings:
    """`besides` is the time outside the search. At least one candidate is always evaluated."""
    return replace(settings, max_seconds=max((spec.table.search.max_seconds or math.inf) - besides, 1e-9))


def duration_in_words(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{math.ceil(seconds)} s"
