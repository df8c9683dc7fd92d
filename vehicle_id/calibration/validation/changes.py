"""What may have changed since a result was stored, and the car as a function of those changes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from vehicle_id.calibration.likelihood.objective import Objective
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.core.types import Array
from vehicle_id.logs.run import SENSORS
from vehicle_id.models.terms import PARAMETERS

# These differ from day to day, so they are fitted anew, within this sd of their stored values.
_DAILY_SD = {
    "steering_offset": 0.01,
    "yaw_rate_bias": 0.02,
    "lateral_acceleration_bias": 0.6,
    "side_slip_bias": 0.02,
    "roll_rate_bias": 0.02,
}


@dataclass(frozen=True)
class Quantity:
    """Something that may change. Sizes are sd of its logarithm, or in its unit where it has one."""

    label: str
    terms: tuple[str, ...]
    size: float
    """Of a real change."""
    repeatability: float
    """Of what two tests of an unchanged car differ by."""
    unit: str = ""


QUANTITIES = {
    # These three repeat to within the model error.
    "J_z": Quantity("yaw inertia J_z", ("J_z",), 0.25, 0.0),
    "K_f": Quantity("front cornering stiffness K_f", ("K_f",), 0.2, 0.0),
    "K_r": Quantity("rear cornering stiffness K_r", ("K_r",), 0.2, 0.0),
    "relaxation_length": Quantity("tyres' relaxation length", ("relaxation_length",), 0.2, 0.02),
    "relaxation_ratio": Quantity("rear over front relaxation length", ("relaxation_ratio",), 0.25, 0.02),
    "grip": Quantity("tyres' grip", ("saturation_f", "saturation_r"), 0.3, 0.05),
    "roll_frequency": Quantity("roll frequency", ("roll_frequency",), 0.15, 0.02),
    "steering_ratio": Quantity("steering ratio", ("steering_ratio",), 0.1, 0.005),
    "speed_scale": Quantity("true over logged speed", ("speed_scale",), 0.05, 0.003),
    "yaw_rate_gain": Quantity("yaw rate signal", ("yaw_rate_gain",), 0.1, 0.003),
    "lateral_acceleration_gain": Quantity("lateral acceleration signal", ("lateral_acceleration_gain",), 0.1, 0.01),
    "sensor_delay": Quantity("sensors' delay", tuple(f"{sensor}_delay" for sensor in SENSORS), 0.05, 0.003, "s"),
    "accelerometer_position": Quantity("accelerometer's place ahead", ("accelerometer_position",), 0.5, 0.02, "m"),
}

CAUSES = {
    "the yaw inertia": ("J_z",),
    "the front tyres": ("K_f", "relaxation_length", "relaxation_ratio"),
    "the rear tyres": ("K_r", "relaxation_ratio"),
    "the tyres or the surface": ("K_f", "K_r", "relaxation_length", "relaxation_ratio", "grip"),
    "the load": (
        "J_z",
        "K_f",
        "K_r",
        "relaxation_length",
        "relaxation_ratio",
        "roll_frequency",
        "accelerometer_position",
    ),
    "the suspension's roll stiffness": ("roll_frequency",),
    "the steering ratio or the steering signal's scale": ("steering_ratio",),
    "the speed signal's scale": ("speed_scale",),
    "the yaw rate signal's scale": ("yaw_rate_gain",),
    "the lateral acceleration signal's scale": ("lateral_acceleration_gain",),
    "the timing of the sensors against the steering": ("sensor_delay",),
    "the accelerometer's place": ("accelerometer_position",),
    "several things at once, as with another car": tuple(QUANTITIES),
}
"""Each explanation of a difference, with the quantities that it moves."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ChangedCar(Unknowns):
    """Unknowns with standard normal coordinates: the stored posterior's, then the changes, then the daily terms."""

    belief: Belief
    axes: Array
    """From the first coordinates to those of `belief`."""
    changes: tuple[str, ...]
    daily: tuple[str, ...]

    @classmethod
    def around(cls, belief: Belief) -> Self:
        unknowns = belief.unknowns
        lasting = np.delete(np.arange(unknowns.size), [i for i, name in enumerate(unknowns.names) if name in _DAILY_SD])
        variances, directions = np.linalg.eigh(np.linalg.inv(belief.precision)[np.ix_(lasting, lasting)])
        axes = np.zeros((unknowns.size, len(lasting)))
        axes[lasting] = directions * np.sqrt(np.maximum(variances, 0))
        terms = {*unknowns.free, *unknowns.fixed}
        changes = tuple(name for name, quantity in QUANTITIES.items() if quantity.terms[0] in terms)
        return cls({}, {}, belief=belief, axes=axes, changes=changes, daily=tuple(n for n in _DAILY_SD if n in terms))

    @property
    def parameters(self) -> list[str]:
        return list(PARAMETERS)

    @property
    def size(self) -> int:
        return int(self.axes.shape[1]) + len(self.changes) + len(self.daily)

    @property
    def change_rows(self) -> slice:
        return slice(self.axes.shape[1], self.axes.shape[1] + len(self.changes))

    def values(self, z: Array) -> dict[str, Array]:
        rows = self.change_rows
        values = self.belief.unknowns.values(self.belief.centre[:, None] + self.axes @ z[: rows.start])
        for name, row in zip(self.changes, z[rows], strict=True):
            quantity = QUANTITIES[name]
            for term in values.keys() & quantity.terms:
                change = quantity.size * row
                values[term] = values[term] + change if quantity.unit else values[term] * np.exp(change)
        return values | {n: values[n] + _DAILY_SD[n] * row for n, row in zip(self.daily, z[rows.stop :], strict=True)}

    def true_values(self, z: Array) -> dict[str, Array]:
        return self.values(z)

    def repeatability(self, new_errors: Mapping[str, float], clocks_differ: bool) -> Array:
        """For each change: its sd for an unchanged car, in the change's own coordinate.

        `new_errors` are the relative model errors of J_z, K_f and K_r in the new driving. Where they or the stored
        ones exceed the usual, the model fits the car loosely, and the other quantities repeat as much worse.
        """
        errors = {name: max(self.belief.unknowns.model_error.get(name, 0.0), new_errors[name]) for name in PARAMETERS}
        looseness = max(errors[name] / self.belief.usual_error(name, 0.0) for name in PARAMETERS)
        sd = {name: looseness * QUANTITIES[name].repeatability for name in self.changes} | errors
        if clocks_differ:
            sd["sensor_delay"] = max(sd["sensor_delay"], QUANTITIES["sensor_delay"].size)
        return np.array([sd[name] / QUANTITIES[name].size for name in self.changes])


class ChangeObjective(Objective):
    """For a `ChangedCar`, whose priors are never widened."""

    @property
    def prior_sd(self) -> Array:
        return np.ones(self.unknowns.size)
