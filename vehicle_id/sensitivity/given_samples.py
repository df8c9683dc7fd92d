"""Optimal-transport sensitivities from samples that exist already, by the paper's bins."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata

from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.sensitivity.bures import TransportIndices, indices_from_covariances, indices_from_moments
from vehicle_id.sensitivity.polynomials import Order

_MIN_IN_A_BIN = 4
_HALVINGS = 4
_TREND_DEGREE = 3
_SAMPLES_PER_COEFFICIENT = 4


def indices_from_samples(
    parameters: ArrayLike,
    outputs: ArrayLike,
    *,
    order: Order = "first",
    bins: int | None = None,
    independent: bool = False,
    remove_floor: bool = True,
    seed: int = 0,
) -> TransportIndices:
    """Estimate how much each parameter influences a model's outputs, from simulations that exist already.

    Args:
        parameters: The parameter values, each in any unit, with the shape (samples, parameters).
        outputs: The model's outputs, with the shape (samples,) or (samples, ..., outputs). The outputs along the last
            axis are judged together, so give them in one unit. Any axis between, such as time, is kept in the result.
        order: "first" for the effect of each parameter alone, or "total" to include its interactions.
        bins: For the first order, the number of bins into which the samples are sorted by each parameter. The default
            is the number of samples to the power 0.4.
        independent: Whether the parameters were drawn independently. The trend of the others is then taken out of
            the first-order mean part, which removes most of its noise.
        remove_floor: Whether to subtract the first-order index that a finite sample gives even to an irrelevant
            parameter. Without it this is the paper's estimator, whose floor is near (bins - 1) / (samples - 1).
        seed: The seed of the random halving by which that floor is measured.

    Returns:
        The indices, with the parameters along the first axis. `sobol` and `normalised` lie between 0 and 1, and
        `in_output_unit()` is in the unit of the outputs.

    Raises:
        InputError: The shapes do not agree, a value is not finite, or there are too few samples.
    """
    x, y = _checked(parameters, outputs)
    if order == "total":
        return TransportIndices.stacked([_total_order(np.delete(x, j, axis=1), y) for j in range(x.shape[1])])
    bins = bins or max(2, min(round(len(x) ** 0.4), len(x) // _MIN_IN_A_BIN))
    if not 2 <= bins <= len(x) // _MIN_IN_A_BIN:
        raise InputError(f"{len(x)} samples do not fill {bins} bins", "Give 2 bins or more, with 4 samples in each")
    rng = np.random.default_rng(seed) if remove_floor else None
    indices = []
    for j, column in enumerate(x.T):
        groups = _bins(column, bins)
        whole = _first_order(y, groups, rng)
        mean_part = (
            _first_order(y - _trend_of_others(x, y, j), groups, rng).mean_part if independent else whole.mean_part
        )
        indices.append(TransportIndices(mean_part, whole.covariance_part, whole.variance))
    return TransportIndices.stacked(indices)


def _checked(parameters: ArrayLike, outputs: ArrayLike) -> tuple[Array, Array]:
    x, y = np.asarray(parameters, dtype=float), np.asarray(outputs, dtype=float)
    if x.ndim != 2 or y.shape[:1] != x.shape[:1]:
        raise InputError(f"the shapes are {x.shape} and {y.shape}", "Give (samples, parameters) and (samples, ...)")
    if len(x) < 2 * _MIN_IN_A_BIN or not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise InputError("there are fewer than 8 samples, or one is not finite", "Leave out failed runs, or add more")
    return x, y[:, None] if y.ndim == 1 else y


def _bins(values: Array, count: int) -> list[Array]:
    """Sample numbers in bins of equal size. Equal values share a bin."""
    labels = (rankdata(values, method="min") - 1) * count // len(values)
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _first_order(y: Array, groups: list[Array], rng: np.random.Generator | None) -> TransportIndices:
    whole = _binned(y, groups)
    if rng is None:
        return whole
    # The floor is in proportion to 1 / samples, so half of the samples show it twice.
    shuffles = [[rng.permutation(group) for group in groups] for _ in range(_HALVINGS)]
    halves = [_binned(y, [g[side::2] for g in shuffled if len(g) > side]) for shuffled in shuffles for side in (0, 1)]
    half = TransportIndices.stacked(halves)
    return TransportIndices(
        np.maximum(2 * whole.mean_part - half.mean_part.mean(axis=0), 0),
        np.maximum(2 * whole.covariance_part - half.covariance_part.mean(axis=0), 0),
        whole.variance,
    )


def _binned(y: Array, groups: list[Array]) -> TransportIndices:
    means = np.array([y[group].mean(axis=0) for group in groups])
    covariances = np.array([_scatter(y[g] - mean) / len(g) for g, mean in zip(groups, means, strict=True)])
    return indices_from_moments(_weights(groups), means, covariances, "first")


def _trend_of_others(x: Array, y: Array, parameter: int) -> Array:
    """The other parameters' share of an additive polynomial fit."""
    degree = min(_TREND_DEGREE, len(x) // (_SAMPLES_PER_COEFFICIENT * x.shape[1]))
    powers = _standardised(x)[..., None] ** np.arange(1, degree + 1)
    regressors = (powers - powers.mean(axis=0)).reshape(len(x), x.shape[1] * degree)
    coefficients = np.tensordot(np.linalg.pinv(regressors), y, 1)
    coefficients[parameter * degree : (parameter + 1) * degree] = 0
    return np.tensordot(regressors, coefficients, 1)


def _total_order(others: Array, y: Array) -> TransportIndices:
    """Cells of the other parameters stand for fixed values of them; a plane in each takes out what they still vary."""
    smallest = 2 * _SAMPLES_PER_COEFFICIENT * (others.shape[1] + 1)
    if len(y) < smallest:
        raise InputError(f"{len(y)} samples are too few for the total order", f"Give {smallest} at the very least")
    cells = [np.arange(len(y))]
    while others.size and len(cells[0]) >= 2 * max(smallest, len(y) ** 0.5):
        column = others[:, (len(cells).bit_length() - 1) % others.shape[1]]
        cells = [half for cell in cells for half in np.array_split(cell[np.argsort(column[cell])], 2)]
    covariances = []
    for cell in cells:
        regressors = np.column_stack([np.ones(len(cell)), _standardised(others[cell])])
        plane = np.tensordot(regressors, np.tensordot(np.linalg.pinv(regressors), y[cell], 1), 1)
        covariances.append(_scatter(y[cell] - plane) / (len(cell) - regressors.shape[1]))
    marginal = _scatter(y - y.mean(axis=0)) / (len(y) - 1)
    return indices_from_covariances(_weights(cells), marginal, np.array(covariances), "total")


def _standardised(x: Array) -> Array:
    return np.asarray((x - x.mean(axis=0)) / np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), np.inf))


def _scatter(deviations: Array) -> Array:
    return np.asarray(np.einsum("n...i,n...j->...ij", deviations, deviations))


def _weights(groups: list[Array]) -> Array:
    sizes = np.array([len(group) for group in groups])
    return np.asarray(sizes / sizes.sum())
