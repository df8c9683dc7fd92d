"""Points and weights for expectations over independent priors."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.models.priors import Prior, Uniform
from vehicle_id.sensitivity.polynomials import Polynomials, compositions


@dataclass(frozen=True, eq=False)
class Rule:
    """One point a row. The weights add up to 1."""

    points: Array
    weights: Array


def dense_rule(families: Sequence[Polynomials], count: int) -> Rule:
    """The full product of Gauss rules with `count` points each."""
    return _product([family.gauss_rule(count) for family in families])


def smolyak_rule(families: Sequence[Polynomials], level: int) -> Rule:
    """A sparse grid of Gauss rules that grow by one point, exact to the total degree 2 `level` + 1."""
    dimensions = len(families)
    rules = [[family.gauss_rule(step + 1) for step in range(level + 1)] for family in families]
    points, weights = [], []
    for below in range(min(level, dimensions - 1) + 1):
        for steps in compositions(level - below, dimensions):
            part = _product([own[step] for own, step in zip(rules, steps, strict=True)])
            points.append(part.points)
            weights.append((-1) ** below * math.comb(dimensions - 1, below) * part.weights)
    distinct, place = np.unique(np.concatenate(points), axis=0, return_inverse=True)
    return Rule(distinct, np.bincount(place.ravel(), np.concatenate(weights)))


def quasi_random(priors: Mapping[str, Prior], count: int, seed: int) -> dict[str, Array]:
    """Scrambled Sobol' points by parameter name. A power of two as `count` keeps them evenly spread."""
    uncertain = uncertain_names(priors)
    shares = qmc.Sobol(len(uncertain), rng=seed).random_base2(math.ceil(math.log2(count)))[:count]
    shares += 2.0**-31  # Half the generator's resolution, so that no share is 0.
    return with_fixed(
        priors, np.column_stack([priors[n].quantile(s) for n, s in zip(uncertain, shares.T, strict=True)])
    )


def moment_matched(priors: Mapping[str, Prior], points: dict[str, Array]) -> dict[str, Array]:
    """`points` moved as little as makes their normal scores uncorrelated, with mean 0 and sd 1.

    A few points cover a prior's tails poorly, and this mends most of that. A uniform prior has no tails to mend.
    """
    names = uncertain_names(priors)
    scores = np.column_stack([priors[name].to_standard(points[name]) for name in names])
    if len(scores) <= len(names) or all(isinstance(priors[name], Uniform) for name in names):
        return points
    left, _, right = np.linalg.svd(scores - scores.mean(axis=0), full_matrices=False)
    matched = zip(names, (math.sqrt(len(scores)) * left @ right).T, strict=True)
    return points | {name: priors[name].from_standard(column) for name, column in matched}


def uncertain_names(priors: Mapping[str, Prior]) -> list[str]:
    names = [name for name, prior in priors.items() if prior.sd > 0]
    if not names:
        raise InputError("every parameter is fixed", "Give at least one a prior, as { mean = ..., sd = ... }")
    return names


def with_fixed(priors: Mapping[str, Prior], points: Array) -> dict[str, Array]:
    """Every parameter's values by name, from `points` with a column for each uncertain one."""
    varied = dict(zip(uncertain_names(priors), points.T, strict=True))
    return {name: varied.get(name, np.full(len(points), float(prior.mean))) for name, prior in priors.items()}


def _product(rules: Sequence[tuple[Array, Array]]) -> Rule:
    index = np.indices([len(values) for values, _ in rules]).reshape(len(rules), -1)
    points = np.column_stack([values[own] for (values, _), own in zip(rules, index, strict=True)])
    return Rule(points, np.prod([weights[own] for (_, weights), own in zip(rules, index, strict=True)], axis=0))
