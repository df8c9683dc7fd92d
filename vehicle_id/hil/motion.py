"""The simulated car's motion: the nonlinear single-track model, with a driver who holds the speed."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vehicle_id.core.compiled import kernel
from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.types import Array, StrPath
from vehicle_id.models.fast_math import atan, cos, sin
from vehicle_id.models.sensors import lag_decay, lag_step
from vehicle_id.models.single_track import Chassis, accelerations, actuator_acceleration, chassis_from, coasting_rates
from vehicle_id.models.vehicle import Vehicle, check_plausible

SENSORS = ("yaw_rate", "lateral_acceleration", "side_slip")
_MOTION_TERMS = (
    *("omega_s", "d_s", "steering_delay", "steering_offset", "relaxation_length"),
    *("roll_gain", "accelerometer_position", "side_slip_position", "speed_scale"),
)
TRUE_TERMS = (
    *("J_z", "K_f", "K_r", "mass", "l_f", "saturation_f", "saturation_r", "steering_ratio"),
    *_MOTION_TERMS,
    *(f"{sensor}_{effect}" for sensor in SENSORS for effect in ("bias", "delay", "lag")),
)

_STEP = 0.001
_HISTORY = 2048
_RUN_UP = 3.0
_SPEED_LAG = 0.1
_HARDEST_ACCELERATION = 6.0
_LOWEST_SPEED = 0.5
_STATES = 7
# Columns of the history: those of `Sensed`, then the actuator's input.
_SENSED = _INPUT = 5


class Sensed(NamedTuple):
    """What the sensors read, before bias and noise."""

    angle: float
    """The steering sensor's reading over the sheet's ratio."""
    speed: float
    yaw_rate: float
    lateral_acceleration: float
    side_slip: float


def true_values(vehicle: Vehicle, truth: Mapping[str, float], file: StrPath | None = None) -> dict[str, float]:
    """The sheet's nominal values, with those of `truth` in their place."""
    for term, value in truth.items():
        if term not in TRUE_TERMS:
            raise InputError(f"the simulated car has no term '{term}'", suggest(term, TRUE_TERMS), file, "truth")
        check_plausible(term, value, file, f"truth.{term}")
    values = {**vehicle.nominal(), **truth}
    if values["l_f"] >= vehicle.wheelbase:
        raise InputError("this is behind the rear axle", "Give less than the wheelbase", file, "truth.l_f")
    if 2 * values["d_s"] * values["omega_s"] * _STEP > 1:
        raise InputError("this actuator is too stiff to simulate", "Keep omega_s × d_s below 500", file, "truth")
    return values


class Motion:
    """Starts at time zero, settled at `speed` with the steering sensor at zero."""

    def __init__(self, vehicle: Vehicle, values: Mapping[str, float], speed: float) -> None:
        gain = (vehicle.steering_ratio or 1.0) / values["steering_ratio"]
        terms = [*chassis_from(values, vehicle.wheelbase), gain, *(values[term] for term in _MOTION_TERMS)]
        delays = np.array([0.0, 0.0, *(values[f"{sensor}_delay"] for sensor in SENSORS)])
        lags = [0.0, 0.0, *(values[f"{sensor}_lag"] for sensor in SENSORS)]
        self._terms = np.array(terms, dtype=float)
        # Delays count from the steering signal's, so where one is negative the steering signal is the late one.
        self._sensors = np.array([delays - delays.min(), lags]) / _STEP
        self._state = np.zeros(_STATES + _SENSED)
        self._state[4] = max(speed * values["speed_scale"], _LOWEST_SPEED)
        self._history = np.zeros((_HISTORY, _INPUT + 1))
        self._steps = 0
        self.advance(0.0, 0.0, speed)

    def advance(self, time: float, angle: float, speed: float) -> Sensed:
        """Drive on until `time`, with the actuator asked for `angle` and the driver aiming at `speed`."""
        steps = (time + _RUN_UP) / _STEP
        last = max(math.ceil(steps - 1e-6), self._steps)
        sensed = _advance(
            self._terms, self._sensors, self._state, self._history, self._steps, last, steps, angle, speed
        )
        self._steps = last
        return Sensed(*sensed)


def _rates(terms: Array, state: Array, command: float, target: float, rates: Array, ideal: Array) -> None:
    """Fill `rates` with the state's, and `ideal` with what sensors without lag would read."""
    car = Chassis(terms[0], terms[1], terms[2], terms[3], terms[4], terms[5], terms[6])
    gain, omega_s, d_s, _, offset, relaxation, roll_gain, accelerometer, slip_sensor, speed_scale = terms[7:]
    angle, angle_rate, yaw_rate, slip, speed, force_f, force_r = state[:_STATES]
    delta = angle * gain + offset
    yaw_acceleration, slip_rate, _, rate_f, rate_r = coasting_rates(
        car, max(relaxation / speed, _STEP), delta, yaw_rate, slip, speed, force_f, force_r
    )
    a_y = accelerations(car, delta, force_f, force_r)[1]
    push = (max(target * speed_scale, _LOWEST_SPEED) - speed) / _SPEED_LAG
    push = min(max(push, -_HARDEST_ACCELERATION), _HARDEST_ACCELERATION)
    rates[0], rates[1] = angle_rate, actuator_acceleration(omega_s, d_s, command, angle, angle_rate)
    # The drive acts along the car, not along its path, so it also turns the velocity.
    rates[2], rates[3], rates[4] = yaw_acceleration, slip_rate - (push - a_y * slip / 2) * slip / speed, push
    rates[5], rates[6] = rate_f, rate_r
    v_x = speed * cos(slip)
    ideal[0], ideal[1], ideal[2] = angle, v_x / speed_scale, yaw_rate
    ideal[3] = roll_gain * a_y + accelerometer * yaw_acceleration
    ideal[4] = atan((speed * sin(slip) + slip_sensor * yaw_rate) / v_x)


def _past(history: Array, column: int, step: float) -> float:
    whole = math.floor(step)
    before, after = history[whole % _HISTORY, column], history[(whole + 1) % _HISTORY, column]
    return before + (step - whole) * (after - before)  # type: ignore[no-any-return]


@kernel
def _advance(
    terms: Array,
    sensors: Array,
    state: Array,
    history: Array,
    first: int,
    last: int,
    at: float,
    angle: float,
    speed: float,
) -> tuple[float, float, float, float, float]:
    """Heun steps from `first` to `last`, and the readings at step `at`. `state` ends with the last ideal readings."""
    start, end, guess, ideal = np.empty(_STATES), np.empty(_STATES), np.empty(_STATES), np.empty(_SENSED)
    for step in range(first, last):
        now, following = step % _HISTORY, (step + 1) % _HISTORY
        history[now, _INPUT] = angle
        command = _past(history, _INPUT, step - terms[10] / _STEP)
        _rates(terms, state, command, speed, start, ideal)
        for index in range(_STATES):
            guess[index] = state[index] + _STEP * start[index]
        _rates(terms, guess, command, speed, end, ideal)
        for index in range(_STATES):
            state[index] += _STEP / 2 * (start[index] + end[index])
        state[3] = min(max(state[3], -1.0), 1.0)  # The model ends at a spin, but its numbers stay finite.
        _rates(terms, state, command, speed, end, ideal)
        for column in range(_SENSED):
            lag, before = max(sensors[1, column], 1e-9), state[_STATES + column]
            history[following, column] = lag_step(history[now, column], before, ideal[column], lag, lag_decay(lag))
            state[_STATES + column] = ideal[column]
    for column in range(_SENSED):
        ideal[column] = _past(history, column, at - sensors[0, column])
    return ideal[0], ideal[1], ideal[2], ideal[3], ideal[4]
