"""Sines and sweeps that leave the car on the line where it started.

Any linear car ends with no heading if the steering's integral is zero, and with no sideways offset if its first moment
in time is zero too. Neither depends on the car.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.maneuvers.profile import Profile

ROWS_A_SECOND = 10
_SMOOTH_ROWS_A_SECOND = 50
# In Hz. Quicker steering meets engine mounts and tyre dynamics that the model lacks, and tires a person.
_FREQUENCIES = (0.2, 0.35, 0.6, 1.0, 1.6)
_HAND_FREQUENCIES = (0.3, 0.45, 0.65, 0.9, 1.25)
_FEWEST_SWINGS = 3


def waves(duration: float, speed: float, by_hand: bool) -> Iterator[Profile]:
    """Each sine and rising sweep that fits, at no size in particular.

    A person gets sines of one amplitude. An actuator gets triangle waves of one rate, which is what limits it most.
    """
    rows = _SMOOTH_ROWS_A_SECOND if by_hand else ROWS_A_SECOND
    time = np.arange(round(duration * rows) + 1) / rows
    for first, last in combinations_with_replacement(_HAND_FREQUENCIES if by_hand else _FREQUENCIES, 2):
        swings = int(duration * (first + last) + 1e-6)
        if swings < _FEWEST_SWINGS:
            continue
        frequency = np.linspace(first, last, len(time))
        cycles = time * (first + frequency) / 2 * swings / (duration * (first + last))
        wave = np.sin(2 * np.pi * cycles)
        wave = wave if by_hand else np.arcsin(wave) / frequency
        # Fading over exactly one cycle keeps the swings centred on the starting line.
        fade = np.clip(np.minimum(cycles, cycles[-1] - cycles), 0, 1)
        yield Profile("", time, straightened(time, 0.01 * fade * wave), np.full(len(time), speed))


def moments(time: Array) -> Array:
    """Two rows whose products with the angles are zero for a run that ends straight, on its starting line."""
    return np.array([np.ones(len(time)), 2 * time / time[-1] - 1])


def straightened(time: Array, angle: Array) -> Array:
    """`angle` less the slow, smooth steering that would take the car off its line. It is zero at both ends."""
    rows = moments(time)
    shapes = rows * np.sin(np.pi * time / time[-1]) ** 2
    return np.pad((angle - np.linalg.solve(rows @ shapes.T, rows @ angle) @ shapes)[1:-1], 1)
