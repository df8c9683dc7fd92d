"""Linear state-space models of straight driving at one speed. The input is the road-wheel angle."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.models.linear import chassis_rows
from vehicle_id.models.rolling.car_model import CarModel
from vehicle_id.models.rolling.four_wheel import State, rates, with_caster
from vehicle_id.models.rolling.simulation import longest_step
from vehicle_id.models.single_track import accelerations, actuator_acceleration, chassis_from, coasting_rates

UNITS = {
    "road_wheel_angle": "rad",
    "yaw_rate": "rad/s",
    "side_slip": "rad",
    "lateral_acceleration": "m/s^2",
    "lateral_velocity": "m/s",
    "roll_rate": "rad/s",
    "roll_angle": "rad",
    "suspension_roll_angle": "rad",
    "front_slip_angle": "rad",
    "rear_slip_angle": "rad",
    "front_force_per_mass": "m/s^2",
    "rear_force_per_mass": "m/s^2",
    "column_angle": "rad",
    "column_rate": "rad/s",
}
_ROLL = ("roll_rate", "roll_angle", "suspension_roll_angle")
_COLUMN = ("column_angle", "column_rate")
_STATES = ("yaw_rate", "lateral_velocity", *_ROLL, "front_slip_angle", "rear_slip_angle", *_COLUMN)
_OUTPUTS = ("yaw_rate", "lateral_acceleration", "side_slip", "roll_rate", "roll_angle")
_DIFFERENCE_STEP = 1e-7
# In rad/s. A faster column is no column.
_RIGID_COLUMN = 1e5


@dataclass(frozen=True, eq=False)
class StateSpace:
    """x' = A x + B u and y = C x + D u, in continuous time and SI units.

    Attributes:
        A: The state matrix.
        B: The input matrix. Its one column is for the road-wheel angle in rad.
        C: The output matrix.
        D: The feedthrough matrix.
        states: The name of each state.
        outputs: The name of each output, taken at the centre of gravity.
    """

    A: Array
    B: Array
    C: Array
    D: Array
    states: tuple[str, ...]
    outputs: tuple[str, ...]

    @property
    def stable(self) -> bool:
        """Whether every motion dies away."""
        return bool(np.linalg.eigvals(self.A).real.max() < 0)

    def frequency_response(self, output: str, frequencies: Array) -> Array:
        """The complex gain from the road-wheel angle to an output.

        Args:
            output: One of `outputs`.
            frequencies: In Hz.

        Returns:
            The gain at each frequency, in the output's unit per rad.
        """
        row, s = self.outputs.index(output), 2j * np.pi * np.asarray(frequencies)[:, None, None]
        return np.asarray(np.linalg.solve(s * np.eye(len(self.A)) - self.A, self.B)[..., 0] @ self.C[row] + self.D[row])


def two_state_model(values: Mapping[str, float], wheelbase: float, speed: float) -> StateSpace:
    """The textbook single-track model, whose tyres answer at once. `values` holds J_z, K_f, K_r, mass and l_f."""
    rows = chassis_rows({**values, "v": speed}, wheelbase)
    outputs = np.array([[1.0, 0.0, 0.0], rows[2], [0.0, 1.0, 0.0]])
    return StateSpace(
        rows[:2, :2], rows[:2, 2:], outputs[:, :2], outputs[:, 2:], ("yaw_rate", "side_slip"), _OUTPUTS[:3]
    )


def single_track_model(values: Mapping[str, float], wheelbase: float, speed: float) -> StateSpace:
    """The single-track model with tyre lag. `values` also holds the relaxation_length of both axles."""
    car = chassis_from({**values, "saturation_f": 1.0, "saturation_r": 1.0}, wheelbase)

    def equations(point: Array) -> Array:
        yaw_rate, side_slip, force_f, force_r, steering = point.tolist()
        lag = values["relaxation_length"] / speed
        yaw, slip, _, *forces = coasting_rates(car, lag, steering, yaw_rate, side_slip, speed, force_f, force_r)
        return np.array([yaw, slip, *forces, yaw_rate, accelerations(car, steering, force_f, force_r)[1], side_slip])

    states = "yaw_rate", "side_slip", "front_force_per_mass", "rear_force_per_mass"
    return _linearised(equations, states, _OUTPUTS[:3])


def full_model(model: CarModel, values: Mapping[str, float], speed: float) -> StateSpace:
    """The four-wheel equations. In straight driving an axle's two wheels slip alike, so they share a state."""
    car = model.car(values, longest_step(model.wheelbase))
    frequency, damping, caster = (values[term] for term in ("column_frequency", "column_damping", "caster_trail"))
    has_column = frequency < _RIGID_COLUMN or caster != 0

    def equations(point: Array) -> Array:
        *motion, slip_f, slip_r, angle, rate, steering = point.tolist()
        state = State._make([*motion, slip_f, slip_f, slip_r, slip_r, 0.0, 0.0])
        felt = with_caster(angle, rate, caster, speed) if has_column else steering
        change, a_y = rates(car, state, felt, speed, 0.0, 0.0)
        column = rate, actuator_acceleration(frequency, damping, steering, angle, rate)
        slips = (change.slip_fl + change.slip_fr) / 2, (change.slip_rl + change.slip_rr) / 2
        outputs = state.yaw_rate, a_y, state.v_y / speed, state.roll_rate, state.roll
        return np.array([*change[: len(motion)], *slips, *column, *outputs])

    absent = (*(() if has_column else _COLUMN), *(_ROLL if model.variant == "rigid" else ()))
    return _linearised(equations, _STATES, _OUTPUTS, absent)


def _linearised(
    equations: Callable[[Array], Array], states: tuple[str, ...], outputs: tuple[str, ...], absent: tuple[str, ...] = ()
) -> StateSpace:
    """By central differences. `equations` maps the states and the input to the states' rates and the outputs."""
    steps = _DIFFERENCE_STEP * np.eye(len(states) + 1)
    jacobian = np.column_stack([equations(step) - equations(-step) for step in steps]) / (2 * _DIFFERENCE_STEP)
    x = [row for row, name in enumerate(states) if name not in absent]
    y = [row for row, name in enumerate(outputs, len(states)) if name not in absent]
    kept = (tuple(name for name in names if name not in absent) for names in (states, outputs))
    return StateSpace(jacobian[np.ix_(x, x)], jacobian[x, -1:], jacobian[np.ix_(y, x)], jacobian[y, -1:], *kept)
