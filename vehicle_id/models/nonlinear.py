"""The nonlinear single-track model with the steering actuator, for many cars side by side on SIMD lanes."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from vehicle_id.core.compiled import kernel
from vehicle_id.core.types import Array
from vehicle_id.models.fast_math import cos, sin
from vehicle_id.models.single_track import (
    GRAVITY,
    Chassis,
    accelerations,
    actuator_acceleration,
    body_rates,
    chassis_from,
    force_rate,
    slip_angles,
    tyre_curves,
    tyre_force,
)

_LANES = 32
# The rows of the kernel's scratch table. One table with fixed offsets lets the compiler vectorise the lanes.
_CHASSIS = len(Chassis._fields)
_HEIGHT_F, _STEEPNESS_F, _HEIGHT_R, _STEEPNESS_R, _LAG, _OMEGA, _DAMPING = range(_CHASSIS, _CHASSIS + 7)
_SPEED, _YAW_RATE, _SIDE_SLIP, _FORCE_F, _FORCE_R, _ANGLE, _ANGLE_RATE, _FRONT, _REAR = range(
    _DAMPING + 1, _DAMPING + 10
)
# Each state has two more rows, this far apart, for what its earlier rates add to the next two steps.
_OWED = _REAR + 1 - _SPEED
_ROWS = _ANGLE_RATE + 1 + 2 * _OWED
# Adams-Bashforth of third order meets 1e-4 rad/s with half the evaluations of Runge-Kutta. It is stable up to 0.54.
_LARGEST_RATE_TIMES_STEP = 0.45
_MOST_SUBSTEPS = 500
# Beyond these the car spins or stands, and the equations no longer describe it.
_LARGEST_SIDE_SLIP = 1.0
_LOWEST_SPEED = 0.25


def nonlinear_car(
    wheelbase: float, coasting: bool, time: Array, parameters: Mapping[str, Array], outputs: Sequence[int]
) -> Callable[[Array], Array]:
    """A function from commanded angles (signals, 1, time) to (signals, cars, outputs, time).

    The outputs are numbered as the linear model's. The car starts straight at the speed `v`, and holds it unless it
    is `coasting`. It gives NaN while it spins or stands.
    """
    lag = parameters["relaxation_length"] / parameters["v"]
    chassis = chassis_from(parameters, wheelbase)  # type: ignore[arg-type]
    cars = np.array(
        [*chassis, *tyre_curves(chassis), lag, parameters["omega_s"], parameters["d_s"], parameters["v"]], dtype=float
    )
    step = float(time[1] - time[0])
    substeps = min(math.ceil(step * _fastest_rate(chassis, lag, parameters) / _LARGEST_RATE_TIMES_STEP), _MOST_SUBSTEPS)
    padded = np.pad(cars, ((0, 0), (0, -len(lag) % _LANES)), mode="edge")
    blocks = padded.reshape(len(cars), -1, _LANES).swapaxes(0, 1).reshape(-1, len(cars) * _LANES).copy()
    wanted = np.array(outputs, dtype=np.int64)

    def simulate(inputs: Array) -> Array:
        results = np.empty((len(inputs), len(wanted), len(time), len(blocks), _LANES))
        _integrate(blocks, np.ascontiguousarray(inputs[:, 0]), step, substeps, float(coasting), wanted, results)
        return np.moveaxis(results.reshape(*results.shape[:3], -1), -1, 1)[:, : len(lag)]

    return simulate


def _fastest_rate(car: Chassis, lag: Array, parameters: Mapping[str, Array]) -> float:
    """An estimate of the largest eigenvalue of any car: the tyre's lag, the body on its tyres, or the actuator."""
    damping = GRAVITY * np.maximum(car.K_f, car.K_r) * np.maximum(1, car.l_f * car.l_r / car.gyration) / parameters["v"]
    actuator = parameters["omega_s"] * np.maximum(1, 2 * parameters["d_s"] - 1 / (2 * parameters["d_s"]))
    return float(np.max([1 / lag, np.sqrt(damping / lag), actuator]))


def _at(row: int, lane: int) -> int:
    return row * _LANES + lane


def _chassis(table: Array, lane: int) -> Chassis:
    return Chassis(
        table[_at(0, lane)],
        table[_at(1, lane)],
        table[_at(2, lane)],
        table[_at(3, lane)],
        table[_at(4, lane)],
        table[_at(5, lane)],
        table[_at(6, lane)],
    )


def _advance(table: Array, state: int, lane: int, change: float) -> None:
    table[_at(state, lane)] += 23 / 12 * change + table[_at(state + _OWED, lane)]
    table[_at(state + _OWED, lane)] = table[_at(state + 2 * _OWED, lane)] - 16 / 12 * change
    table[_at(state + 2 * _OWED, lane)] = 5 / 12 * change


def _slip_to_force(table: Array, axle: int, height: int, steepness: int, lane: int) -> None:
    table[_at(axle, lane)] = tyre_force(table[_at(height, lane)], table[_at(steepness, lane)], table[_at(axle, lane)])


def _find_steady_forces(table: Array) -> None:
    """In short loops, since in one long one the processor only waits for each atan in turn."""
    for lane in range(_LANES):
        speed, slip = table[_at(_SPEED, lane)], table[_at(_SIDE_SLIP, lane)]
        table[_at(_FRONT, lane)], table[_at(_REAR, lane)] = speed * cos(slip), speed * sin(slip)
    for lane in range(_LANES):
        angle, yaw_rate = table[_at(_ANGLE, lane)], table[_at(_YAW_RATE, lane)]
        table[_at(_FRONT, lane)], table[_at(_REAR, lane)] = slip_angles(
            _chassis(table, lane), angle, yaw_rate, table[_at(_FRONT, lane)], table[_at(_REAR, lane)]
        )
    for lane in range(_LANES):
        _slip_to_force(table, _FRONT, _HEIGHT_F, _STEEPNESS_F, lane)
        _slip_to_force(table, _REAR, _HEIGHT_R, _STEEPNESS_R, lane)


def _step(table: Array, command: float, coasting: float, h: float) -> None:
    _find_steady_forces(table)
    for lane in range(_LANES):
        angle, front, rear = table[_at(_ANGLE, lane)], table[_at(_FORCE_F, lane)], table[_at(_FORCE_R, lane)]
        yaw_rate, slip, speed = table[_at(_YAW_RATE, lane)], table[_at(_SIDE_SLIP, lane)], table[_at(_SPEED, lane)]
        rates = body_rates(_chassis(table, lane), angle, yaw_rate, slip, speed, front, rear)
        _advance(table, _YAW_RATE, lane, h * rates[0])
        _advance(table, _SIDE_SLIP, lane, h * rates[1])
        _advance(table, _SPEED, lane, h * coasting * rates[2])
    for lane in range(_LANES):
        angle, angle_rate = table[_at(_ANGLE, lane)], table[_at(_ANGLE_RATE, lane)]
        front, rear, lag = table[_at(_FORCE_F, lane)], table[_at(_FORCE_R, lane)], table[_at(_LAG, lane)]
        steer = actuator_acceleration(table[_at(_OMEGA, lane)], table[_at(_DAMPING, lane)], command, angle, angle_rate)
        _advance(table, _FORCE_F, lane, h * force_rate(table[_at(_FRONT, lane)], front, lag))
        _advance(table, _FORCE_R, lane, h * force_rate(table[_at(_REAR, lane)], rear, lag))
        _advance(table, _ANGLE, lane, h * angle_rate)
        _advance(table, _ANGLE_RATE, lane, h * steer)


def _output(table: Array, output: int, lane: int) -> float:
    slip, front, rear = table[_at(_SIDE_SLIP, lane)], table[_at(_FORCE_F, lane)], table[_at(_FORCE_R, lane)]
    if output == 1:
        value = accelerations(_chassis(table, lane), table[_at(_ANGLE, lane)], front, rear)[1]
    else:
        value = table[_at(_YAW_RATE, lane)] if output == 0 else slip
    valid = (abs(slip) < _LARGEST_SIDE_SLIP) & (table[_at(_SPEED, lane)] > _LOWEST_SPEED)
    return value if valid else math.nan


@kernel
def _integrate(
    cars: Array, commands: Array, step: float, substeps: int, coasting: float, outputs: Array, results: Array
) -> None:
    table = np.empty(_ROWS * _LANES)
    for signal in range(len(commands)):
        for block in range(len(cars)):
            for place in range(len(table)):
                table[place] = cars[block, place] if place < cars.shape[1] else 0.0
            for k in range(commands.shape[1]):
                for substep in range(substeps if k else 0):
                    before = commands[signal, k - 1]
                    command = before + (commands[signal, k] - before) * (substep / substeps)
                    # The method would take a jump at the start for half a step earlier.
                    _step(table, command / 2 if k == 1 and substep == 0 else command, coasting, step / substeps)
                for place in range(len(outputs)):
                    row = results[signal, place, k, block]
                    for lane in range(_LANES):
                        row[lane] = _output(table, outputs[place], lane)
