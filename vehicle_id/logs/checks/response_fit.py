"""A quick fit of a linear single-track car with body roll to the spectra of a drive.

It is only good to a few percent, which is enough to tell a time offset or a wrong scale from a car's own behaviour.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vehicle_id.bus.units import STANDARD_GRAVITY
from vehicle_id.core.types import Array
from vehicle_id.logs.checks.kinematics import Window

_PRIORS = {  # Mean and sd. The first eight are logarithms.
    "K_f": (math.log(12), 0.55),
    "rear_over_front": (math.log(1.4), 0.3),
    "inertia": (0.0, 0.35),
    "relaxation": (math.log(0.15), 0.5),
    "steering_gain": (0.0, 0.5),
    "speed_gain": (0.0, 0.5),
    "accelerometer_gain": (0.01, 0.04),
    "roll_frequency": (math.log(13), 0.25),
    "roll_per_g": (0.05, 0.04),
    "accelerometer_place": (0.0, 0.3),
    "accelerometer_height": (0.0, 0.12),
    "accelerometer_delay": (0.0, 0.03),
    "delay": (0.0, 0.2),
}
"""The inertia is a share of m l_f l_r, and lengths are shares of the wheelbase."""
_ROAD_WHEELBASE = 2.7
_CG_HEIGHT = 0.2
_ROLL_DAMPING = 0.4
_HIGHEST_HZ = 2.0
_MAX_WINDOWS = 8
_TAPER_SHARE = 0.3
"""The taper must change slowly beside the slowest car's response."""
_MIN_MISFIT = 0.04
_DEGREES_OF_FREEDOM = 12
"""What the model leaves unexplained is no noise that averages out, so it counts as only this many samples."""
_CLEAR_YAW_RATE = 0.012
_LAGS_S = np.arange(-100, 101) / 50
_MAX_ITERATIONS = 25


@dataclass(frozen=True, eq=False)
class Spectra:
    """The windows' frequencies, end to end."""

    s: Array
    speed: Array
    steering: Array
    """A row under the taper, and one under its slope. A car answers late, when the taper has already changed."""
    measured: Array
    """A row for the yaw rate, and one for the lateral acceleration if every window has it."""

    @property
    def clear_evidence(self) -> float:
        """The difference in cost that settles a question. Near one frequency, an unusual car can mimic anything."""
        power = np.abs(self.measured[0]) ** 2
        spread = math.sqrt(np.cov(np.log(self.s.imag), aweights=power, ddof=0))
        return 9.0 if spread > 0.25 else 16.0


@dataclass(frozen=True)
class ResponseFit:
    values: Mapping[str, float]
    sds: Mapping[str, float]
    misfit: float
    """The rms of what is left, as a share of the signals'."""
    cost: float
    """Twice the negative logarithm of the posterior, for comparing two fits to one drive."""
    spectra: Spectra


def spectra_of(windows: Sequence[Window], least_yaw_rate: float = _CLEAR_YAW_RATE) -> Spectra | None:
    """None if the car hardly turns."""
    windows = [replace(window, taper_share=_TAPER_SHARE) for window in windows[:_MAX_WINDOWS]]
    lateral = all("lateral_acceleration" in window.channels for window in windows)
    parts = []
    for window in windows:
        channels, frequencies = window.channels, window.frequencies
        speed = float(np.mean(channels["speed"]))
        share = channels["speed"] / speed
        steering, signals = channels["steering"] * share, [channels["yaw_rate"]]
        signals += [channels["lateral_acceleration"] / share] if lateral else []
        rows = [
            2j * np.pi * frequencies,
            speed + 0 * frequencies,
            window.spectrum(steering),
            window.spectrum(steering, slope=True),
        ]
        rows += map(window.spectrum, signals)
        parts.append(np.array(rows)[:, frequencies <= _HIGHEST_HZ])
    if not parts:
        return None
    joined = np.hstack(parts)
    sizes = np.linalg.norm(np.delete(joined[2:], 1, axis=0), axis=1) / math.sqrt(len(parts))
    if not (sizes[1] > least_yaw_rate and sizes.min() > 1e-6):
        return None
    return Spectra(joined[0], joined[1].real, joined[2:4], joined[4:])


def nominal_response(spectra: Spectra, l_f: float, l_r: float) -> Array:
    """What `spectra.measured` would be for a usual car."""
    return np.asarray(_predicted(spectra, np.array([[mean for mean, _ in _PRIORS.values()]]), l_f, l_r)[0])


def coarse_delay(spectra: Spectra, l_f: float, l_r: float) -> tuple[float, int]:
    """The delay and the sign with which a usual car fits best. Of a sine's many delays, the shortest."""
    predicted, yaw_rate = nominal_response(spectra, l_f, l_r)[0], spectra.measured[0]
    correlation = ((predicted.conj() * yaw_rate) @ np.exp(np.outer(spectra.s, _LAGS_S))).real
    correlation /= np.linalg.norm(predicted) * np.linalg.norm(yaw_rate)
    best = np.argmin(np.log(1.03 - correlation**2) + 1.5 * np.sqrt(np.abs(_LAGS_S) + 0.1))
    return float(_LAGS_S[best]), 1 if correlation[best] > 0 else -1


def fit_response(spectra: Spectra, l_f: float, l_r: float, **sds: float) -> ResponseFit:
    """`sds` replaces the width of some priors."""
    if len(spectra.measured) == 1:  # Only the accelerometer tells the speed's scale from the steering's.
        sds = sds | {"speed_gain": 1e-3}
    means, prior_sds = np.array([(mean, sds.get(name, sd)) for name, (mean, sd) in _PRIORS.items()]).T
    sizes = np.linalg.norm(spectra.measured, axis=1)[:, None] * math.sqrt(len(spectra.measured))

    def residuals(scores: Array) -> Array:
        with np.errstate(all="ignore"):
            residual = (_predicted(spectra, means + prior_sds * scores, l_f, l_r) - spectra.measured) / sizes
        parts: Array = residual.reshape(len(scores), -1).view(float)
        return np.where(np.isfinite(parts), parts, 1.0)

    # The cost forgives a poor fit so readily that it has false minima. A strict fit first leads past them.
    scores, _, _ = _gauss_newton(residuals, np.zeros(len(means)), strict=True)
    scores, cost, hessian = _gauss_newton(residuals, scores, strict=False)
    values, posterior_sds = means + prior_sds * scores, prior_sds * np.sqrt(np.abs(np.diag(np.linalg.inv(hessian))))
    misfit = float(np.linalg.norm(residuals(scores[None])))
    return ResponseFit(
        dict(zip(_PRIORS, values, strict=True)), dict(zip(_PRIORS, posterior_sds, strict=True)), misfit, cost, spectra
    )


def _gauss_newton(residuals: Callable[[Array], Array], scores: Array, strict: bool) -> tuple[Array, float, Array]:
    """Gauss-Newton on the terms' standard scores. Unless `strict`, the misfit's own size sets its weight."""
    identity, cost = np.eye(len(scores)), math.inf
    for _ in range(_MAX_ITERATIONS):
        residual, *perturbed = residuals(np.vstack([scores, scores + 1e-5 * identity]))
        jacobian = (np.array(perturbed) - residual) / 1e-5
        weight = _DEGREES_OF_FREEDOM / (_MIN_MISFIT**2 + (0 if strict else residual @ residual))
        hessian = weight * jacobian @ jacobian.T + identity
        trials = scores - np.outer(
            [1.0, 0.5, 0.15, 0.0], np.linalg.solve(hessian, weight * jacobian @ residual + scores)
        )
        squares = np.sum(residuals(trials) ** 2, axis=1)
        costs = weight * squares if strict else _DEGREES_OF_FREEDOM * np.log(squares + _MIN_MISFIT**2)
        costs += np.sum(trials**2, axis=1)
        scores, improvement, cost = trials[costs.argmin()], cost - costs.min(), float(costs.min())
        if improvement < (1.0 if strict else 0.02):
            break
    return scores, cost, hessian


def _predicted(spectra: Spectra, terms: Array, l_f: float, l_r: float) -> Array:
    """For each row of `terms`, in the order of `_PRIORS`, the spectra of the sensors."""
    count, step = len(spectra.s), 1e-3
    both = _responses(np.r_[spectra.s, spectra.s + step], np.tile(spectra.speed, 2), terms, l_f, l_r)
    both = both[:, : len(spectra.measured)]
    response, slope = both[..., :count], (both[..., count:] - both[..., :count]) / step
    return np.asarray(response * spectra.steering[0] - slope * spectra.steering[1])


def _responses(s: Array, logged_speed: Array, terms: Array, l_f: float, l_r: float) -> Array:
    """Per road-wheel angle."""
    k_f, rear_over_front, inertia, relaxation, steering_gain, speed_gain, gain, mode = np.exp(terms.T[:8, :, None])
    roll_per_g, place, height, own_delay, delay = terms.T[8:, :, None]
    speed, wheelbase = logged_speed * speed_gain, l_f + l_r
    stiffness = STANDARD_GRAVITY * k_f / (wheelbase * (speed + s * relaxation * wheelbase))
    front, rear = stiffness * l_r, stiffness * rear_over_front * l_f
    ratio = s / mode * math.sqrt(wheelbase / _ROAD_WHEELBASE)
    roll = roll_per_g / STANDARD_GRAVITY / (1 + 2 * _ROLL_DAMPING * ratio + ratio**2)
    # The contact patches' acceleration over the centre of gravity's, which sways above them.
    sway = 1 + _CG_HEIGHT * wheelbase * s**2 * roll
    coupling, sideways = l_f * front - l_r * rear, s + sway * (front + rear)
    turning, crossing = s * inertia * l_f * l_r + l_f**2 * front + l_r**2 * rear, speed + sway * coupling
    force = front * speed * steering_gain * np.exp(-s * delay)
    yaw_rate = force * (l_f * sideways - sway * coupling) / (sideways * turning - coupling * crossing)
    acceleration = (s * (sway * force - crossing * yaw_rate) / sideways + speed * yaw_rate) / sway
    acceleration *= 1 + (STANDARD_GRAVITY - height * wheelbase * s**2) * roll
    acceleration += s * place * wheelbase * yaw_rate
    return np.stack([yaw_rate, gain * acceleration * np.exp(-s * own_delay)], axis=1)
