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
# emcee's own rule for trusting an estimate of the autocorrelation time.
_TIMES_A_CHAIN = 50
_FIRST_STAGE = 100
_STEPS_A_REPORT = 25
_FIRST_SPREAD = 0.3
_INDEPENDENT_SHARE = 0.6
_TASK = "Sampling the posterior"


@dataclass(frozen=True, eq=False)
class Chain:
    z: Array
    """(unknown, walker, step) coordinates after burn-in. The walkers are not independent chains."""
    autocorrelation_time: float
    """In steps, of the slowest parameter."""
    acceptance: float

    @property
    def effective_samples(self) -> float:
        return float(self.z[0].size / self.autocorrelation_time)

    @property
    def steps_needed(self) -> float:
        return self.autocorrelation_time * max(_TIMES_A_CHAIN, EFFECTIVE_SAMPLES / self.z.shape[1])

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
    walkers = 8 * max(4, -(-len(mode.z) // 3))
    posterior = Whitened.around(problem, mode, coordinates, rng)
    start = _FIRST_SPREAD * rng.normal(size=(walkers, len(mode.z)))
    state = emcee.State(start, random_state=np.random.RandomState(rng.integers(2**32)).get_state())
    proposal = BentGaussian.standard(len(mode.z))
    done, steps = 0, min(_FIRST_STAGE, most_steps)
    for stage in range(most_steps):
        sampler = _sampler(posterior, proposal, start.shape)
        while True:
            while sampler.iteration < steps:
                progress(_TASK, done, done + steps - sampler.iteration + (stage < 2) * 8 * _FIRST_STAGE)
                state = sampler.run_mcmc(state, _STEPS_A_REPORT, skip_initial_state_check=True)
                done += _STEPS_A_REPORT
            chain = _chain(sampler, parameters)
            if done >= most_steps or (stage >= 2 and chain.converged):
                progress(_TASK, 1, 1)
                return chain
            # Far from enough, a better proposal gains more than a longer chain.
            if stage < 2 or (chain.steps_needed > 4 * steps and done + 8 * steps < most_steps):
                break
            steps = min(int(1.05 * min(chain.steps_needed, 2 * steps)), steps + most_steps - done)
        proposal = BentGaussian.fitted_to(sampler.get_chain(discard=steps // 3, flat=True))
        steps = min(2 * steps, most_steps - done)
    raise ValueError("most_steps must be positive")


def _sampler(posterior: Whitened, proposal: BentGaussian, shape: tuple[int, ...]) -> emcee.EnsembleSampler:
    def log_density_and_blobs(u: Array) -> Array:
        return np.vstack(posterior.log_density(u.T)).T

    moves = [(emcee.moves.MHMove(proposal), _INDEPENDENT_SHARE), (emcee.moves.DEMove(), 1 - _INDEPENDENT_SHARE)]
    return emcee.EnsembleSampler(*shape, log_density_and_blobs, moves=moves, vectorize=True)


def _chain(sampler: emcee.EnsembleSampler, parameters: int) -> Chain:
    steps = sampler.get_blobs().reshape(sampler.get_chain().shape)
    with np.errstate(invalid="ignore", divide="ignore"):  # A walker that never moved has no autocorrelation.
        times = emcee.autocorr.integrated_time(steps[:, :, : max(parameters, 1)], tol=0)
    slowest = float(np.nan_to_num(times, nan=len(steps)).max())
    return Chain(steps.T, max(slowest, 1.0), float(sampler.acceptance_fraction.mean()))
