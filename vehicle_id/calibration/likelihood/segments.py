"""Runs cut into the pieces that are simulated, each from its own initial state."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import savgol_filter

from vehicle_id.core.types import Array
from vehicle_id.logs.run import Run
from vehicle_id.models.rolling.car_model import CarModel
from vehicle_id.models.rolling.sensors import Bins, read_sensor
from vehicle_id.models.rolling.simulation import Inputs, longest_step, simulate

# A restart keeps one spin of the model from spoiling a whole lap.
_LONGEST_SEGMENT = 16.0
# A car's yaw and side slip have no content above about 10 Hz; averaging to this period loses nothing.
BIN_SECONDS = 0.04
# Left unused at both ends, where a delayed sensor shows motion from outside the segment.
_MARGIN_SECONDS = 0.04
_SPEED_SMOOTHING_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class Readings:
    time: Array
    values: Array
    bins: Bins
    period: float


@dataclass(frozen=True, eq=False)
class Segment:
    run: int
    """The index of the run that it is cut from."""
    samples: slice
    start: float
    inputs: Inputs
    readings: Mapping[str, Readings]

    @property
    def duration(self) -> float:
        return self.inputs.step * (len(self.inputs.speed) - 1)

    @property
    def time(self) -> Array:
        """Of each model step."""
        return self.start + self.inputs.step * np.arange(len(self.inputs.speed))

    def predict(self, model: CarModel, values: Mapping[str, Array]) -> dict[str, Array]:
        """Each sensor's readings as a (reading, lane) array."""
        truth = simulate(model, values, self.inputs)
        return {
            channel: read_sensor(channel, truth[channel], self.inputs.step, values, readings.bins)
            for channel, readings in self.readings.items()
        }


def cut_segments(runs: Sequence[Run], wheelbase: float, *, binned: bool = True, linear: bool = False) -> list[Segment]:
    """The segments of all runs. Without `binned`, their readings are every logged sample."""
    segments = []
    for index, run in enumerate(runs):
        speed, forward = _smoothed_speed(run)
        pieces = math.ceil(run.duration / _LONGEST_SEGMENT)
        for start, stop in pairwise(np.linspace(0, len(run.time), pieces + 1).astype(int)):
            samples = slice(start, stop)
            steps = math.ceil(run.period / longest_step(wheelbase))
            angle, v_x, a_x = (_refined(signal[samples], steps) for signal in (run.road_wheel_angle, speed, forward))
            first_yaw_rate = float(np.median(run.sensors["yaw_rate"][start : start + 3]))
            inputs = Inputs(run.period / steps, angle, v_x, a_x, first_yaw_rate, linear)
            readings = {channel: _readings(run, channel, samples, steps, binned) for channel in run.sensors}
            enough = {channel: found for channel, found in readings.items() if found.bins.count > 1}
            if "yaw_rate" in enough:
                segments.append(Segment(index, samples, float(run.time[start]), inputs, enough))
    return segments


def every_sample(run: Run, channel: str, segment: Segment) -> Readings:
    return _readings(run, channel, segment.samples, round(run.period / segment.inputs.step), binned=False)


def _readings(run: Run, channel: str, samples: slice, steps: int, binned: bool) -> Readings:
    width, margin = 1, 0
    if binned:
        width = max(1, round(max(BIN_SECONDS, run.update_periods.get(channel, 0.0)) / run.period))
        margin = round(_MARGIN_SECONDS / run.period)
    count = max(0, samples.stop - samples.start - 2 * margin) // width
    used = slice(samples.start + margin, samples.start + margin + count * width)
    time, values = (signal[used].reshape(count, width).mean(axis=1) for signal in (run.time, run.sensors[channel]))
    return Readings(time, values, Bins(margin * steps, count, width, steps), width * run.period)


def _smoothed_speed(run: Run) -> tuple[Array, Array]:
    window = min(max(3, round(_SPEED_SMOOTHING_SECONDS / run.period)), len(run.speed) - 1) | 1
    return savgol_filter(run.speed, window, 1), savgol_filter(run.speed, window, 1, deriv=1, delta=run.period)


def _refined(signal: Array, steps: int) -> Array:
    if steps == 1:
        return np.array(signal, dtype=float)
    return np.asarray(CubicSpline(np.arange(len(signal)), signal)(np.arange((len(signal) - 1) * steps + 1) / steps))
