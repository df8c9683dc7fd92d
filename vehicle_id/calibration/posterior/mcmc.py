"""The posterior by emcee, run until its autocorrelation time says enough."""

from dataclasses import dataclass

import emcee
import numpy as np

from vehicle_id.calibration.estimation.least_squares import Mode
from vehicle_id.calibration.likelihood.objective import SumOfSquares
from vehicle_id.calibration.posterior.mcmc_proposal import BentGaussian
from vehicle_id.calibration.posterior.whitened import Coordinates, Whitened
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.types import Array

EFFECTIVE_SAMPLES = 1000
MOST_STEPS = 8000
_WALKERS = 32
_FIRST_STAGE = 100
_STEPS_A_REPORT = 25
_FIRST_SPREAD = 0.7
_TASK = "Sampling the posterior"


@dataclass(frozen=True, eq=False)
class Chain:
    z: Array
    """(unknown, walker, step) coordinates after burn-in. Each walker is a chain of its own."""
    autocorrelation_time: float
    """In steps, of the slowest parameter."""
    acceptance: float

    @property
    def effective_samples(self) -> float:
        return float(self.z[0].size / self.autocorrelation_time)

    @property
    def steps_needed(self) -> float:
        return float(self.autocorrelation_time * EFFECTIVE_SAMPLES / self.z.shape[1])

    @property
    def converged(self) -> bool:
        return bool(self.z.shape[2] >= self.steps_needed)


def sample_posterior(
    problem: SumOfSquares,
    mode: Mode,
    coordinates: Coordinates,
    parameters: int,
    seed: int,
    progress: Progress = silent,
    most_steps: int = MOST_STEPS,
) -> Chain:
    """A chain whose first `parameters` coordinates have converged, unless `most_steps` were too few.

    It runs in stages. Each earlier stage is burn-in, and shapes the proposal of the next.
    """
    rng = np.random.default_rng(seed)
    posterior = Whitened.around(problem, mode, coordinates, rng)
    start = _FIRST_SPREAD * rng.normal(size=(_WALKERS, len(mode.z)))
    state = emcee.State(start, random_state=np.random.RandomState(rng.integers(2**32)).get_state())
    proposal = BentGaussian.standard(len(mode.z))
    independent_share = _independent_share(posterior, proposal, state, rng)
    done, steps = 0, min(_FIRST_STAGE, most_steps)
    for stage in range(most_steps):
        sampler = _sampler(posterior, proposal, independent_share, start.shape)
        while True:
            while sampler.iteration < steps:
                progress(_TASK, done, done + steps - sampler.iteration + (stage < 2) * 8 * _FIRST_STAGE)
                state = sampler.run_mcmc(state, _STEPS_A_REPORT, skip_initial_state_check=True)
                done += _STEPS_A_REPORT
            chain = _chain(sampler, coordinates, parameters, rng)
            if done >= most_steps or (stage >= 2 and chain.converged):
                progress(_TASK, 1, 1)
                return chain
            # Far from enough, a better proposal gains more than a longer chain.
            if stage < 2 or (chain.steps_needed > 8 * steps and done + 8 * steps < most_steps):
                break
            steps = min(int(1.05 * min(chain.steps_needed, 2 * steps)), steps + most_steps - done)
        samples = sampler.get_chain(discard=steps // 3)
        proposal = BentGaussian.best_for(samples, len(samples) * _WALKERS / chain.autocorrelation_time)
        independent_share = _independent_share(posterior, proposal, state, rng)
        steps = min(2 * steps, most_steps - done)
    raise ValueError("most_steps must be positive")


def _independent_share(
    posterior: Whitened, proposal: BentGaussian, state: emcee.State, rng: np.random.Generator
) -> float:
    """How often to propose a wholly new point: often where such a point is usually accepted."""
    proposed, log_ratio = proposal.independent(state.coords, np.random.RandomState(rng.integers(2**32)))
    gain = posterior.log_density(proposed.T)[0] - posterior.log_density(state.coords.T)[0] + log_ratio
    return float(np.clip(3 * np.mean(np.exp(np.minimum(gain, 0))), 0.02, 0.7))


def _sampler(
    posterior: Whitened, proposal: BentGaussian, independent_share: float, shape: tuple[int, ...]
) -> emcee.EnsembleSampler:
    def log_density_and_blobs(u: Array) -> Array:
        return np.vstack(posterior.log_density(u.T)).T

    shares = {proposal.independent: independent_share, proposal.nearby: 1 - independent_share}
    moves = [(emcee.moves.MHMove(move), share) for move, share in shares.items()]
    return emcee.EnsembleSampler(*shape, log_density_and_blobs, moves=moves, vectorize=True)


def _chain(
    sampler: emcee.EnsembleSampler, coordinates: Coordinates, parameters: int, rng: np.random.Generator
) -> Chain:
    by_walker = sampler.get_blobs().reshape(sampler.get_chain().shape).T
    z = coordinates.with_fresh_model_error(by_walker.reshape(len(by_walker), -1), rng).reshape(by_walker.shape)
    slowest = max(autocorrelation_time(draws.T) for draws in z[: max(parameters, 1)])
    return Chain(z, slowest, float(sampler.acceptance_fraction.mean()))


def autocorrelation_time(chains: Array) -> float:
    """Of (step, chain) draws, in steps, as in Vehtari et al. (2021): chains that disagree count as correlated."""
    halves = np.hstack(np.split(chains[len(chains) % 2 :], 2))
    length, means = len(halves), halves.mean(axis=0)
    power = np.abs(np.fft.rfft(halves - means, 2 * length, axis=0)) ** 2
    within = np.fft.irfft(power, axis=0)[:length].mean(axis=1) / length
    correlation = 1 - (within[0] * length / (length - 1) - within) / (within[0] + means.var(ddof=1))
    pairs = np.minimum.accumulate(correlation[:-1:2] + correlation[1::2])
    return max(2 * float(pairs[pairs > 0].sum()) - 1, 1.0)
