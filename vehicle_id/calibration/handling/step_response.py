"""The linear model's answer to a step of steering, and the figures of ISO 7401 that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.models.rolling.car_model import CarModel
from vehicle_id.models.rolling.simulation import Inputs, longest_step, simulate

# In s: straight driving, the turn of the wheel, and the whole test.
_LEAD_IN, _RAMP, _DURATION = 0.05, 0.1, 4.0
_RESPONSE_LEVEL = 0.9
_SETTLED = 0.005


@dataclass(frozen=True, eq=False)
class StepResponse:
    time: Array
    """In s, from the moment at which the steering has made half of its step."""
    steering: Array
    outputs: Mapping[str, Array]
    """(time, lane) values per rad of steering."""

    @property
    def settled(self) -> Array:
        """For each lane: whether the car ends in steady cornering. An unstable one does not."""
        last = self.outputs["yaw_rate"][-len(self.time) // 5 :]
        return np.asarray(np.ptp(last, axis=0) < _SETTLED * last[-1])

    def response_time(self, output: str) -> Array:
        """Until `output` first reaches 90 % of its steady value."""
        share = self.outputs[output] / self.outputs[output][-1]
        after, lanes = np.argmax(share >= _RESPONSE_LEVEL, axis=0), np.arange(share.shape[1])
        beyond = (share[after, lanes] - _RESPONSE_LEVEL) / (share[after, lanes] - share[after - 1, lanes])
        return np.asarray(self.time[after] - beyond * (self.time[1] - self.time[0]))

    def peak_time(self, output: str) -> Array:
        """By a parabola through the three highest samples."""
        values = self.outputs[output]
        peak, lanes = np.clip(np.argmax(values, axis=0), 1, len(values) - 2), np.arange(values.shape[1])
        before, at, after = (values[peak + offset, lanes] for offset in (-1, 0, 1))
        shift = np.clip(np.nan_to_num((before - after) / (2 * (before - 2 * at + after))), -1, 1)
        return np.asarray(self.time[peak] + shift * (self.time[1] - self.time[0]))

    def overshoot(self, output: str) -> Array:
        """The peak's excess over the steady value, as a share of it."""
        return np.asarray(self.outputs[output].max(axis=0) / self.outputs[output][-1] - 1)

    def frequency_response(self, output: str, frequencies: Array) -> Array:
        """(frequency, lane) complex gains: the Fourier transform of the output's slope over that of the steering's."""
        waves = np.exp(-2j * np.pi * np.outer(frequencies, self.time[1:]))
        return np.asarray(waves @ np.diff(self.outputs[output], axis=0) / (waves @ np.diff(self.steering))[:, None])


def step_response(model: CarModel, values: Mapping[str, Array], speed: float) -> StepResponse:
    """For each lane of `values`, at `speed` in m/s."""
    step = longest_step(model.wheelbase)
    time = np.arange(0, _DURATION, step) - _LEAD_IN - _RAMP / 2
    steering = (1 + np.sin(np.pi * np.clip(time / _RAMP, -0.5, 0.5))) / 2
    inputs = Inputs(step, steering, np.full(len(time), speed), np.zeros(len(time)), linear=True)
    return StepResponse(time, steering, simulate(model, {**values, "steering_offset": 0 * values["J_z"]}, inputs))
