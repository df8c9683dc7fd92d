"""How well one channel follows from others, for any ordinary car.

Each channel is predicted for a family of cars, from a stiff neutral one to a soft, strongly understeering one, and
compared in the frequency domain, so that phase lag and understeer are never taken for a wrong sign or unit.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Self

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.run import Run
from vehicle_id.models.linear import chassis_rows
from vehicle_id.models.vehicle import Vehicle

_WINDOW_S = 16.0
_MAX_WINDOWS = 24
_MIN_SPEED = 0.5
_BANDS_HZ = (0.35, 0.7, 1.5, 4.0)
_LAGS_S = np.linspace(-0.2, 0.2, 11)
_LIKELY_LAGS, _NEAR_LAGS = np.abs(_LAGS_S) < 0.13, np.abs(_LAGS_S) < 0.09
_OTHER_CARS = ((25.0, 25.0, 0.6), (5.5, 12.0, 1.4), (6.0, 6.0, 1.0), (14.0, 35.0, 0.6))
"""K_f, K_r, and J_z as a share of the sheet's."""
_SLIP_SENSORS = ((1.0, 0.0), (0.9, 0.0), (1.1, 0.0), (1.0, 1.0), (1.0, -1.0))
"""The accelerometer's gain, and the side-slip sensor's place ahead of the centre of gravity."""
_BODIES = ((0.008, 12.0), (0.002, 25.0), (0.005, 18.0), (0.018, 7.0))
"""The roll gradient in rad per m/s², and the roll frequency in rad/s: from a racing car to a tall van."""
_ROLL_DAMPING = 0.4
_HIGHEST_ROLL_HZ = 1.3
"""Nearer to the roll resonance, the phase says more about the body than about the sensor's sign."""
_WIDEST_ROLL_LAG_S = 0.09


@dataclass(frozen=True)
class NominalCar:
    """A linear single-track car at the means of a vehicle sheet's priors."""

    mass: float
    l_f: float
    wheelbase: float
    J_z: float
    K_f: float
    K_r: float

    @classmethod
    def of(cls, vehicle: Vehicle) -> Self:
        terms = {name: vehicle.prior(name).mean for name in ("mass", "l_f", "J_z", "K_f", "K_r")}
        return cls(wheelbase=vehicle.wheelbase, **terms)

    @property
    def l_r(self) -> float:
        return self.wheelbase - self.l_f


@dataclass(frozen=True, eq=False)
class Window:
    period: float
    channels: Mapping[str, Array]
    taper_share: float = 0.1
    """The share of its length over which the taper rises, and falls."""

    def scaled(self, factors: Mapping[str, float]) -> "Window":
        return Window(self.period, {name: factors.get(name, 1.0) * values for name, values in self.channels.items()})

    @cached_property
    def frequencies(self) -> Array:
        """The frequencies of a spectrum."""
        frequencies = np.fft.rfftfreq(len(self._taper), self.period)[1:]
        return np.asarray(frequencies[frequencies <= _BANDS_HZ[-1]])

    def spectrum(self, values: Array, slope: bool = False) -> Array:
        """With `slope`, the values are weighted with the taper's rate of change in its place."""
        tapered = (np.gradient(self._taper, self.period) if slope else self._taper) * (
            values - np.average(values, weights=self._taper)
        )
        return np.asarray(np.fft.rfft(tapered)[1 : len(self.frequencies) + 1] * 2**0.5 / len(tapered))

    @cached_property
    def _taper(self) -> Array:
        ramp = np.minimum((1 - np.abs(np.linspace(-1, 1, len(self.channels["speed"])))) / (2 * self.taper_share), 1)
        return np.asarray(np.sin(np.pi / 2 * ramp) ** 2)


@dataclass(frozen=True)
class Agreement:
    correlation: float
    """The best correlation with a prediction, over all cars and lags."""
    flipped_correlation: float
    """The same with the sign flipped."""
    flipped_fits_better: bool
    """Whether the flipped sign fits better at small lags."""
    gain: float
    """Measured over predicted size, for the car that comes nearest: 1 if it lies within the family."""
    nominal_gain: float
    """The same for the sheet's car."""
    residual: float
    """The share of the channel's power that the best car leaves unexplained, at small lags and with either sign."""
    measured: float
    """Root mean square."""

    @property
    def coherence(self) -> float:
        return max(self.correlation, self.flipped_correlation)

    @property
    def gain_error(self) -> float:
        return max(self.gain, 1 / self.gain)

    @property
    def predicted(self) -> float:
        return self.measured / self.gain


def split_into_windows(runs: Sequence[Run]) -> list[Window]:
    """The runs in pieces short enough for one speed; of a long log, an even choice of those with most yaw."""
    windows = []
    for run in runs:
        channels = {"steering": run.road_wheel_angle, "speed": np.maximum(run.speed, _MIN_SPEED), **run.sensors}
        if run.steering_command is not None:
            channels["steering_command"] = run.steering_command
        for rows in np.array_split(np.arange(len(run.time)), math.ceil(run.duration / _WINDOW_S)):
            windows.append(Window(run.period, {name: values[rows] for name, values in channels.items()}))
    return sorted(windows, key=lambda window: -np.std(window.channels["yaw_rate"]))[:_MAX_WINDOWS]


def agreements(windows: Sequence[Window], car: NominalCar) -> dict[str, Agreement]:
    """By the predicted channel."""
    terms = asdict(car)
    cars = [terms, *(terms | {"K_f": f, "K_r": r, "J_z": share * terms["J_z"]} for f, r, share in _OTHER_CARS)]
    spectra: dict[str, list[tuple[Array, Array, Array]]] = {}
    for window in windows:
        for name, *spectrum in _predictions(window, cars, car.wheelbase):
            spectra.setdefault(name, []).append((spectrum[0], spectrum[1], spectrum[2]))
    found = {
        name: _agreement(parts, _WIDEST_ROLL_LAG_S if name == "roll_rate" else math.inf)
        for name, parts in spectra.items()
    }
    return {name: agreement for name, agreement in found.items() if agreement}


def _predictions(
    window: Window, cars: Sequence[Mapping[str, float]], wheelbase: float
) -> Iterator[tuple[str, Array, Array, Array]]:
    """A channel's name, the frequencies, its spectrum, and a row of predicted spectra for each car."""
    channels, frequencies, spectrum = window.channels, window.frequencies, window.spectrum
    s = 2j * np.pi * frequencies
    speed = float(np.mean(channels["speed"]))
    share = channels["speed"] / speed
    yaw, lateral = np.array([_responses({**car, "v": speed}, wheelbase, s) for car in cars]).swapaxes(0, 1)
    yaw_rate = spectrum(channels["yaw_rate"])
    yield "yaw_rate", frequencies, yaw_rate, yaw * spectrum(channels["steering"] * share)
    if "lateral_acceleration" in channels:
        acceleration = channels["lateral_acceleration"]
        yield (
            "lateral_acceleration",
            frequencies,
            spectrum(acceleration),
            lateral / yaw * spectrum(channels["yaw_rate"] * share),
        )
        if "side_slip" in channels:  # The path turns at a_y / v, so this holds in a drift too.
            turning = spectrum(acceleration / channels["speed"])
            slips = [(gain * turning - yaw_rate) / s + place * yaw_rate / speed for gain, place in _SLIP_SENSORS]
            yield "side_slip", frequencies, spectrum(channels["side_slip"]), np.array(slips)
    if "roll_rate" in channels:  # The body leans out of the turn, which is positive roll in a left turn.
        if "lateral_acceleration" in channels:
            cornering = spectrum(channels["lateral_acceleration"])
        else:
            cornering = lateral[0] / yaw[0] * spectrum(channels["yaw_rate"] * share)
        rolls = [gradient * s / (1 + 2 * _ROLL_DAMPING * s / mode + (s / mode) ** 2) for gradient, mode in _BODIES]
        slow = frequencies <= _HIGHEST_ROLL_HZ
        yield (
            "roll_rate",
            frequencies[slow],
            spectrum(channels["roll_rate"])[slow],
            (np.array(rolls) * cornering)[:, slow],
        )
    if "steering_command" in channels:
        leads = np.array([(1 + s * lag) ** 2 for lag in (0.04, 0.0, 0.12)])
        yield (
            "steering_command",
            frequencies,
            spectrum(channels["steering_command"]),
            leads * spectrum(channels["steering"]),
        )


def _responses(car: Mapping[str, float], wheelbase: float, s: Array) -> tuple[Array, Array]:
    """Yaw rate and lateral acceleration per road-wheel angle."""
    (a, b, e), (c, d, f), lateral = chassis_rows(car, wheelbase)
    determinant = (s - a) * (s - d) - b * c
    yaw_rate, side_slip = ((s - d) * e + b * f) / determinant, ((s - a) * f + c * e) / determinant
    return yaw_rate, lateral[0] * yaw_rate + lateral[1] * side_slip + lateral[2]


def _agreement(parts: Sequence[tuple[Array, Array, Array]], widest_lag: float) -> Agreement | None:
    frequencies, measured, predicted = (np.concatenate(some, axis=-1) for some in zip(*parts, strict=True))
    power, predicted_power = np.abs(measured) ** 2, np.abs(predicted) ** 2
    if not min(power.sum(), predicted_power.sum(axis=1).min()) > 1e-20:
        return None
    shifts = np.exp(2j * np.pi * np.outer(frequencies, _LAGS_S.clip(-widest_lag, widest_lag)))
    correlation = ((predicted.conj() * measured) @ shifts).real
    correlation /= np.sqrt(power.sum() * predicted_power.sum(axis=1))[:, None]
    # Cars differ least at low frequencies, so sizes are compared in the lowest band with a fair share of the motion.
    band = next(frequencies <= top for top in _BANDS_HZ if power[frequencies <= top].sum() >= 0.2 * power.sum())
    gains = np.sqrt(power[band].sum() / np.maximum(predicted_power[:, band].sum(axis=1), 1e-30))
    near, sizes = correlation[:, _NEAR_LAGS], np.sqrt(predicted_power.sum(axis=1) / power.sum())[:, None]
    return Agreement(
        correlation=float(correlation.max()),
        flipped_correlation=float(-correlation.min()),
        flipped_fits_better=bool(-correlation[:, _LIKELY_LAGS].min() > correlation[:, _LIKELY_LAGS].max() + 0.1),
        gain=float(np.clip(1.0, gains.min(), gains.max())),
        nominal_gain=float(gains[0]),
        residual=float((1 + sizes**2 - 2 * sizes * np.abs(near)).min()),
        measured=math.sqrt(power.sum() / len(parts)),
    )
