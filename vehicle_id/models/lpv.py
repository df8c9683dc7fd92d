"""Linear systems whose matrices depend on uncertain parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.types import Array


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """x' = A x + B u + E + ω and y = C x + D u + F + ν, from x(0) = x0. Leading axes stack several systems."""

    A: Array
    B: Array
    C: Array
    D: Array
    E: Array
    F: Array
    x0: Array
    process_noise: Array
    """The intensity of ω, a covariance per second."""
    measurement_noise: Array
    """The covariance of ν."""

    @classmethod
    def of(cls, matrices: Mapping[str, ArrayLike]) -> Self:
        """The system with these matrices, by field name. All but A, B and C are zero unless given."""
        names = [field.name for field in fields(cls)]
        for name in matrices:
            if name not in names:
                raise InputError(f"unknown matrix '{name}'", suggest(str(name), names))
        if missing := [name for name in "ABC" if name not in matrices]:
            raise InputError(f"the matrix {missing[0]} is missing", "Give at least A, B and C")
        given = {name: np.asarray(matrix, dtype=float) for name, matrix in matrices.items()}
        n = len(np.atleast_2d(given["A"]))
        m, p = (max(1, given[name].size // n) for name in "BC")
        shapes = ((n, n), (n, m), (p, n), (p, m), (n,), (p,), (n,), (n, n), (p, p))
        return cls(*(_shaped(name, given.get(name), shape) for name, shape in zip(names, shapes, strict=True)))

    def growth_rate(self) -> float:
        """The largest real part of any eigenvalue, in 1/s. Above 0 the system is unstable."""
        return float(np.linalg.eigvals(self.A).real.max())


LinearModel = Callable[[Mapping[str, float]], LinearSystem]
"""The system at given parameter values."""


def stacked_systems(model: LinearModel, parameters: Mapping[str, Array]) -> LinearSystem:
    """The systems at each of several parameter sets, stacked along a first axis."""
    rows = zip(*(column.tolist() for column in parameters.values()), strict=True)
    systems = [model(dict(zip(parameters, row, strict=True))) for row in rows]
    return LinearSystem(*(np.array([getattr(one, field.name) for one in systems]) for field in fields(LinearSystem)))


def _shaped(name: str, matrix: Array | None, shape: tuple[int, ...]) -> Array:
    if matrix is None:
        return np.zeros(shape)
    if matrix.shape != shape and matrix.squeeze().shape != tuple(size for size in shape if size != 1):
        remedy = "With n states, m inputs and p outputs, A is n × n, B is n × m and C is p × n"
        raise InputError(f"{name} has the shape {matrix.shape}, where {shape} is expected", remedy)
    if not np.isfinite(matrix).all():
        raise InputError(f"{name} holds a number that is not finite", "Check the model over the range of its priors")
    return matrix.reshape(shape)
