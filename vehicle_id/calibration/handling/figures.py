"""Handling figures with their intervals: each is worked out for every draw of the posterior."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vehicle_id.calibration.handling.measured_response import SPEED_TOLERANCE, MeasuredResponse, measured_response
from vehicle_id.calibration.handling.step_response import StepResponse, step_response
from vehicle_id.calibration.results.estimates import Estimate
from vehicle_id.calibration.results.summaries import summarise
from vehicle_id.core.types import Array
from vehicle_id.logs.run import Run
from vehicle_id.models.rolling.car_model import CarModel, ideal_sensors
from vehicle_id.models.single_track import GRAVITY
from vehicle_id.models.terms import size_factor

_CHANNELS = ("yaw_rate", "lateral_acceleration")
_FREQUENCIES = np.arange(1, 31) / 10
_DRAWS = 400
_MIN_SHARE_STABLE = 0.95
_MIN_OVERSHOOT = 0.01
# 100 km/h, at which road cars are usually compared.
_USUAL_SPEED = 100 / 3.6


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """From the road-wheel angle to one output. Gains are in the output's unit per rad."""

    frequency_hz: Array
    gain: Array
    gain_interval_90: Array
    phase_deg: Array
    phase_interval_90: Array
    sensor_gain: Array | None
    sensor_phase_deg: Array | None
    """The model as the log shows it: with the sensor's place, delay and filter, and the sheet's steering ratio."""
    measured: MeasuredResponse | None


@dataclass(frozen=True, eq=False)
class HandlingAtSpeed:
    speed_mps: float
    driven: bool
    """False where the model is used at a speed that the logs lack."""
    figures: Mapping[str, Estimate]
    frequency_response: Mapping[str, FrequencyResponse]


@dataclass(frozen=True, eq=False)
class Handling:
    steady: Mapping[str, Estimate]
    """The figures that hold at every speed."""
    by_speed: tuple[HandlingAtSpeed, ...]
    """A speed is left out if the car may be unstable at it."""
    median_speed: float

    @property
    def main(self) -> HandlingAtSpeed | None:
        return next((each for each in self.by_speed if each.speed_mps == self.median_speed), None)


def handling_figures(
    model: CarModel, draws: Mapping[str, Array], best: Mapping[str, float], runs: Sequence[Run]
) -> Handling:
    """`draws` holds every term and the understeer gradient, and `best` the terms of the best fit."""
    middle, *others = _speed_quantiles(runs, [0.5, 1 / 6, 5 / 6])
    speeds = [middle]
    for speed in [*others, *([_USUAL_SPEED] if size_factor(model.wheelbase) > 0.7 else [])]:
        if all(abs(math.log(speed / chosen)) > SPEED_TOLERANCE for chosen in speeds):
            speeds.append(speed)
    with np.errstate(all="ignore"):
        # The understeer is known better than K_f and K_r are, so the draws of K_f are made to agree with it.
        values = {**draws, "K_f": 1 / (GRAVITY * draws["understeer_gradient"] + 1 / draws["K_r"])}
        found = (_at_speed(model, values, best, runs, speed) for speed in sorted(speeds))
        return Handling(_steady(model, draws), tuple(filter(None, found)), middle)


def _speed_quantiles(runs: Sequence[Run], shares: Sequence[float]) -> list[float]:
    """Rounded to whole km/h."""
    speeds = np.concatenate([run.speed for run in runs])
    seconds = np.concatenate([np.full(len(run.speed), run.period) for run in runs])
    return [max(round(3.6 * v), 1) / 3.6 for v in np.quantile(speeds, shares, weights=seconds, method="inverted_cdf")]


def _steady(model: CarModel, draws: Mapping[str, Array]) -> dict[str, Estimate]:
    understeer = draws["understeer_gradient"]
    figures = {"understeer_deg_per_g": summarise(np.degrees(GRAVITY * understeer), "deg/g")}
    # Toward neutral steer this speed grows without bound, so its interval may have no upper end.
    sign = math.copysign(1, np.median(understeer))
    quantiles = np.quantile(sign * understeer, [0.95, 0.8413, 0.5, 0.1587, 0.05])
    low, below, median, above, high = np.sqrt(model.wheelbase / np.maximum(quantiles, 0.0)).tolist()
    name = "characteristic_speed_mps" if sign > 0 else "critical_speed_mps"
    figures[name] = Estimate(median, (above - below) / 2, (low, high), "m/s")
    if model.variant == "rolling":
        figures["roll_gradient_deg_per_g"] = summarise(np.degrees(model.roll_gradient(draws)), "deg/g")
    return figures


def _at_speed(
    model: CarModel, values: Mapping[str, Array], best: Mapping[str, float], runs: Sequence[Run], speed: float
) -> HandlingAtSpeed | None:
    every = max(1, len(values["J_z"]) // _DRAWS)
    lanes = ideal_sensors({term: draws[::every] for term, draws in values.items()})
    ones = np.ones_like(lanes["J_z"])
    step = step_response(model, lanes | {"steering_ratio": model.steering_ratio * ones, "speed_scale": ones}, speed)
    stable = step.settled & (lanes["K_f"] > 0)
    if stable.mean() < _MIN_SHARE_STABLE:
        return None
    step = StepResponse(step.time, step.steering, {name: step.outputs[name][:, stable] for name in _CHANNELS})

    figures = _single_track_figures(values, model.wheelbase, speed)
    for channel in _CHANNELS:
        figures[f"{channel}_response_time_s"] = summarise(step.response_time(channel), "s")
        figures[f"{channel}_overshoot_percent"] = summarise(100 * step.overshoot(channel), "%")
        if np.quantile(step.overshoot(channel), 0.05) > _MIN_OVERSHOOT:
            figures[f"{channel}_peak_time_s"] = summarise(step.peak_time(channel), "s")
    gains = {channel: step.frequency_response(channel, _FREQUENCIES) for channel in _CHANNELS}
    peak = np.maximum(np.abs(gains["yaw_rate"]).max(axis=0) / step.outputs["yaw_rate"][-1], 1.0)
    figures["yaw_rate_peak_gain_ratio"] = summarise(peak, "1")
    at_one_hertz = step.frequency_response("yaw_rate", np.ones(1))
    figures["yaw_rate_phase_at_1_hz_deg"] = summarise(np.degrees(np.angle(at_one_hertz)), "deg")

    as_logged = step_response(model, {term: np.array([value]) for term, value in best.items()}, speed)
    responses = {
        channel: _frequency_response(
            gains[channel], _as_sensed(as_logged, channel, best), measured_response(runs, channel, speed)
        )
        for channel in _CHANNELS
    }
    driven = any((np.abs(run.speed / speed - 1) < SPEED_TOLERANCE).any() for run in runs)
    return HandlingAtSpeed(speed, driven, figures, responses)


def _single_track_figures(values: Mapping[str, Array], wheelbase: float, speed: float) -> dict[str, Estimate]:
    """By the textbook formulas, in which s² + 2ζω s + ω² is the denominator of the yaw response."""
    K_f, K_r, l_f = values["K_f"], values["K_r"], values["l_f"]
    l_r, per_speed = wheelbase - l_f, GRAVITY / speed
    mass_ratio = values["mass"] * l_f * l_r / values["J_z"]
    stiffening = 1 + values["understeer_gradient"] * speed**2 / wheelbase
    stable = (stiffening > 0) & (K_f > 0)
    frequency = per_speed * np.sqrt(K_f * K_r * mass_ratio * stiffening)
    decay = per_speed * (K_f * l_r + K_r * l_f + mass_ratio * (K_f * l_f + K_r * l_r)) / wheelbase
    return {
        "yaw_gain_per_s": summarise((speed / wheelbase / stiffening)[stable], "1/s"),
        "yaw_natural_frequency_hz": summarise(frequency[stable] / (2 * np.pi), "Hz"),
        "yaw_damping_ratio": summarise((decay / (2 * frequency))[stable], "1"),
    }


def _as_sensed(step: StepResponse, channel: str, best: Mapping[str, float]) -> Array | None:
    if f"{channel}_gain" not in best:
        return None
    gain, delay, lag = (best[f"{channel}_{effect}"] for effect in ("gain", "delay", "lag"))
    s = 2j * np.pi * _FREQUENCIES
    return np.asarray(step.frequency_response(channel, _FREQUENCIES)[:, 0] * gain * np.exp(-s * delay) / (1 + s * lag))


def _frequency_response(gains: Array, sensed: Array | None, measured: MeasuredResponse | None) -> FrequencyResponse:
    size, phase = (np.quantile(part, [0.5, 0.05, 0.95], axis=1) for part in (np.abs(gains), _phase(gains)))
    sensor_gain, sensor_phase = (None, None) if sensed is None else (np.abs(sensed), _phase(sensed))
    return FrequencyResponse(
        _FREQUENCIES, size[0], size[1:].T, phase[0], phase[1:].T, sensor_gain, sensor_phase, measured
    )


def _phase(gains: Array) -> Array:
    return np.asarray(np.degrees(np.unwrap(np.angle(gains), axis=0)))
