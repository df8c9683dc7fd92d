"""What a sensor makes of the true motion: filter lag, delay, gain and bias."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vehicle_id.core.compiled import kernel
from vehicle_id.core.types import Array


@dataclass(frozen=True)
class Bins:
    """`count` readings, each the mean of `samples` logged values that lie `steps` model steps apart."""

    first_step: int
    count: int
    samples: int = 1
    steps: int = 1


def read_sensor(channel: str, truth: Array, step: float, values: Mapping[str, Array], bins: Bins) -> Array:
    """The readings, (bin, lane), of the true signal, (time, lane)."""
    lag, delay, gain, bias = (values[f"{channel}_{effect}"] for effect in ("lag", "delay", "gain", "bias"))
    first = bins.first_step - delay / step
    return _read(truth, np.maximum(lag / step, 1e-9), first, gain, bias, bins.count, bins.samples, bins.steps)


def lag_decay(lag: float) -> float:
    """exp(-1 / lag), for a time constant given in steps, in a form that vectorises."""
    x = 1 / lag
    return 1 / (1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x / 120)))))


def lag_step(state: float, start: float, end: float, lag: float, decay: float) -> float:
    """A first-order lag one step on, exact for an input that runs linearly from `start` to `end`."""
    behind = lag * (end - start)
    return end - behind + (state - start + behind) * decay


@kernel
def _read(
    truth: Array, lag: Array, first: Array, gain: Array, bias: Array, count: int, samples: int, steps: int
) -> Array:
    length, lanes = truth.shape
    decay = np.exp(-1 / lag)
    filtered = np.empty((length, lanes))
    for lane in range(lanes):
        filtered[0, lane] = truth[0, lane] - lag[lane] * (truth[1, lane] - truth[0, lane])
    for now in range(1, length):
        before, start, end, after = filtered[now - 1], truth[now - 1], truth[now], filtered[now]
        for lane in range(lanes):
            after[lane] = lag_step(before[lane], start[lane], end[lane], lag[lane], decay[lane])

    length -= (samples - 1) * steps
    flat = filtered.reshape(-1)
    sums = np.zeros(length * lanes)
    for sample in range(samples):
        shifted = flat[sample * steps * lanes :]
        for index in range(len(sums)):
            sums[index] += shifted[index]

    readings = np.empty((count, lanes))
    for lane in range(lanes):
        whole = int(np.floor(min(max(first[lane], -1e6), 1e6)))
        x = first[lane] - whole
        # Catmull-Rom weights: the reading's slope in the delay has no steps.
        w0, w1 = x * (x * (2 - x) - 1) / 2, (x * x * (3 * x - 5) + 2) / 2
        w2, w3 = x * (x * (4 - 3 * x) + 1) / 2, x * x * (x - 1) / 2
        for reading in range(count):
            at = whole + reading * samples * steps
            if 1 <= at < length - 2:
                here = at * lanes + lane
                total = (
                    w0 * sums[here - lanes] + w1 * sums[here] + w2 * sums[here + lanes] + w3 * sums[here + 2 * lanes]
                )
            else:  # A long delay reaches past the stretch's end: continue its last slope.
                edge = 0 if at < 1 else length - 2
                here = edge * lanes + lane
                total = sums[here] + (at + x - edge) * (sums[here + lanes] - sums[here])
            readings[reading, lane] = total * gain[lane] / samples + bias[lane]
    return readings
