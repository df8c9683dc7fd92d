"""Each sensor's bias and noise, from standstill or straight driving."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import find_objects, label, maximum_filter1d, uniform_filter1d

from vehicle_id.calibration.likelihood.noise import estimate_noise
from vehicle_id.calibration.results.estimates import Estimate
from vehicle_id.core.types import Array
from vehicle_id.logs.run import SENSORS, Run
from vehicle_id.models.terms import TERMS

# Straight driving, as yaw rates in rad/s: what the steering asks for, and how much that may vary.
_MOST_TURNING = 0.03
_MOST_WANDER = 0.005
_SETTLING = 1.0
_SHORTEST = 0.5
# What no averaging removes: a gyro's drift, the ground's slope, and the heading that a straight stretch may gain.
_LEAST_BIAS_SD = {"yaw_rate": 3e-4, "lateral_acceleration": 0.1, "side_slip": 1e-3, "roll_rate": 3e-4}
_HEADING_CHANGE = 0.02


@dataclass(frozen=True, eq=False)
class SensorCalibration:
    bias: Estimate
    noise_sd: float
    seconds: float
    source: str
    time: Array
    """The stretches of standstill or straight driving, laid end to end."""
    readings: Array


def calibrate_sensors(
    standstill: Sequence[Run], driving: Sequence[Run], wheelbase: float
) -> dict[str, SensorCalibration]:
    """For each sensor with standstill or straight driving. Standstill is preferred, but says nothing of side slip."""
    resting = [(run, slice(None)) for run in standstill if run.duration >= _SHORTEST]
    straight = [(run, part) for run in driving for part in _straight_parts(run, wheelbase)]
    found = {}
    for sensor in SENSORS:
        # Some control units send a constant while the car stands.
        still = [
            p for p in resting if sensor != "side_slip" and sensor in p[0].sensors and np.ptp(p[0].sensors[sensor])
        ]
        moving = [pair for pair in straight if sensor in pair[0].sensors]
        if still or moving:
            found[sensor] = _calibrate(sensor, still or moving, "standstill" if still else "straight driving")
    return found


def _straight_parts(run: Run, wheelbase: float) -> Iterator[slice]:
    window = max(2, round(_SETTLING / run.period))
    asked = uniform_filter1d(run.road_wheel_angle, max(1, window // 10)) * run.speed / wheelbase
    highest, lowest = (
        s * maximum_filter1d(s * asked, window, origin=(window - 1) // 2 - window // 10) for s in (1, -1)
    )
    yawing = np.abs(uniform_filter1d(run.sensors["yaw_rate"], window // 2))
    straight = (highest - lowest < _MOST_WANDER) & (np.abs(asked) < _MOST_TURNING) & (yawing < 2 * _MOST_TURNING)
    return (part for (part,) in find_objects(label(straight)[0]) if (part.stop - part.start) * run.period >= _SHORTEST)


def _calibrate(sensor: str, parts: Sequence[tuple[Run, slice]], source: str) -> SensorCalibration:
    pieces = [run.sensors[sensor][part] for run, part in parts]
    readings = np.concatenate(pieces)
    periods = np.concatenate([np.full(len(piece), run.period) for piece, (run, _) in zip(pieces, parts, strict=True)])
    scatter = [(piece - piece.mean())[:, None] for piece in pieces]
    noise = estimate_noise(scatter, floor=1e-9)
    of_mean = 1 / (abs(noise.filters[-1].sum()) * math.sqrt(len(readings)))
    between = float(np.std([piece.mean() for piece in pieces]))

    term = TERMS[f"{sensor}_bias"]
    turning = 0.0
    if source != "standstill" and sensor in ("yaw_rate", "lateral_acceleration"):
        speed = np.mean([run.speed[part].mean() for run, part in parts]) if sensor == "lateral_acceleration" else 1.0
        turning = float(speed) * _HEADING_CHANGE * len(pieces) / periods.sum()
    sd = math.hypot(max(of_mean, between), turning, _LEAST_BIAS_SD[sensor])
    mean = float(readings.mean())
    bias = Estimate(mean, sd, (mean - 1.645 * sd, mean + 1.645 * sd), term.unit)
    # Each stretch's own mean took some of the noise with it.
    noise_sd = math.sqrt(noise.sd**2 + len(pieces) * of_mean**2)
    return SensorCalibration(bias, noise_sd, float(periods.sum()), source, np.cumsum(periods), readings)
