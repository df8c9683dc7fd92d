"""A linear system's outputs as a convolution with precomputed responses, exact for inputs linear between samples."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import fft
from scipy.linalg import expm

from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.models.lpv import LinearModel, LinearSystem, stacked_systems

# Directions that carry less than this share of the energy are dropped: 0.01 % of the amplitude.
_NEGLIGIBLE_ENERGY = 1e-8
_NEGLIGIBLE_TAIL = 1e-5
# Far above the subnormal numbers, on which a processor is many times slower.
_FLUSH_TO_ZERO = 1e-100


@dataclass(frozen=True, eq=False)
class Responses:
    """Outputs along the first axis and an even time grid along the last."""

    pulse: Array
    """To one sample of each input (middle axis)."""
    start: Array
    """What the first sample lacks of `pulse`, as nothing comes before it."""
    free: Array
    """With no input."""

    def __len__(self) -> int:
        return len(self.free)

    def __call__(self, inputs: Array) -> Array:
        """From (signals, inputs, time) to (signals, outputs, time)."""
        steps = inputs.shape[-1]
        length = self._length
        spectra = fft.rfft(inputs, length)
        product = spectra[:, None, 0] * self._spectrum[:, 0]
        for index in range(1, inputs.shape[1]):
            product += spectra[:, None, index] * self._spectrum[:, index]
        outputs = fft.irfft(product, length, overwrite_x=True)[..., :steps]
        if inputs[..., 0].any():
            outputs -= np.tensordot(inputs[..., 0], self.start, (1, 1))
        if not self.at_rest:
            outputs += self.free
        return np.asarray(outputs)

    @cached_property
    def at_rest(self) -> bool:
        return not self.free.any()

    def pick(self, rows: Array) -> Self:
        return type(self)(self.pulse[rows], self.start[rows], self.free[rows])

    def principal_directions(self) -> Array:
        """A few orthonormal mixtures (rows) of the outputs that hold their whole sum of squares, for any input."""
        gram = np.zeros((len(self), len(self)))
        for part in (*self.pulse.swapaxes(0, 1), *self.pulse.cumsum(axis=-1).swapaxes(0, 1), self.free):
            gram += part @ part.T / (np.sum(part**2) or 1.0)
        energies, directions = np.linalg.eigh(gram)
        return np.asarray(directions.T[energies > _NEGLIGIBLE_ENERGY * energies.max(initial=0.0)])

    def mixed(self, weights: Array) -> Self:
        """The responses of `weights @ outputs`."""
        return type(self)(*(np.tensordot(weights, part, 1) for part in (self.pulse, self.start, self.free)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in ("pulse", "start", "free")))

    @cached_property
    def _spectrum(self) -> Array:
        return np.asarray(fft.rfft(self.pulse, self._length))

    @cached_property
    def _length(self) -> int:
        """Of the transform: the signal, and the time that the responses take to die away."""
        tails = np.cumsum(np.abs(self.pulse[..., ::-1]), axis=-1)
        lasting = np.count_nonzero((tails > _NEGLIGIBLE_TAIL * tails[..., -1:]).any(axis=(0, 1)))
        return int(fft.next_fast_len(self.free.shape[-1] + int(lasting), real=True))


def responses_of(system: LinearSystem, time: Array, outputs: Sequence[int] | Array) -> Responses:
    """The responses of the chosen outputs. Those of stacked systems follow one another."""
    states, inputs = system.B.shape[-2:]
    step = time[1] - time[0]
    # The exponential's states: x, the constant 1, the input, and the input's rise over a step.
    held, rising = slice(states + 1, states + 1 + inputs), slice(states + 1 + inputs, None)
    rates = np.zeros((*system.A.shape[:-2], *[states + 1 + 2 * inputs] * 2))
    rates[..., :states, : held.stop] = step * np.concatenate([system.A, system.E[..., None], system.B], axis=-1)
    rates[..., held, rising] = np.eye(inputs)
    exponential = expm(rates)[..., : states + 1, :]
    transition = np.ascontiguousarray(exponential[..., : states + 1])
    initial = np.concatenate([system.x0, np.ones((*system.x0.shape[:-1], 1))], axis=-1)[..., None]
    state = np.concatenate([exponential[..., rising], exponential[..., held] - exponential[..., rising], initial], -1)

    observe = np.concatenate([system.C, system.F[..., None]], axis=-1)[..., list(outputs), :]
    history = np.empty((len(time), *observe.shape[:-1], 2 * inputs + 1))
    for row in history:
        np.matmul(observe, state, out=row)
        state = transition @ state
        state[np.abs(state) < _FLUSH_TO_ZERO] = 0
    by_output = np.moveaxis(history.reshape(len(time), -1, 2 * inputs + 1), 0, -1)
    start = by_output[:, :inputs].copy()
    pulse = start.copy()
    pulse[..., 1:] += by_output[:, inputs:-1, :-1]
    pulse[..., 0] += system.D[..., list(outputs), :].reshape(-1, inputs)
    return Responses(pulse, start, by_output[:, -1].copy())


def sampled_linear(
    model: LinearModel, time: Array, parameters: Mapping[str, Array], outputs: Sequence[int]
) -> Callable[[Array], Array]:
    """A linear model as a `Simulator`, once `model` is bound."""
    systems = stacked_systems(model, parameters)
    # A rare sample that grows less than e-fold in the whole run does not outweigh the others.
    if (growth := systems.growth_rate()) * time[-1] > 1:
        raise unstable("the model, for some values that the priors allow,", growth)
    responses = responses_of(systems, time, outputs)
    return lambda inputs: responses(inputs).reshape(len(inputs), -1, len(outputs), len(time))


def unstable(system: str, growth_rate: float) -> InputError:
    return InputError(
        f"{system} is unstable: its response grows at {growth_rate:.2g}/s",
        "Narrow the priors until they hold only stable systems; for a car that oversteers, lower the speed",
    )
