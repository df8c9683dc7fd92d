"""The speed of identification, beside the release, and beside lmfit around solve_ivp."""

import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import lmfit
import numpy as np
import tomlkit
from scipy.integrate import solve_ivp

from benchmarks import multibody
from benchmarks.known_cars import DRIVES, SENSOR_SETS, KnownCar, multibody_car
from benchmarks.tables import markdown_table
from benchmarks.whole_commands import RELEASE, ROOT, seconds_and_megabytes, unpack_release
from vehicle_id.calibration.default_method import solve_default
from vehicle_id.calibration.estimation.least_squares import find_mode
from vehicle_id.calibration.identification import identify_runs
from vehicle_id.calibration.likelihood.objective import Objective
from vehicle_id.calibration.likelihood.segments import Segment
from vehicle_id.core.progress import silent
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.core.types import Array
from vehicle_id.models.rolling.four_wheel import State, rates, sensed, steady_state, with_caster
from vehicle_id.models.rolling.sensors import read_sensor
from vehicle_id.models.rolling.simulation import OUTPUTS

SEED = 1000
ROUNDS = 3


class Peer(Objective):
    """The same posterior and the same equations, integrated by solve_ivp."""

    def misfit(self, segment: Segment, values: Mapping[str, Array]) -> dict[str, Array]:
        p, inputs, now = {term: float(lane[0]) for term, lane in values.items()}, segment.inputs, segment.time
        car, omega, zeta = self.model.car(p), p["column_frequency"], p["column_damping"]
        car = type(car)._make(type(part)._make(map(float, part)) for part in car)
        angle, side, speed, forward = inputs.half_steps[::2].T
        steered = angle * self.model.steering_ratio / p["steering_ratio"] * (1 + p["steering_progression"] * angle**2)
        steered, speed = steered + p["steering_offset"] - side * p["steering_friction"], speed * p["speed_scale"]

        def motion(at: float, states: Array) -> tuple[State, State, float, float, list[float]]:
            *body, wheels, wheel_rate = states.tolist()
            wanted, u, a_x = (float(np.interp(at, now, signal)) for signal in (steered, speed, forward))
            change, a_y = rates(car, State(*body), with_caster(wheels, wheel_rate, p["caster_trail"], u), u, a_x, 0.0)
            column = [wheel_rate, omega**2 * (wanted - wheels) - 2 * zeta * omega * wheel_rate]
            return State(*body), change, a_y, u, [*change, *column]

        start = [*steady_state(car, inputs.first_yaw_rate, speed[0]), steered[0], 0.0]
        solved = solve_ivp(lambda *at: motion(*at)[-1], now[[0, -1]], start, t_eval=now, rtol=1e-5, atol=1e-7).y.T
        mounting = self.model.mounting(p)
        read = np.array([sensed(mounting, *motion(*at)[:-1]) for at in zip(now, solved, strict=True)])
        return {
            name: read_sensor(name, read[:, [OUTPUTS.index(name)]].copy(), inputs.step, values, own.bins)
            - own.values[:, None]
            for name, own in segment.readings.items()
        }


def run() -> str:
    car = multibody_car(SEED)
    with one_blas_thread():
        tables = [_least_squares(car), _longer_jobs(car)]
    return "\n\n".join([*([_whole_command()] if DRIVES.is_dir() else []), *tables])


def _timed(work: Callable, rounds: int = 1) -> tuple[float, object]:
    """The median processor time, and the result."""
    seconds = []
    for _ in range(rounds):
        started = time.process_time()
        result = work()
        seconds.append(time.process_time() - started)
    return float(np.median(seconds)), result


def _whole_command() -> str:
    car = DRIVES / "multibody" / "car01"
    with tempfile.TemporaryDirectory() as name:
        folder, sheet = Path(name), tomlkit.loads((car / "vehicle.toml").read_text("utf-8"))
        del sheet["mounting"]  # The release does not know it.
        multibody.write_sheet(sheet, folder / "vehicle.toml")
        sides = {ROOT: car / "vehicle.toml", unpack_release(folder / "release"): folder / "vehicle.toml"}
        command = "identify", *sorted(car.glob("run*")), "--out", folder / "out", "--vehicle"
        used = [
            [seconds_and_megabytes(root, *command, file) for root, file in sides.items()] for _ in range(ROUNDS + 1)
        ]
    now, then = np.median(used[1:], axis=0)  # The first round compiles.
    rows = [["Processor time (s)", *(f"{x:.2f}" for x in (now[0], then[0], now[0] / then[0]))]]
    rows.append(["Peak memory (MB)", f"{now[1]:.0f}", f"{then[1]:.0f}", f"{now[1] / then[1]:.2f}"])
    return markdown_table(["The whole `identify` on `multibody/car01`", "Now", f"At {RELEASE}", "Ratio"], rows)


def _least_squares(car: KnownCar) -> str:
    objective = solve_default(car.runs, car.vehicle, silent).fit.objective
    peer = Peer(objective.model, objective.unknowns, objective.segments, objective.weightings, objective.prior_widths)
    size = objective.unknowns.size
    ours, mode = _timed(lambda: find_mode(objective, np.zeros(size)), ROUNDS)
    a_call, residuals = _timed(lambda: peer.residuals(mode.z[:, None]), ROUNDS)

    # MINPACK's differences are relative, so the coordinates are kept away from zero.
    start = lmfit.create_params(**{f"z{index}": 10.0 for index in range(size)})
    found = lmfit.minimize(
        lambda trial: objective.residuals(np.array(trial)[:, None] - 10)[:, 0], start, ftol=1e-5, factor=0.05
    )
    inertias = [objective.unknowns.point(z)["J_z"] for z in (mode.z, np.array(found.params) - 10)]
    rows = [
        ["Processor time (s)", f"{ours:.2f}", f"{found.nfev * a_call:,.0f}, for {found.nfev} calls"],
        ["Times as fast", f"{found.nfev * a_call / ours:,.0f}", "1"],
        ["`J_z` found (kg m²)", *(f"{inertia:.0f}" for inertia in inertias)],
        ["χ² at our best fit", f"{mode.chi_square:.0f}", f"{np.sum(residuals**2):.0f}"],
    ]
    return markdown_table([f"One least-squares fit of {size} unknowns", "vehicle-id", "lmfit and `solve_ivp`"], rows)


def _longer_jobs(car: KnownCar) -> str:
    plant, stock = multibody.draw_car(SEED), SENSOR_SETS["stock sensors"]
    hour = [run for seed in range(100) for run in multibody.with_sensors(multibody.sweeps(plant, seed), stock)]
    jobs = {
        "36 s of driving": _timed(lambda: identify_runs(car.runs, car.vehicle), ROUNDS),
        "An hour of driving": _timed(lambda: identify_runs(hour, car.vehicle)),
        "36 s, `--posterior mcmc`": _timed(lambda: identify_runs(car.runs, car.vehicle, posterior="mcmc")),
    }
    short = jobs["36 s of driving"][0]
    rows = [
        [
            label,
            f"{seconds:.3g}",
            f"{seconds / short:.0f}",
            "{:.0f} to {:.0f}".format(*found.parameters["J_z"].interval_90),
            found.posterior.kind,
        ]
        for label, (seconds, found) in jobs.items()
    ]
    return markdown_table(["Identification", "Processor time (s)", "Ratio", "`J_z` (kg m²)", "Posterior"], rows)
