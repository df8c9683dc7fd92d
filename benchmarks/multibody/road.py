"""A test track's bank and unevenness."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len

from benchmarks.multibody.forces import ROAD_SPACING
from vehicle_id.core.types import Array


@dataclass(frozen=True)
class Road:
    bank: float
    """The slope up to the left of the first heading."""
    heights: Array
    """Under the left and the right wheels, by the distance driven."""


FLAT = Road(0.0, np.zeros((2, 2)))


def draw_road(rng: np.random.Generator, length: float) -> Road:
    """Waves of 1.5 to 50 m with the spectrum of ISO 8608; the two tracks share the long ones."""
    bank, roughness = rng.uniform(-0.015, 0.015), rng.uniform(0.4e-6, 2.4e-6)
    count = next_fast_len(int((length + 100) / ROAD_SPACING))
    waves = np.fft.rfftfreq(count, ROAD_SPACING)
    density = np.where((waves > 1 / 50) & (waves < 1 / 1.5), roughness * (0.1 / np.maximum(waves, 1e-3)) ** 2, 0)
    apart = 0.5 * waves**2 / (waves**2 + 0.2**2)
    spectra = np.fft.rfft(rng.standard_normal((2, count))) * np.sqrt(density / (2 * ROAD_SPACING) * [1 - apart, apart])
    common, difference = np.fft.irfft(spectra, count)
    return Road(bank, np.array([common + difference, common - difference]))
