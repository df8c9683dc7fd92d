"""S_min: the sensitivity that noise hides."""

import numpy as np
from scipy.linalg import expm

from vehicle_id.core.types import Array
from vehicle_id.models.lpv import LinearSystem


def noise_floor(system: LinearSystem, time: Array) -> Array:
    """The sd of each output (rows) from process and measurement noise, on an even grid from 0."""
    variance = np.tile(np.diag(system.measurement_noise)[:, None], len(time))
    if system.process_noise.any():
        transition, added_covariance = _lyapunov_step(system, time[1] - time[0])
        covariance = np.zeros_like(system.A)
        for column in variance.T:
            column += np.sum(system.C @ covariance * system.C, axis=1)
            covariance = transition @ covariance @ transition.T + added_covariance
    return np.asarray(np.sqrt(np.maximum(variance, 0)))


def above_floor(sensitivity: Array, floor: Array) -> Array:
    """ΔS, for a sensitivity as (..., outputs, parameters, time) and a floor as (outputs, time)."""
    return np.asarray(np.maximum(sensitivity - floor[:, None], 0)) if floor.any() else sensitivity


def _lyapunov_step(system: LinearSystem, step: float) -> tuple[Array, Array]:
    """The exact step of V' = A V + V Aᵀ + Σ, by Van Loan. Halving it first keeps a stiff system in range."""
    halvings = max(0, int(np.ceil(np.log2(np.linalg.norm(system.A, 1) * step + 1e-300))))
    states = len(system.A)
    blocks = np.block([[-system.A, system.process_noise], [np.zeros_like(system.A), system.A.T]])
    exponential = expm(blocks * step / 2**halvings)
    transition = exponential[states:, states:].T
    added_covariance = transition @ exponential[:states, states:]
    for _ in range(halvings):
        transition, added_covariance = (
            transition @ transition,
            transition @ added_covariance @ transition.T + added_covariance,
        )
    return transition, added_covariance
