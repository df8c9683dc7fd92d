"""The paper's car as a textbook linear system, driven through SciPy."""

import numpy as np
from scipy.signal import lsim

from vehicle_id.logs.run import Run
from vehicle_id.maneuvers.catalogue import reference_maneuvers

TRUTH = {"J_z": 6000, "K_f": 9.53, "K_r": 18.8}


def linear_runs(car, speed, seed, noise=0.003):
    """Ref. #1 to #3, with yaw rate alone and white noise."""
    m, a, b, inertia = car.mass, car.l_f, car.l_r, TRUTH["J_z"]
    c_f, c_r = TRUTH["K_f"] * m * 9.81 * b / (a + b), TRUTH["K_r"] * m * 9.81 * a / (a + b)
    balance = (c_r * b - c_f * a) / speed
    dynamics = [
        [-(c_f + c_r) / m / speed, balance / m - speed],
        [balance / inertia, -(c_f * a**2 + c_r * b**2) / inertia / speed],
    ]
    rng, runs = np.random.default_rng(seed), []
    for profile in reference_maneuvers()[:3]:
        time = np.arange(0, profile.duration, 0.01)
        angle = lsim(([17**2], [1, 2 * 0.75 * 17, 17**2]), profile.angle_at(time), time)[1]
        yaw_rate = lsim((dynamics, [[c_f / m], [c_f * a / inertia]], [[0, 1]], [[0]]), angle, time)[1]
        sensors = {"yaw_rate": yaw_rate + rng.normal(0, noise, len(time))}
        runs.append(Run(profile.name, time, angle, np.full(len(time), speed), sensors))
    return runs
