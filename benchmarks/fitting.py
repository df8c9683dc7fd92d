"""The speed of identification, beside lmfit and emcee around solve_ivp."""

import time
from collections.abc import Callable
from dataclasses import replace

import emcee
import lmfit
import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.made_up_cars import GRAVITY, TWO_TRIANGLES, MadeUpCar, made_up_cars
from benchmarks.tables import markdown_table
from vehicle_id.calibration.estimation.fitting import first_fit, settle
from vehicle_id.calibration.estimation.least_squares import find_mode
from vehicle_id.calibration.identification import identify_runs
from vehicle_id.calibration.likelihood.objective import Objective, chi_square
from vehicle_id.calibration.likelihood.segments import Segment, cut_segments
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.models.sensors import read_sensor

PEER_WALKERS = 40
BURN_IN = 300


class Peer(Objective):
    """The same posterior, with the car integrated by solve_ivp."""

    def misfit(self, segment: Segment, values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        p, inputs, now = {term: float(lane[0]) for term, lane in values.items()}, segment.inputs, segment.time
        angles = inputs.road_wheel_angle * self.vehicle.steering_ratio / p["steering_ratio"] + p["steering_offset"]
        l_f, l_r = self.vehicle.l_f, self.vehicle.l_r

        def tyre(axle: str, lever: float, slip: float) -> float:
            s = p[f"saturation_{axle}"]
            return GRAVITY * lever / (l_f + l_r) * s * np.arctan(p[f"K_{axle}"] * slip / s)

        def rates(at: float, state: np.ndarray) -> tuple[float, ...]:
            r, v_y, front, rear = state
            delta, v_x = np.interp(at, now, angles), np.interp(at, now, inputs.speed)
            across, pace = front * np.cos(delta), v_x / p["relaxation_length"]
            return (
                p["mass"] * (l_f * across - l_r * rear) / p["J_z"],
                across + rear - v_x * r,
                pace * (tyre("f", l_r, delta - np.arctan((v_y + l_f * r) / v_x)) - front),
                pace * (tyre("r", l_f, -np.arctan((v_y - l_r * r) / v_x)) - rear),
            )

        start = [inputs.first_yaw_rate, 0, 0, 0]
        r, _, front, rear = solve_ivp(rates, now[[0, -1]], start, t_eval=now, rtol=1e-5, atol=1e-7).y
        across = front * np.cos(angles)
        turning = p["mass"] * (l_f * across - l_r * rear) / p["J_z"]
        truth = {"yaw_rate": r, "lateral_acceleration": p["roll_gain"] * (across + rear)}
        truth["lateral_acceleration"] += p["accelerometer_position"] * turning
        return {
            name: read_sensor(name, truth[name][:, None].copy(), inputs.step, values, own.bins) - own.values[:, None]
            for name, own in segment.readings.items()
        }


def run() -> str:
    (car,) = made_up_cars(1, 0, tuple(replace(maneuver, seconds=20) for maneuver in TWO_TRIANGLES))
    with one_blas_thread():
        fit = settle(first_fit(car.vehicle, cut_segments(car.runs)))
        peer = Peer(fit.objective.vehicle, fit.objective.unknowns, fit.objective.segments, fit.objective.weightings)
        whole = np.median([_timed(lambda: identify_runs(car.runs, car.vehicle))[0] for _ in range(3)])
        rows = [*_least_squares(fit.objective, peer, whole), _sampling(car, fit.objective, fit.mode, peer)]
    header = ["40 s of data", "vehicle-id (s)", "Around `solve_ivp` (s)", "Speed", "J_z, ours and theirs"]
    return f"{markdown_table(header, rows)}\n\n{_long_log(whole)}"


def _timed(work: Callable) -> tuple[float, object]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def _row(label: str, ours: float, theirs: float, estimates: str = "") -> list[str]:
    return [label, f"{ours:.3g}", f"{theirs:,.0f}", f"{theirs / ours:,.0f}", estimates]


def _least_squares(objective: Objective, peer: Peer, whole: float) -> list[list[str]]:
    size = objective.unknowns.size
    ours, mode = _timed(lambda: find_mode(objective, np.zeros(size)))
    # MINPACK's differences are relative, so the coordinates are kept away from zero.
    start = lmfit.create_params(**{f"z{index}": 10.0 for index in range(size)})

    def residuals(trial: lmfit.Parameters) -> np.ndarray:
        return peer.residuals(np.array(trial)[:, None] - 10)[:, 0]

    theirs, found = _timed(lambda: lmfit.minimize(residuals, start, epsfcn=1e-5, ftol=1e-5, factor=0.05))
    both = ", ".join(f"{objective.unknowns.point(z)['J_z']:.0f}" for z in (mode.z, np.array(found.params) - 10))
    return [
        _row("One least-squares fit", ours, theirs, both),
        _row("All of `identify`, against that one fit", whole, theirs),
    ]


def _sampling(car: MadeUpCar, objective: Objective, mode: object, peer: Peer) -> list[str]:
    ours, result = _timed(lambda: identify_runs(car.runs, car.vehicle, posterior="mcmc"))
    walkers = mode.z + np.random.default_rng(0).normal(size=(PEER_WALKERS, len(mode.z))) @ mode.root.T
    state = emcee.State(walkers, random_state=np.random.RandomState(0).get_state())
    slow = emcee.EnsembleSampler(*walkers.shape, lambda z: -chi_square(peer, z[:, None])[0] / 2)
    a_call = _timed(lambda: slow.run_mcmc(state, 1))[0] / (2 * PEER_WALKERS)
    # The same sampler on the fast model tells how many calls it needs.
    quick = emcee.EnsembleSampler(*walkers.shape, lambda z: -chi_square(objective, z.T) / 2, vectorize=True)
    quick.run_mcmc(state, 2000)
    calls = 1000 * quick.get_autocorr_time(discard=BURN_IN, tol=0)[:3].max()
    label = f"MCMC: {result.posterior.diagnostics['effective_samples']:,.0f} effective samples, against 1,000"
    return _row(label, ours, calls * a_call)


def _long_log(short: float) -> str:
    (car,) = made_up_cars(1, 0, tuple(replace(maneuver, seconds=120) for maneuver in TWO_TRIANGLES) * 15)
    times = {40: short, 3600: _timed(lambda: identify_runs(car.runs, car.vehicle))[0]}
    rows = [[f"{length:,}", f"{seconds:.3g}", f"{1000 * seconds / length:.0f}"] for length, seconds in times.items()]
    return markdown_table(["Driving (s)", "`identify` (s)", "ms for each second"], rows)
