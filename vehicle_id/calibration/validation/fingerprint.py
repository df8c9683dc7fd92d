"""Knowing a run again, even in another file format or cut otherwise: by the noise in a short piece of its yaw rate."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vehicle_id.core.types import Array

_SAMPLES = 48
# Two copies of one run differ by rounding; two runs differ by their noise at least.
COPY_SHARE_OF_NOISE = 0.3


def white_noise_sd(values: Array) -> float:
    """From second differences, in which smooth motion hardly shows."""
    return float(np.std(np.diff(values, 2)) / np.sqrt(6))


def fingerprint(yaw_rate: Array) -> list[float]:
    """The piece from the run's middle half that varies most, since a coarse signal may stand still elsewhere."""
    middle = yaw_rate[len(yaw_rate) // 4 :][: max(len(yaw_rate) // 2, _SAMPLES)]
    if len(middle) < _SAMPLES:
        return []
    pieces = sliding_window_view(middle, _SAMPLES)[::_SAMPLES]
    return [float(f"{value:.6g}") for value in pieces[np.argmax(pieces.var(axis=1))]]


def holds_any(yaw_rate: Array, fingerprints: Iterable[Array]) -> bool:
    for piece in fingerprints:
        if not 2 < len(piece) <= len(yaw_rate):
            continue
        tolerance, windows = COPY_SHARE_OF_NOISE * white_noise_sd(piece), sliding_window_view(yaw_rate, len(piece))
        near = windows[
            (np.abs(windows[:, 0] - piece[0]) < 3 * tolerance) & (np.abs(windows[:, -1] - piece[-1]) < 3 * tolerance)
        ]
        if (np.std(near - piece, axis=1) < tolerance).any():
            return True
    return False
