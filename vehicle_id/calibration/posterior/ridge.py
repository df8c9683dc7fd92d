"""Coordinates in which the posterior's usual ridge is straight, for MCMC to move in.

Yaw rate fixes its steady gain, 1/K_f − 1/K_r, and its first response, K_f/J_z, far better than any one parameter.
"""

from dataclasses import dataclass

import numpy as np

from vehicle_id.calibration.likelihood.objective import DIFFERENCE_STEP
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.core.types import Array

_LARGEST_SCORE = 8.0


@dataclass(frozen=True)
class RidgeCoordinates:
    """Each term's standard score, with those two quantities in the places of K_f and J_z."""

    unknowns: Unknowns

    def from_z(self, z: Array) -> Array:
        names, values = self.unknowns.names, self.unknowns.values(z)
        w = z.copy()
        w[: len(names)] = self.unknowns.mixing @ z[: len(names)]
        if "K_f" in names:
            w[names.index("K_f")] = 1 / values["K_f"] - 1 / values["K_r"]
        if "J_z" in names:
            w[names.index("J_z")] = np.log(values["J_z"] / values["K_f"])
        return w

    def to_z(self, w: Array) -> tuple[Array, Array]:
        """Also log |dz/dw| up to a constant, which is -inf for a lane outside the priors."""
        unknowns, names = self.unknowns, self.unknowns.names
        scores, log_volume = w.copy(), np.zeros(w.shape[1])
        errors = {
            n: np.exp(sd * row) for (n, sd), row in zip(unknowns.model_error.items(), w[len(names) :], strict=True)
        }

        def value(name: str) -> Array:
            if name not in names:
                return np.asarray(unknowns.fixed[name])
            return np.asarray(unknowns.free[name].from_standard(scores[names.index(name)]) * errors.get(name, 1.0))

        def place(name: str, wanted: Array) -> Array:
            """Set the score that gives this value, and return the log of its slope in the value's logarithm."""
            prior = unknowns.free[name]
            scores[names.index(name)] = score = prior.to_standard(wanted / errors.get(name, 1.0))
            return np.asarray(-np.log(prior.from_standard(score + DIFFERENCE_STEP) / prior.from_standard(score) - 1))

        with np.errstate(all="ignore"):
            if "K_f" in names:
                front = 1 / (w[names.index("K_f")] + 1 / value("K_r"))
                log_volume += place("K_f", front) + np.log(front)
            if "J_z" in names:
                log_volume += place("J_z", value("K_f") * np.exp(w[names.index("J_z")]))
            inside = np.isfinite(log_volume) & np.all(
                np.abs(scores[: len(unknowns.parameters)]) < _LARGEST_SCORE, axis=0
            )
        scores[:, ~inside] = 0
        scores[: len(names)] = np.linalg.solve(unknowns.mixing, scores[: len(names)])
        return scores, np.where(inside, log_volume, -np.inf)
