"""How the linearised cars move at one speed. Their motion is a sum of pulse responses, and scales with the steering."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from vehicle_id.core.types import Array
from vehicle_id.design.information.forecasting.forecast import Actuator
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.planning.room import STEP, Footprint, room_responses
from vehicle_id.models.actuator import actuator_response
from vehicle_id.models.nominal import NominalCar
from vehicle_id.models.rolling.car_model import CarModel
from vehicle_id.models.rolling.simulation import Inputs, simulate

# A stable car has forgotten a pulse after this many seconds.
_MEMORY = 4.0
_AT_REST = 2
_PROBE_FREQUENCIES = (0.25, 0.6, 1.2)
_DIVERGED = 1e9


@dataclass(frozen=True, eq=False)
class PulseResponses:
    """(time, car) answers to a road-wheel command of 1 rad for one `STEP`."""

    acceleration: Array
    """Lateral, of the possible cars, by the model of `identify`."""
    critical_cars: Array
    """The places of a few of those that lie at the risk's quantile, in slow and in quick steering."""
    checked_acceleration: Array
    """Of each sheet's car, by the model with which `play` checks a profile."""
    sideways_speed: Array
    """Of the front and the rear end of the cars that the room must hold."""


def pulse_responses(
    speed: float,
    model: CarModel,
    cars: Mapping[str, Array],
    actuator: Actuator,
    sheets: Sequence[NominalCar],
    risk: float,
) -> PulseResponses:
    count = round(_MEMORY / STEP)
    pulse, speeds = np.eye(1, count + _AT_REST, _AT_REST)[0], np.full(count + _AT_REST, speed)
    inputs = Inputs(STEP, actuator_response(pulse, STEP, *actuator), speeds, 0 * speeds, linear=True)
    acceleration = simulate(model, cars, inputs)["lateral_acceleration"][_AT_REST:]
    acceleration = np.nan_to_num(acceleration, nan=_DIVERGED).clip(-_DIVERGED, _DIVERGED)
    gains = np.abs(np.exp(2j * np.pi * np.outer(_PROBE_FREQUENCIES, np.arange(count) * STEP)) @ acceleration)
    critical = np.unique(np.argsort(gains)[:, math.ceil((1 - risk) * (gains.shape[1] - 1))])

    checked, sideways = [], []
    for sheet in sheets:
        responses = room_responses(Plan(STEP, pulse[_AT_REST:], speeds[_AT_REST:], 0.0, _MEMORY), sheet)
        checked.append(responses[0]["lateral_acceleration"])
        body = Footprint.of(sheet)
        for car in responses:
            centre = speed * (np.cumsum(car["yaw_rate"]) * STEP + car["side_slip"])
            sideways += [centre + end * car["yaw_rate"] for end in (body.front, -body.rear)]
    return PulseResponses(acceleration, critical, np.transpose(checked), np.transpose(sideways))


def response_to(angle: Array, pulse_response: Array) -> Array:
    """The (time, car) answer to `angle`, which has a value for every `STEP`."""
    size = next_fast_len(len(angle) + len(pulse_response), real=True)
    return np.asarray(
        irfft(rfft(angle, size)[:, None] * rfft(pulse_response, size, axis=0), size, axis=0)[: len(angle)]
    )


def sideways_position(angle: Array, sideways_speed: Array) -> Array:
    """(time, end of a car), in m. A pulse leaves a heading for good, so only the change of that speed dies away."""
    speed = np.cumsum(response_to(angle, np.diff(sideways_speed, axis=0, prepend=0)), axis=0)
    return np.asarray(np.cumsum(speed, axis=0) * STEP)
