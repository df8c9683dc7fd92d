"""The four-wheel car driven by measured steering and speed.

Many parameter sets run side by side, one in each lane (the last axis), so that the loop vectorises.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from vehicle_id.core.compiled import kernel
from vehicle_id.core.types import Array
from vehicle_id.models.rolling.car_model import CarModel
from vehicle_id.models.rolling.four_wheel import (
    Axle,
    Body,
    Car,
    Mounting,
    State,
    Tyres,
    column_step,
    rates,
    sensed,
    steady_state,
    with_caster,
)
from vehicle_id.models.terms import size_factor

OUTPUTS = ("yaw_rate", "lateral_acceleration", "side_slip", "roll_rate")
DISTURBANCES = (
    "initial_yaw_rate",
    "initial_v_y",
    "initial_roll_rate",
    "initial_roll",
    "initial_slip_f",
    "initial_slip_r",
    "road_bank",
)
"""Optional terms of one stretch: its start's distance from steady cornering at the first yaw rate, and its bank."""

_LONGEST_STEP = 0.0105
_SMALL_SIGNAL = 1e-4
# The road-wheel travel, in rad, over which friction in the steering changes sides.
_FRICTION_TRAVEL = 1e-3
_LANES = 32
_SIMD_WIDTH = 4

# Rows of the kernel's table: the car, its sensors, its steering and its state; then the integrator's own.
_REAR, _TYRES = len(Axle._fields), 2 * len(Axle._fields)
_BODY = _TYRES + len(Tyres._fields)
_MOUNTING = _BODY + len(Body._fields)
_GAIN = _MOUNTING + len(Mounting._fields)
_OFFSET, _PROGRESSION, _FRICTION, _FREQUENCY, _DAMPING, _CASTER, _SPEED_SCALE, _BANK, _STATE = range(
    _GAIN + 1, _GAIN + 10
)
_STATES = len(State._fields)
_STAGE, _NEXT, _CHANGE, _A_Y = (_STATE + count * _STATES for count in (1, 2, 3, 4))
_ANGLE, _ANGLE_RATE, _STEERED, _OUTPUT = range(_A_Y + 1, _A_Y + 5)
_ROWS = _OUTPUT + len(OUTPUTS)


@dataclass(frozen=True, eq=False)
class Inputs:
    """What drives the model, every `step` seconds."""

    step: float
    road_wheel_angle: Array
    speed: Array
    forward_acceleration: Array
    first_yaw_rate: float = 0.0
    linear: bool = False
    """Run the model as linearised about straight driving."""

    @cached_property
    def half_steps(self) -> Array:
        """The angle, the side on which steering friction acts, the speed and the acceleration, every half step."""
        signals = np.array([self.road_wheel_angle, self.speed, self.forward_acceleration], dtype=float)
        padded = np.pad(signals, ((0, 0), (1, 2)), mode="reflect", reflect_type="odd")
        middles = (9 * (padded[:, 1:-2] + padded[:, 2:-1]) - padded[:, :-3] - padded[:, 3:]) / 16
        angle, speed, forward = np.stack([signals, middles], axis=2).reshape(3, -1)
        side = 0 * angle if self.linear else _friction_side(angle)
        return np.column_stack([angle, side, speed, forward])


def longest_step(wheelbase: float) -> float:
    """In s. The integrator is of fourth order; a smaller car moves faster."""
    return _LONGEST_STEP * math.sqrt(min(size_factor(wheelbase), 1.0))


def simulate(model: CarModel, values: Mapping[str, Array], inputs: Inputs) -> dict[str, Array]:
    """What ideal sensors at their places would read, as (time, lane) arrays. `values` has an array for each term."""
    car = model.car(values, inputs.step)
    yaw_rate, v_y, roll_rate, roll, slip_f, slip_r, bank = (values.get(term, 0.0) for term in DISTURBANCES)
    offsets = yaw_rate, v_y, roll_rate, roll, roll, slip_f, slip_f, slip_r, slip_r, 0.0, 0.0
    start = steady_state(car, inputs.first_yaw_rate, inputs.speed[0])
    steering = [values[term] for term in ("steering_offset", "steering_progression", "steering_friction")]
    column = values["column_frequency"], values["column_damping"], values["caster_trail"]
    gain = model.steering_ratio / values["steering_ratio"]
    rows = chain(
        *car,
        model.mounting(values),
        [gain],
        steering,
        column,
        [values["speed_scale"], bank],
        map(np.add, start, offsets),
    )
    table = np.empty((_STAGE, len(values["J_z"])))
    for row, value in zip(table, rows, strict=True):
        row[:] = value

    if inputs.linear:
        table[[_GAIN, _OFFSET, *range(_BANK, _STAGE)]] *= _SMALL_SIGNAL
        table[_PROGRESSION] = 0
    outputs = _integrate(table, inputs.half_steps, inputs.step)
    if inputs.linear:
        outputs /= _SMALL_SIGNAL
    return dict(zip(OUTPUTS, outputs, strict=True))


@kernel
def _friction_side(angle: Array) -> Array:
    """From -1 to 1: the side to which the wheel was last turned."""
    side = np.zeros(len(angle))
    for now in range(1, len(angle)):
        side[now] = min(max(side[now - 1] + (angle[now] - angle[now - 1]) / _FRICTION_TRAVEL, -1.0), 1.0)
    return side


def _at(row: int, lane: int) -> np.uint64:
    """Unsigned, since the test for a negative index would keep the loops from vectorising."""
    return np.uint64(row * _LANES + lane)


def _store(block: Array, lane: int, row: int, four: tuple[float, ...]) -> None:
    block[_at(row, lane)], block[_at(row + 1, lane)], block[_at(row + 2, lane)], block[_at(row + 3, lane)] = four


def _four(block: Array, lane: int, row: int) -> tuple[float, ...]:
    return block[_at(row, lane)], block[_at(row + 1, lane)], block[_at(row + 2, lane)], block[_at(row + 3, lane)]


def _twelve(block: Array, lane: int, row: int) -> tuple[float, ...]:
    """The compiler drops the loads that a slice leaves unused."""
    return _four(block, lane, row) + _four(block, lane, row + 4) + _four(block, lane, row + 8)


def _stage(block: Array, lane: int, speed: float, forward: float) -> None:
    """The rates of one lane at its `_STAGE` state."""
    car = Car(
        Axle(*_twelve(block, lane, 0)[:9]),
        Axle(*_twelve(block, lane, _REAR)[:9]),
        Tyres(*_twelve(block, lane, _TYRES)[:9]),
        Body(*(_twelve(block, lane, _BODY) + _four(block, lane, _BODY + 12))[:15]),
    )
    speed *= block[_at(_SPEED_SCALE, lane)]
    angle = with_caster(block[_at(_ANGLE, lane)], block[_at(_ANGLE_RATE, lane)], block[_at(_CASTER, lane)], speed)
    change, a_y = rates(car, State(*_twelve(block, lane, _STAGE)[:11]), angle, speed, forward, block[_at(_BANK, lane)])
    _store(block, lane, _CHANGE, change[:4])
    _store(block, lane, _CHANGE + 4, change[4:8])
    _store(block, lane, _CHANGE + 8, (change[8], change[9], change[10], a_y))  # `_A_Y` follows the rates.


def _read(block: Array, lane: int, speed: float) -> None:
    mounting = Mounting(*_twelve(block, lane, _MOUNTING)[:9])
    state, change = State(*_twelve(block, lane, _STATE)[:11]), State(*_twelve(block, lane, _CHANGE)[:11])
    speed *= block[_at(_SPEED_SCALE, lane)]
    _store(block, lane, _OUTPUT, sensed(mounting, state, change, block[_at(_A_Y, lane)], speed))


def _steered(block: Array, lane: int, measured: float, side: float) -> float:
    """The road-wheel angle that a stiff column would give."""
    gain, progression = block[_at(_GAIN, lane)], block[_at(_PROGRESSION, lane)]
    rest = block[_at(_OFFSET, lane)] - side * block[_at(_FRICTION, lane)]
    return measured * gain * (1 + progression * measured * measured) + rest  # type: ignore[no-any-return]


def _steer(block: Array, lane: int, measured: float, side: float, step: float) -> None:
    angle, rate, steered = _at(_ANGLE, lane), _at(_ANGLE_RATE, lane), _at(_STEERED, lane)
    frequency, damping = block[_at(_FREQUENCY, lane)], block[_at(_DAMPING, lane)]
    after = _steered(block, lane, measured, side)
    block[angle], block[rate] = column_step(frequency, damping, block[angle], block[rate], block[steered], after, step)
    block[steered] = after


@kernel
def _integrate(table: Array, inputs: Array, step: float) -> Array:
    """The classical Runge-Kutta method."""
    samples, lanes = len(inputs) // 2, table.shape[1]
    outputs = np.empty((len(OUTPUTS), samples, lanes))
    # A flat block of constant width lets the compiler see that no two rows overlap.
    block = np.zeros(_ROWS * _LANES)
    for first in range(0, lanes, _LANES):
        used = min(_LANES, lanes - first)
        padded = (used + _SIMD_WIDTH - 1) // _SIMD_WIDTH * _SIMD_WIDTH
        for lane in range(_LANES):
            for row in range(_STAGE):
                block[_at(row, lane)] = table[row, min(first + lane, lanes - 1)]
            for row in range(_STATES):
                block[_at(_STAGE + row, lane)] = block[_at(_NEXT + row, lane)] = block[_at(_STATE + row, lane)]
            block[_at(_ANGLE, lane)] = block[_at(_STEERED, lane)] = _steered(block, lane, inputs[0, 0], 0.0)
            block[_at(_ANGLE_RATE, lane)] = 0.0
        for now in range(samples):
            for stage in range(4):
                at = min(2 * now + (stage + 1) // 2, len(inputs) - 1)
                measured, side, speed, forward = inputs[at, 0], inputs[at, 1], inputs[at, 2], inputs[at, 3]
                if stage % 2:
                    for lane in range(padded):
                        _steer(block, lane, measured, side, step / 2)
                for lane in range(padded):
                    _stage(block, lane, speed, forward)
                if stage == 0:
                    for lane in range(padded):
                        _read(block, lane, speed)
                weight, reach = step / (3 if 0 < stage < 3 else 6), step / 2 if stage < 2 else step * (stage == 2)
                for lane in range(padded):
                    for row in range(_STATES):
                        change = block[_at(_CHANGE + row, lane)]
                        total = block[_at(_NEXT + row, lane)] + weight * change
                        start = total if stage == 3 else block[_at(_STATE + row, lane)]
                        block[_at(_NEXT + row, lane)], block[_at(_STATE + row, lane)] = total, start
                        block[_at(_STAGE + row, lane)] = start + reach * change
            for channel in range(len(OUTPUTS)):
                read = block[(_OUTPUT + channel) * _LANES :]
                written = outputs[channel, now, first:]
                for lane in range(used):
                    written[lane] = read[lane]
    return outputs
