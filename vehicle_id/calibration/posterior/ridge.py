"""Coordinates in which the posterior's usual ridge is straight, for MCMC to move in.

Yaw rate fixes its steady gain, 1/K_f − 1/K_r, and its first response, K_f/J_z, far better than any one parameter.
Likewise the data fix the sum of the lags between the steering and each sensor, and hardly any one of them.
"""

from dataclasses import dataclass

import numpy as np

from vehicle_id.calibration.likelihood.objective import DIFFERENCE_STEP
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.core.types import Array

_LARGEST_SCORE = 8.0
_ERROR_STEPS = 2


@dataclass(frozen=True)
class RidgeCoordinates:
    """Each term's standard score, with those two quantities and log K_r for the parameters, and whole lags for delays.

    The parameters' coordinates are the values that the model runs with, so the data do not see the model error's.
    """

    unknowns: Unknowns

    def from_z(self, z: Array) -> Array:
        names, values = self.unknowns.names, self.unknowns.values(z)
        w = z.copy()
        w[: len(names)] = self.unknowns.mixing @ z[: len(names)]
        w += self._other_lags(w)
        if "K_r" in names:
            w[names.index("K_r")] = np.log(values["K_r"])
        if "K_f" in names:
            w[names.index("K_f")] = 1 / values["K_f"] - 1 / values["K_r"]
        if "J_z" in names:
            w[names.index("J_z")] = np.log(values["J_z"] / values["K_f"])
        return w

    def to_z(self, w: Array) -> tuple[Array, Array]:
        """Also log |dz/dw| up to a constant, which is -inf for a lane outside the priors."""
        unknowns, names = self.unknowns, self.unknowns.names
        scores, log_volume = w - self._other_lags(w), np.zeros(w.shape[1])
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
            if "K_r" in names:
                log_volume += place("K_r", np.exp(w[names.index("K_r")]))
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

    def with_fresh_model_error(self, z: Array, rng: np.random.Generator) -> Array:
        """Draws of the posterior, after Metropolis steps in the model error alone, which need no simulation."""
        count, w = len(self.unknowns.free), self.from_z(z)
        density = self.to_z(w)[1] - np.sum(z[:count] ** 2, axis=0) / 2
        for _ in range(_ERROR_STEPS if self.unknowns.model_error else 0):
            w[count:] = rng.normal(size=w[count:].shape)
            proposed, log_volume = self.to_z(w)
            gain = log_volume - np.sum(proposed[:count] ** 2, axis=0) / 2 - density
            accepted = gain > -rng.exponential(size=len(gain))
            z, density = np.where(accepted, proposed, z), density + np.where(accepted, gain, 0)
        return z

    def _other_lags(self, scores: Array) -> Array:
        """In each delay's row, the lag of its filter and of the column, in that delay's prior sd. No volume changes."""
        unknowns, names, lags = self.unknowns, self.unknowns.names, np.zeros(scores.shape)

        def value(name: str) -> Array:
            if name not in names:
                return np.asarray(unknowns.fixed[name])
            return unknowns.free[name].from_standard(
                np.clip(scores[names.index(name)], -_LARGEST_SCORE, _LARGEST_SCORE)
            )

        for row, name in enumerate(names):
            if name.endswith("_delay"):
                column = 2 * value("column_damping") / value("column_frequency")
                lags[row] = (value(name.replace("_delay", "_lag")) + column) / unknowns.free[name].sd
        return lags
