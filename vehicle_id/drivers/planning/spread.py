"""The spread of motions that a plan may cause in a sound car whose sheet is only roughly right."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import solve_banded
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from vehicle_id.bus.driver_tables import Supervision
from vehicle_id.core.types import Array
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.planning.responses import corner_cars, linear_responses
from vehicle_id.models.nominal import NominalCar
from vehicle_id.models.single_track import GRAVITY

# Time constants in s: against the yaw rate's noise, against all that is quicker than a turn, and of an RMS value.
SMOOTHING, SLOW, MEMORY = 0.05, 0.3, 2.0

_EARLY = 0.1
_ACCELEROMETER_PLACES = (-1.0, 1.0)
# Measured over true lateral acceleration: body roll adds to it, and the speed signal has a scale error.
_ACCELEROMETER_GAINS = (0.9, 1.35)
# Saturating tyres do not undo a turn exactly. They leave this share of the largest heading so far, and for some
# seconds this share of the yaw rate.
_LEFT_OVER, _SETTLING = 0.15, 2.0
_GAINS = 5
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Spread:
    """The lowest and highest value (columns) at each sample of the plan (rows), in SI units."""

    yaw_rate: Array
    heading: Array
    lateral_position: Array
    yaw_gain: Array
    """The RMS yaw rate over the RMS road-wheel angle."""
    speed_ratio: Array
    """The RMS lateral acceleration over the RMS of yaw rate times speed."""


def predict_spread(plan: Plan, vehicle: NominalCar, supervision: Supervision, has_gyro: bool = True) -> Spread:
    """Without a gyro, lateral acceleration over speed stands for the yaw rate."""
    period, speed = plan.period, plan.speed
    cars = linear_responses(plan, list(corner_cars(vehicle.terms, supervision.stiffness_error)), vehicle.wheelbase)
    yaw_rates = [car["yaw_rate"] if has_gyro else car["lateral_acceleration"] / speed for car in cars]
    saturation = 1 + min(np.abs(cars[0]["lateral_acceleration"]).max() / GRAVITY, 1) ** 2 / 2
    highest = (1 + supervision.ratio_error) * (1 if has_gyro else _ACCELEROMETER_GAINS[1])
    gains = np.linspace(1 / (1 + supervision.ratio_error) / saturation, highest, _GAINS)
    headings = [np.cumsum(yaw_rate) * period for yaw_rate in yaw_rates]
    left_over = _LEFT_OVER * np.maximum.accumulate(np.abs(headings[0]))
    half = round(_SETTLING / period / 2)
    overshoot = _LEFT_OVER * maximum_filter1d(np.abs(yaw_rates[0]), 2 * half + 1, origin=half, mode="nearest")

    def spread(signals: Iterator[Array], margin: "Array | float" = 0.0) -> Array:
        low = high = next(signals)
        for signal in signals:
            low, high = np.minimum(low, signal), np.maximum(high, signal)
        late, early = round(supervision.tracking_lag / period), round(_EARLY / period)
        window = {"size": late + early + 1, "origin": late - (late + early + 1) // 2, "mode": "nearest"}
        return np.column_stack([minimum_filter1d(low, **window) - margin, maximum_filter1d(high, **window) + margin])

    def ratio(numerator: Array, denominator: Array) -> Array:
        return _rms(numerator, period) / (_rms(denominator, period) + _TINY)

    accelerations = (
        (car["lateral_acceleration"] + place * np.gradient(car["yaw_rate"], period), car["yaw_rate"] * speed)
        for car, place in product(cars, _ACCELEROMETER_PLACES)
    )
    return Spread(
        spread(
            (gain * _lagged(rate, SMOOTHING, period) for rate, gain in product(yaw_rates, gains[[0, -1]])), overshoot
        ),
        spread((gain * heading for heading, gain in product(headings, gains)), left_over),
        spread(
            (np.cumsum(speed * np.sin(gain * heading)) * period for heading, gain in product(headings, gains)),
            np.cumsum(speed * left_over) * period,
        ),
        spread(ratio(rate, car["angle"]) for rate, car in zip(yaw_rates, cars, strict=True)) * gains[[0, -1]],
        spread(ratio(*pair) for pair in accelerations) * _ACCELEROMETER_GAINS,
    )


def _lagged(signal: Array, time_constant: float, period: float) -> Array:
    """As `Corridor` filters the measured signals. scipy.signal would take longer to import than all of playback."""
    share = period / (period + time_constant)
    bands = np.repeat([[1.0], [share - 1]], len(signal), axis=1)
    return np.asarray(solve_banded((1, 0), bands, share * signal, check_finite=False))


def _rms(signal: Array, period: float) -> Array:
    return np.sqrt(_lagged(_lagged(signal, SLOW, period) ** 2, MEMORY, period))
