"""The speed of one candidate beside SciPy and chaospy, and the paper's designs as whole commands."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import chaospy
import numpy as np
from scipy.integrate import solve_ivp
from scipy.signal import lsim

from benchmarks.tables import markdown_table
from vehicle_id.core.bundled import bundled_root
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.design.execution.workers import Workers
from vehicle_id.design.sensitivity.problem import Problem
from vehicle_id.design.sensitivity.spec import load_spec
from vehicle_id.design.sensitivity.systems.loading import open_system
from vehicle_id.maneuvers.profile_file import read_profile
from vehicle_id.models.lpv import LinearSystem
from vehicle_id.models.single_track import axle_loads
from vehicle_id.sensitivity.quadrature import quasi_random

SPECS = bundled_root() / "maneuvers" / "paper"
SEEDS = {"ramps": 10, "sine": 10, "ramps_nonlinear": 1}
ROUNDS = 15
POPULATION = 128
GENERATIONS = 8
CARS = 64
PEER_CARS = 4
ACCURACY = 1e-4
# A process inherits the peak memory of its parent, so a small one starts the command.
PEAK_KILOBYTES = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run() -> str:
    linear = _problem("ramps")
    with one_blas_thread():
        return "\n\n".join(
            [_linear_table(linear), _nonlinear_table(_problem("ramps_nonlinear")), _command_table(linear)]
        )


def _problem(name: str) -> Problem:
    spec, alone = load_spec(SPECS / f"{name}.toml"), Workers(None, 1)
    with open_system(spec, alone) as system:
        return Problem(spec, system, alone, seed=0)


def _seconds(*works: Callable[[], object], rounds: int = ROUNDS) -> np.ndarray:
    """The median processor time of each, taken in turns so that all meet the same machine."""
    times = np.empty((rounds, len(works)))
    for row in times:
        for place, work in enumerate(works):
            start = time.process_time()
            work()
            row[place] = time.process_time() - start
    return np.median(times, axis=0)


def _simulated(system: LinearSystem, outputs: int, signal: np.ndarray, times: np.ndarray) -> np.ndarray:
    return lsim((system.A, system.B, system.C[:outputs], system.D[:outputs]), signal, times)[1]


def _linear_table(problem: Problem) -> str:
    times, surrogate, system = problem.space.time, problem.method, problem.system
    genes = np.random.default_rng(0).random((POPULATION, problem.space.guesses().shape[1]))
    genes[0] = problem.space.guesses()[0]
    inputs = problem.space.sampled(genes)
    signal, terms = inputs[0, 0], surrogate.basis.terms_of(0, "first")
    priors = [chaospy.Normal(0, 1) for _ in system.uncertain]
    nodes, weights = chaospy.generate_quadrature(3, chaospy.J(*priors), rule="gaussian", sparse=True, growth=False)
    basis = chaospy.generate_expansion(3, chaospy.J(*priors), normed=True)
    first_order = [{"q0"} == set(chaospy.clean_attributes(function, retain_names=False).names) for function in basis]
    first_order[0] = False

    def by_lsim() -> float:
        return np.trapezoid(np.sum(_simulated(surrogate.system, len(terms), signal, times)[:, terms] ** 2, 1), times)

    def by_chaospy() -> float:
        means = {name: prior.mean for name, prior in system.priors.items()}
        cars = [
            {n: system.priors[n].from_standard(z) for n, z in zip(system.uncertain, at, strict=True)} for at in nodes.T
        ]
        runs = [_simulated(system.linear(means | car), 1, signal, times) for car in cars]
        _, coefficients = chaospy.fit_quadrature(basis, nodes, weights, runs, retall=1)
        return np.trapezoid(np.sum(coefficients[first_order] ** 2, axis=0), times)

    with_genes, ours, scipy = _seconds(
        lambda: [problem.costs(genes) for _ in range(GENERATIONS)],
        lambda: [problem.costs_of_inputs(inputs) for _ in range(GENERATIONS)],
        by_lsim,
    ) / (GENERATIONS * POPULATION, GENERATIONS * POPULATION, 1)
    rows = [
        ("vehicle-id, from the sampled signal", ours, -problem.costs_of_inputs(inputs)[0]),
        ("vehicle-id, from the genes", with_genes, -problem.costs(genes)[0]),
        ("`scipy.signal.lsim` on the surrogate", scipy, by_lsim()),
        (f"chaospy, on `lsim` at {len(weights)} cars", _seconds(by_chaospy, rounds=1)[0], by_chaospy()),
    ]
    cells = [
        (name, f"{1e6 * own:,.1f}", f"{scipy / own:,.{0 if own <= scipy else 3}f}", f"{score:.4e}")
        for name, own, score in rows
    ]
    return markdown_table(("A linear candidate", "µs", "Speed over `lsim`", "∫S² dt"), cells)


def _solved(
    car: dict[str, float], l_r: float, signal: np.ndarray, times: np.ndarray, **tolerances: float
) -> np.ndarray:
    """The nonlinear model as one would write it for `solve_ivp`, with the C library's functions."""
    l_f, omega, lag, gyration = (
        car["l_f"],
        car["omega_s"],
        car["relaxation_length"] / car["v"],
        car["J_z"] / car["mass"],
    )
    (load_f, load_r), s_f, s_r = axle_loads(l_f, l_r), car["saturation_f"], car["saturation_r"]

    def rates(now: float, state: np.ndarray) -> list[float]:
        yaw_rate, slip, speed, front, rear, angle, angle_rate = state.tolist()
        v_x, v_y, across = speed * math.cos(slip), speed * math.sin(slip), front * math.cos(angle)
        slip_f, slip_r = angle - math.atan((l_f * yaw_rate + v_y) / v_x), math.atan((l_r * yaw_rate - v_y) / v_x)
        return [
            (l_f * across - l_r * rear) / gyration,
            (across + rear) / speed - yaw_rate,
            rear * math.sin(slip) - front * math.sin(angle - slip),
            (load_f * s_f * math.atan(car["K_f"] / s_f * slip_f) - front) / lag,
            (load_r * s_r * math.atan(car["K_r"] / s_r * slip_r) - rear) / lag,
            angle_rate,
            omega * (omega * (np.interp(now, times, signal) - angle) - 2 * car["d_s"] * angle_rate),
        ]

    return solve_ivp(rates, times[[0, -1]], [0, 0, car["v"], 0, 0, 0, 0], t_eval=times, **tolerances).y[0]


def _nonlinear_table(problem: Problem) -> str:
    times, l_r = problem.space.time, problem.system.vehicle.l_r
    signal = 0.139 * np.sin(2 * np.pi * 0.17 * times)
    inputs, parameters = np.tile(signal, (4, 1, 1)), quasi_random(problem.system.priors, CARS, seed=0)
    cars = [{name: float(own[index]) for name, own in parameters.items()} for index in range(PEER_CARS)]
    simulate = problem.system.simulator(times, parameters, [0])

    def by_scipy(**tolerances: float) -> np.ndarray:
        return np.array([_solved(car, l_r, signal, times, **tolerances) for car in cars])

    exact = by_scipy(rtol=1e-9, atol=1e-11)
    rtol = next(rtol for rtol in (1e-3, 1e-4, 1e-5, 1e-6) if np.abs(by_scipy(rtol=rtol) - exact).max() <= ACCURACY)
    errors = [np.abs(found - exact).max() for found in (simulate(inputs)[0, :PEER_CARS, 0], by_scipy(rtol=rtol))]
    seconds = _seconds(lambda: simulate(inputs), lambda: by_scipy(rtol=rtol)) / (len(inputs) * CARS, PEER_CARS)
    rows = zip(("vehicle-id", f"`scipy.integrate.solve_ivp`, rtol {rtol:g}"), seconds, errors, strict=True)
    cells = [(name, f"{1e6 * own:,.1f}", f"{seconds[1] / own:,.0f}", f"{error:.1e}") for name, own, error in rows]
    return markdown_table(("A nonlinear run", "µs", "Speed over `solve_ivp`", "Largest error (rad/s)"), cells)


def _command_table(linear: Problem) -> str:
    rows = []
    for name, seeds in SEEDS.items():
        seconds, megabytes, candidates, scores = zip(
            *(_command(name, seed, linear) for seed in range(seeds)), strict=True
        )
        worst = f"{max(seconds):.1f}", f"{max(megabytes):.0f}", f"{max(candidates):,}", f"{min(scores):.3e}"
        rows.append((f"`{name}.toml`", seeds, *worst))
    return markdown_table(("`design`", "Seeds", "Most seconds", "Most MB", "Most candidates", "Lowest ∫S² dt"), rows)


def _command(name: str, seed: int, linear: Problem) -> tuple[float, float, int, float]:
    with tempfile.TemporaryDirectory() as folder:
        options = [SPECS / f"{name}.toml", f"--seed={seed}", f"--out={folder}"]
        command = [sys.executable, "-c", PEAK_KILOBYTES, sys.executable, "-m", "vehicle_id", "design", *options]
        uncompiled = os.environ | {"NUMBA_CACHE_DIR": folder}
        start = time.perf_counter()
        kilobytes = int(subprocess.check_output(command, env=uncompiled))
        seconds = time.perf_counter() - start
        design = json.loads((Path(folder) / "design.json").read_text(encoding="utf-8"))
        angle = read_profile(Path(folder) / design["profiles"][0]).angle_at(linear.space.time)
    score = -linear.costs_of_inputs(angle[None, None])[0]
    return seconds, kilobytes / 1024, design["search"]["candidates"], score
