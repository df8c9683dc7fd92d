"""How many runs `drive` takes, how long it thinks between them, and whether its intervals hold when it stops."""

import tempfile
import time
from collections.abc import Sequence

import numpy as np
import psutil

from benchmarks.both_cores import map_cases
from benchmarks.drive_cars import TARGET, PlantDrive, drive_car
from benchmarks.tables import markdown_table
from vehicle_id import drive_to_target
from vehicle_id.core.bundled import bundled_root
from vehicle_id.core.types import Array
from vehicle_id.online.cockpit.views import RunCard, RunEnd, Status, View

REHEARSALS = range(1000, 1006)
CARS = range(1000, 1050)


def run() -> str:
    return f"{rehearsal_table()}\n\n{coverage_table(map_cases(drive_car, CARS))}"


def rehearsal_table() -> str:
    rows = []
    for name, by_hand in (("By wire", False), ("By hand", True)):
        met, runs, holds, pauses = zip(*(_rehearse(seed, by_hand) for seed in REHEARSALS), strict=True)
        seconds = np.concatenate(pauses)
        counts = f"{sum(met)} of {len(met)}", f"{np.median(runs):g}", max(runs), f"{sum(holds)} of {len(holds)}"
        rows.append([name, *counts, *(f"{np.median(each):.1f}, {each.max():.1f}" for each in seconds.T)])
    header = "The paper's car", "Target met", "Runs, median", "Runs, most", "`J_z` interval holds"
    return markdown_table((*header, "Pause on the clock: median, longest (s)", "Pause in CPU time (s)"), rows)


def coverage_table(drives: Sequence[PlantDrive]) -> str:
    rows = []
    for outcome in ("target_met", "out_of_reach", "stopped"):
        if some := [drive for drive in drives if drive.outcome == outcome]:
            runs = [drive.runs for drive in some]
            error = np.median([abs(d.parameters["J_z"].estimate / d.truth["J_z"] - 1) for d in some])
            holds = [np.mean([_holds(drive, name) for drive in some]) for name in ("J_z", "K_f", "K_r")]
            shares = (f"{100 * share:.0f} %" for share in holds)
            rows.append([f"`{outcome}`", len(some), f"{np.median(runs):g}", max(runs), f"{100 * error:.1f} %", *shares])
    header = "MuJoCo cars, by outcome", "Cars", "Runs, median", "Runs, most", "Median error of `J_z`"
    return markdown_table((*header, "`J_z` holds", "`K_f` holds", "`K_r` holds"), rows)


def _holds(drive: PlantDrive, name: str) -> bool:
    low, high = drive.parameters[name].interval_90
    return low <= drive.truth[name] <= high


def _clocks() -> Array:
    """The time on the clock, and the CPU time of this process and the fitting one."""
    processes = psutil.Process(), *psutil.Process().children()
    return np.array([time.perf_counter(), sum(sum(process.cpu_times()[:2]) for process in processes)])


def _rehearse(seed: int, by_hand: bool) -> tuple[bool, int, bool, list[Array]]:
    """Whether the target is met, the attempts, whether the interval holds, and each pause after a run."""
    ended_at: list[Array] = []
    pauses: list[Array] = []

    def watch(view: View) -> None:
        if isinstance(view, RunEnd) and not ended_at:
            ended_at.append(_clocks())
        elif ended_at and (isinstance(view, RunCard) or (isinstance(view, Status) and view.stage == "ended")):
            pauses.append(_clocks() - ended_at.pop())

    files = bundled_root() / "calibration" / "paper_car.toml", bundled_root() / "drivers" / "reference.toml"
    with tempfile.TemporaryDirectory() as folder:
        result = drive_to_target(*files, TARGET, folder, by_hand=by_hand, seed=seed, display=watch)
    low, high = result.parameters["J_z"].interval_90
    return result.outcome == "target_met", len(result.runs), low <= result.truth["J_z"] <= high, pauses
