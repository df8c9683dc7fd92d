"""The model that identification fits: the single-track car driven by measured steering and speed.

Many parameter sets run side by side, one in each lane (the last axis), so that the loop vectorises.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vehicle_id.core.compiled import kernel
from vehicle_id.core.types import Array
from vehicle_id.models.handling_sensors import lag_decay, lag_step
from vehicle_id.models.single_track import (
    GRAVITY,
    Chassis,
    accelerations,
    actuator_acceleration,
    axle_loads,
    chassis_from,
    steady_forces,
)
from vehicle_id.models.vehicle import Vehicle

LONGEST_STEP = 0.0105
"""In s. The integrator is of second order: at this step it is within 0.1 % up to 1.5 Hz."""

INITIAL_STATES = ("initial_yaw_rate", "initial_v_y", "initial_force_f", "initial_force_r")
"""Optional terms: how far the start is from steady cornering at the first measured yaw rate."""

_KERNEL_TERMS = (
    *("steering_offset", "steering_progression", "speed_scale", "relaxation_length", "relaxation_ratio"),
    *("tyre_curvature", "load_transfer", "roll_frequency", "roll_damping", "roll_steer_f", "roll_steer_r"),
    *("roll_gain", "roll_transient", "accelerometer_position", "side_slip_position"),
)
MOTION_TERMS = ("J_z", "K_f", "K_r", "mass", "l_f", "saturation_f", "saturation_r", "steering_ratio", *_KERNEL_TERMS)

# Rows of the kernel's table: the chassis, the other terms, then the state.
_GAIN = len(Chassis._fields)
(
    _OFFSET, _PROGRESSION, _SPEED_SCALE, _RELAXATION, _RELAXATION_RATIO, _CURVATURE, _TRANSFER, _ROLL_FREQUENCY,
    _ROLL_DAMPING, _ROLL_STEER_F, _ROLL_STEER_R, _ROLL_GAIN, _ROLL_TRANSIENT, _ACCELEROMETER, _SLIP_SENSOR,
    _YAW_RATE, _V_Y, _FORCE_F, _FORCE_R, _ROLL, _ROLL_RATE, _OUT_YAW_RATE, _OUT_ACCELERATION, _OUT_SLIP, _ROWS,
) = range(_GAIN + 1, _GAIN + len(_KERNEL_TERMS) + 11)  # fmt: skip
_LANES = 32
_SIMD_WIDTH = 4
_SMALL_SIGNAL = 1e-4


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


def simulate(vehicle: Vehicle, values: Mapping[str, Array], inputs: Inputs) -> dict[str, Array]:
    """What ideal sensors at their positions would read, as (time, lane) arrays. `values` has an array for each term."""
    car = chassis_from(values, vehicle.wheelbase)  # type: ignore[arg-type]
    lanes = len(values["J_z"])
    table = np.zeros((_ROWS, lanes))
    table[:_GAIN] = car
    table[_GAIN] = (vehicle.steering_ratio or 1.0) / values["steering_ratio"]
    table[_OFFSET:_YAW_RATE] = [values[term] for term in _KERNEL_TERMS]

    yaw_rate, speed = inputs.first_yaw_rate, inputs.speed[0]
    share_of_g = yaw_rate * speed / GRAVITY
    table[_YAW_RATE] = yaw_rate
    table[_V_Y] = car.l_r * yaw_rate - speed * share_of_g / car.K_r
    table[_FORCE_F : _FORCE_R + 1] = share_of_g * np.array(axle_loads(car.l_f, car.l_r))
    table[_ROLL] = yaw_rate * speed
    for row, term in enumerate(INITIAL_STATES, _YAW_RATE):
        table[row] += values.get(term, 0.0)

    if inputs.linear:
        table[[_GAIN, _OFFSET, *range(_YAW_RATE, _ROWS)]] *= _SMALL_SIGNAL
    outputs = _integrate(table, inputs.road_wheel_angle, inputs.speed, inputs.forward_acceleration, inputs.step)
    if inputs.linear:
        outputs /= _SMALL_SIGNAL
    return {"yaw_rate": outputs[0], "lateral_acceleration": outputs[1], "side_slip": outputs[2]}


def _advance(block: Array, lane: int, ends: tuple[float, float, float, float, float], step: float) -> None:
    """Read one lane's sensors, then take a predictor-corrector step.

    The tyres' lag is integrated exactly, so that a short relaxation length at high speed stays stable.
    """

    def get(row: int) -> float:
        return block[row * _LANES + lane]  # type: ignore[no-any-return]

    car = Chassis(get(0), get(1), get(2), get(3), get(4), get(5), get(6))
    load_f, load_r = axle_loads(car.l_f, car.l_r)
    yaw_rate, v_y, force_f, force_r = get(_YAW_RATE), get(_V_Y), get(_FORCE_F), get(_FORCE_R)
    roll, roll_rate = get(_ROLL), get(_ROLL_RATE)  # As the lateral acceleration that would hold this roll angle.

    def road_wheel(measured: float) -> float:
        return measured * get(_GAIN) * (1 + get(_PROGRESSION) * measured * measured) + get(_OFFSET)

    delta, next_delta = road_wheel(ends[0]), road_wheel(ends[1])
    v_x, next_v_x = ends[2] * get(_SPEED_SCALE), ends[3] * get(_SPEED_SCALE)
    mean_delta, mean_v_x = (delta + next_delta) / 2, (v_x + next_v_x) / 2
    yaw_acceleration, a_y = accelerations(car, delta, force_f, force_r)
    # Steady roll is already in K_f, K_r and the roll gain; only its lag behind a_y acts here.
    roll_lag = roll - a_y

    block[_OUT_YAW_RATE * _LANES + lane] = yaw_rate
    block[_OUT_ACCELERATION * _LANES + lane] = (
        get(_ROLL_GAIN) * a_y + get(_ROLL_TRANSIENT) * roll_lag + get(_ACCELEROMETER) * yaw_acceleration
    )
    tangent = (v_y + get(_SLIP_SENSOR) * yaw_rate) / v_x
    block[_OUT_SLIP * _LANES + lane] = tangent / (1 + tangent * tangent / 3)

    def targets(delta: float, yaw_rate: float, v_x: float, v_y: float, roll_lag: float) -> tuple[float, float]:
        # Steering the rear wheels equals turning the whole car's velocity and steering the front back.
        rear_steer = get(_ROLL_STEER_R) * roll_lag
        front_steer = delta + get(_ROLL_STEER_F) * roll_lag - rear_steer
        front, rear = steady_forces(car, front_steer, yaw_rate, v_x, v_y - v_x * rear_steer)
        moved = get(_TRANSFER) * ends[4]
        return (
            front * (1 - moved) * (1 - get(_CURVATURE) * abs(front) / load_f),
            rear * (1 + moved) * (1 - get(_CURVATURE) * abs(rear) / load_r),
        )

    lag_f = get(_RELAXATION) / (mean_v_x * step)
    lag_r = lag_f * get(_RELAXATION_RATIO)
    decay_f, decay_r = lag_decay(lag_f), lag_decay(lag_r)
    start_f, start_r = targets(delta, yaw_rate, v_x, v_y, roll_lag)

    def move(end_f: float, end_r: float) -> tuple[float, float, float, float, float]:
        next_f = lag_step(force_f, start_f, end_f, lag_f, decay_f)
        next_r = lag_step(force_r, start_r, end_r, lag_r, decay_r)
        mean_f = (start_f + end_f) / 2 - lag_f * (next_f - force_f)
        mean_r = (start_r + end_r) / 2 - lag_r * (next_r - force_r)
        mean_yaw_acceleration, mean_a_y = accelerations(car, mean_delta, mean_f, mean_r)
        next_yaw_rate = yaw_rate + step * mean_yaw_acceleration
        next_v_y = v_y + step * (mean_a_y - mean_v_x * (yaw_rate + next_yaw_rate) / 2)
        return next_yaw_rate, next_v_y, next_f, next_r, mean_a_y

    guess_yaw_rate, guess_v_y, _, _, guess_a_y = move(start_f, start_r)
    guess_roll_lag = roll + step * roll_rate - (2 * guess_a_y - a_y)
    end_f, end_r = targets(next_delta, guess_yaw_rate, next_v_x, guess_v_y, guess_roll_lag)
    next_yaw_rate, next_v_y, next_f, next_r, mean_a_y = move(end_f, end_r)

    omega, damping = get(_ROLL_FREQUENCY), get(_ROLL_DAMPING)
    push = actuator_acceleration(omega, damping, mean_a_y, roll + step / 2 * roll_rate, roll_rate)
    next_roll_rate = roll_rate + step * push / (1 + step * omega * (damping + step * omega / 4))

    block[_YAW_RATE * _LANES + lane] = next_yaw_rate
    block[_V_Y * _LANES + lane] = next_v_y
    block[_FORCE_F * _LANES + lane] = next_f
    block[_FORCE_R * _LANES + lane] = next_r
    block[_ROLL * _LANES + lane] = roll + step * (roll_rate + next_roll_rate) / 2
    block[_ROLL_RATE * _LANES + lane] = next_roll_rate


@kernel
def _integrate(table: Array, angle: Array, speed: Array, forward: Array, step: float) -> Array:
    samples, lanes = len(angle), table.shape[1]
    outputs = np.empty((3, samples, lanes))
    # A flat block of constant width lets the compiler see that no two rows overlap.
    block = np.empty(_ROWS * _LANES)
    for first in range(0, lanes, _LANES):
        used = min(_LANES, lanes - first)
        padded = (used + _SIMD_WIDTH - 1) // _SIMD_WIDTH * _SIMD_WIDTH
        for row in range(_ROWS):
            for lane in range(padded):
                block[row * _LANES + lane] = table[row, min(first + lane, lanes - 1)]
        for now in range(samples):
            then = min(now + 1, samples - 1)
            ends = (angle[now], angle[then], speed[now], speed[then], forward[now])
            for lane in range(padded):
                _advance(block, lane, ends, step)
            for channel in range(3):
                read = block[(_OUT_YAW_RATE + channel) * _LANES :]
                written = outputs[channel, now, first:]
                for lane in range(used):
                    written[lane] = read[lane]
    return outputs
