"""The simulated car's motion: the four-wheel model, with a safety driver who holds the speed."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vehicle_id.core.compiled import kernel
from vehicle_id.core.types import Array
from vehicle_id.hil.simulation.truth import ROLLS, SENSORS, STEP
from vehicle_id.models.rolling.four_wheel import Car, Mounting, State, column_step, rates, sensed
from vehicle_id.models.rolling.sensors import lag_decay, lag_step
from vehicle_id.models.rolling.variants import car_model
from vehicle_id.models.single_track import actuator_acceleration
from vehicle_id.models.vehicle import Vehicle

_HISTORY = 2048
_RUN_UP = 3.0
_SPEED_LAG = 0.1
_HARDEST_ACCELERATION = 6.0
_LOWEST_SPEED = 0.5
# The model ends at a spin or a rollover, but its numbers stay finite.
_LARGEST_STATE = 50.0
# The state: the car's own, then these. Heun's method steps all but the column's two.
_ANGLE, _ANGLE_RATE, _SPEED, _WHEEL, _WHEEL_RATE, _IDEAL = range(len(State._fields), len(State._fields) + 6)
# Columns of the history: those of `Sensed`, then the actuator's input.
_SENSED = _INPUT = 2 + len(SENSORS)


class Sensed(NamedTuple):
    """What the sensors read, before gain, bias and noise."""

    angle: float
    """The steering sensor's reading over the sheet's ratio."""
    speed: float
    yaw_rate: float
    lateral_acceleration: float
    side_slip: float
    roll_rate: float


class _Controls(NamedTuple):
    omega_s: float
    d_s: float
    steering_delay: float
    steering_offset: float
    column_frequency: float
    column_damping: float
    speed_scale: float
    gain: float
    """The true road-wheel angle over the one that the sheet's ratio gives."""


class Motion:
    """Starts at time zero, settled at `speed` with the steering sensor at zero. `values` come from `true_values`."""

    def __init__(self, vehicle: Vehicle, values: Mapping[str, float], speed: float) -> None:
        model = car_model(vehicle, "rolling" if values[ROLLS] else "rigid")
        # Heun's method is stable over a shorter step than the one that the model is prepared for.
        car = Car._make(type(part)(*map(float, part)) for part in model.car(values, 2 * STEP))
        controls = [*(values[term] for term in _Controls._fields[:-1]), model.steering_ratio / values["steering_ratio"]]
        self._terms = car, Mounting._make(map(float, model.mounting(values))), _Controls._make(map(float, controls))
        delays = np.array([0.0, 0.0, *(values[f"{sensor}_delay"] for sensor in Sensed._fields[2:])])
        lags = [0.0, 0.0, *(values[f"{sensor}_lag"] for sensor in Sensed._fields[2:])]
        # Delays count from the steering signal's, so where one is negative the steering signal is the late one.
        self._sensors = np.array([delays - delays.min(), lags]) / STEP
        self._state = np.zeros(_IDEAL + _SENSED)
        self._state[_SPEED] = max(speed * values["speed_scale"], _LOWEST_SPEED)
        self._history = np.zeros((_HISTORY, _INPUT + 1))
        self._steps = 0
        self.advance(0.0, 0.0, speed)

    def advance(self, time: float, angle: float, speed: float) -> Sensed:
        """Drive on until `time`, with the actuator asked for `angle` and the safety driver aiming at `speed`."""
        steps = (time + _RUN_UP) / STEP
        last = max(math.ceil(steps - 1e-6), self._steps)
        arrays = self._sensors, self._state, self._history
        readings = _advance(*self._terms, *arrays, self._steps, last, steps, float(angle), float(speed))
        self._steps = last
        return Sensed(*readings.tolist())


def _rates(
    car: Car, mounting: Mounting, controls: _Controls, x: Array, command: float, target: float, out: Array, ideal: Array
) -> None:
    """Fill `out` with the rates of the state `x`, and `ideal` with what sensors without lag would read."""
    push = (max(target * controls.speed_scale, _LOWEST_SPEED) - x[_SPEED]) / _SPEED_LAG
    push = min(max(push, -_HARDEST_ACCELERATION), _HARDEST_ACCELERATION)
    state = State(x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], x[8], x[9], x[10])
    change, a_y = rates(car, state, x[_WHEEL], x[_SPEED], push, 0.0)
    for index in range(_ANGLE):
        out[index] = change[index]
    out[_ANGLE], out[_SPEED] = x[_ANGLE_RATE], push
    out[_ANGLE_RATE] = actuator_acceleration(controls.omega_s, controls.d_s, command, x[_ANGLE], x[_ANGLE_RATE])
    ideal[0], ideal[1] = x[_ANGLE], x[_SPEED] / controls.speed_scale
    ideal[2], ideal[3], ideal[4], ideal[5] = sensed(mounting, state, change, a_y, x[_SPEED])


def _turn_wheels(controls: _Controls, x: Array, movement: float) -> None:
    """One step of the steering column, while the steering sensor's angle grows by `movement`."""
    before = x[_ANGLE] * controls.gain + controls.steering_offset
    after, frequency, damping = before + movement * controls.gain, controls.column_frequency, controls.column_damping
    x[_WHEEL], x[_WHEEL_RATE] = column_step(frequency, damping, x[_WHEEL], x[_WHEEL_RATE], before, after, STEP)


def _past(history: Array, column: int, step: float) -> float:
    whole = math.floor(step)
    before, after = history[whole % _HISTORY, column], history[(whole + 1) % _HISTORY, column]
    return before + (step - whole) * (after - before)  # type: ignore[no-any-return]


@kernel
def _advance(
    car: Car,
    mounting: Mounting,
    controls: _Controls,
    sensors: Array,
    state: Array,
    history: Array,
    first: int,
    last: int,
    at: float,
    angle: float,
    speed: float,
) -> Array:
    """Heun steps from `first` to `last`, and the readings at step `at`. `state` ends with the last ideal readings."""
    slopes, guess, ideal = np.empty((3, _WHEEL)), np.empty(_IDEAL), np.empty(_SENSED)
    for step in range(first, last):
        now, following = step % _HISTORY, (step + 1) % _HISTORY
        history[now, _INPUT] = angle
        command = _past(history, _INPUT, step - controls.steering_delay / STEP)
        for stage in range(3):  # The slope at the start, the one at the guessed end, and the readings at the true end.
            _rates(car, mounting, controls, guess if stage == 1 else state, command, speed, slopes[stage], ideal)
            for index in range(_WHEEL):
                if stage == 0:
                    guess[index] = state[index] + STEP * slopes[0, index]
                elif stage == 1:
                    state[index] += STEP / 2 * (slopes[0, index] + slopes[1, index])
                    if index < _ANGLE:
                        state[index] = min(max(state[index], -_LARGEST_STATE), _LARGEST_STATE)
            if stage == 0:
                _turn_wheels(controls, state, STEP / 2 * (state[_ANGLE_RATE] + guess[_ANGLE_RATE]))
                guess[_WHEEL] = state[_WHEEL]
        for column in range(_SENSED):
            lag, before = max(sensors[1, column], 1e-9), state[_IDEAL + column]
            history[following, column] = lag_step(history[now, column], before, ideal[column], lag, lag_decay(lag))
            state[_IDEAL + column] = ideal[column]
    for column in range(_SENSED):
        ideal[column] = _past(history, column, at - sensors[0, column])
    return ideal
