"""Our design against the paper's sets, end to end: play to seeded cars, log, identify."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.both_cores import map_cases
from benchmarks.tables import markdown_table
from vehicle_id import PlaybackError, design_maneuvers, identify_vehicle, play_profiles
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.calibration.identification import identify_runs
from vehicle_id.calibration.likelihood.unknowns import Unknowns
from vehicle_id.core.bundled import bundled_root
from vehicle_id.core.progress import silent
from vehicle_id.core.toml_file import read_toml
from vehicle_id.design.information.catalogue import predict_sd
from vehicle_id.hil.truth import true_values
from vehicle_id.maneuvers.profile_file import read_profile
from vehicle_id.models.priors import Fixed
from vehicle_id.models.vehicle import load_vehicle
from vehicle_id.workflows.demo import PAPER_SPEED, demo_sets
from vehicle_id.workflows.log_set import read_log_set

CARS = 200
SHEET = bundled_root() / "calibration" / "paper_car.toml"
DRIVER = bundled_root() / "drivers" / "reference.toml"
SPEC = bundled_root() / "maneuvers" / "yaw_inertia.toml"


def run() -> str:
    with tempfile.TemporaryDirectory() as folder:
        times = _command_times(Path(folder))
        sets = demo_sets(Path(folder), 0, silent)
        held = read_toml(SPEC)
        held["set"]["speed"] = PAPER_SPEED
        sets[f"vehicle-id at {PAPER_SPEED} m/s"] = design_maneuvers(held, Path(folder, "held"), vehicle=SHEET).profiles
        return f"{_end_to_end(sets)}\n\n{times}"


def _end_to_end(sets: Mapping[str, Sequence[Path]]) -> str:
    outcomes = [outcome for outcome in map_cases(partial(_one_car, sets), range(CARS)) if outcome]
    error, stated, held = np.moveaxis(outcomes, 2, 0)
    scatter, stated = (np.sqrt(np.mean(values**2, axis=0)) for values in (error, stated))
    vehicle = load_vehicle(SHEET).with_priors({"v": Fixed(PAPER_SPEED)})
    rows = []
    for place, (name, files) in enumerate(sets.items()):
        profiles = [read_profile(file) for file in files]
        predicted = predict_sd(profiles, vehicle, load_driver(DRIVER), None, 0, silent).together["J_z"]
        rows.append(
            [
                name,
                f"{sum(profile.duration for profile in profiles):.0f}",
                f"{predicted:.0f} ({predicted / scatter[place] - 1:+.0%})",
                *(f"{sd[place]:.0f} ({sd[place] / sd[0] - 1:+.1%})" for sd in (stated, scatter)),
                f"{held[:, place].mean():.0%}",
            ]
        )
    figures = ["Predicted sd (to the error)", "Stated sd (change)", "Actual rms error (change)", "90 % interval holds"]
    return markdown_table([f"J_z (kg m²) of {len(outcomes)} cars", "Seconds", *figures], rows)


def _one_car(sets: Mapping[str, Sequence[Path]], seed: int) -> list[tuple[float, float, bool]]:
    """The error, the stated sd and whether the interval holds, for each set. Nothing if any run was aborted."""
    vehicle, driver = load_vehicle(SHEET), load_driver(DRIVER)
    unknowns = Unknowns.of(vehicle, "rolling", ["yaw_rate", "lateral_acceleration"])
    drawn = unknowns.point(np.random.default_rng(seed).normal(size=unknowns.size))
    truth = {term: drawn[term] for term in unknowns.free if term in true_values(vehicle, {})}
    profiles = list(dict.fromkeys(file for files in sets.values() for file in files))
    with tempfile.TemporaryDirectory() as folder:
        try:
            played = play_profiles(profiles, SHEET, DRIVER, folder, speed=PAPER_SPEED, seed=seed, truth=truth)
        except PlaybackError:
            return []
        logs = zip(profiles, played.logs, strict=True)
        runs = {file: read_log_set([log], vehicle, driver, (None, None), silent).runs for file, log in logs}
    figures = []
    for files in sets.values():
        found = identify_runs([run for file in files for run in runs[file]], vehicle).parameters["J_z"]
        low, high = found.interval_90
        figures.append((found.estimate - truth["J_z"], found.sd, low <= truth["J_z"] <= high))
    return figures


def _command_times(folder: Path) -> str:
    logs = play_profiles([SPEC.parent / "paper" / "reference" / "ref5.csv"], SHEET, DRIVER, folder / "logs").logs
    identify_vehicle(logs, SHEET, folder / "first", driver=DRIVER)
    commands = {"design": [SPEC], "next": [folder / "first", "--target", "J_z=3%"]}
    rows = []
    for name, arguments in commands.items():
        started = time.perf_counter()
        command = [sys.executable, "-m", "vehicle_id", name, *arguments, "--out", folder / name]
        subprocess.run(command, check=True, capture_output=True)
        rows.append([f"`{name}`", f"{time.perf_counter() - started:.0f}"])
    return markdown_table(["Whole command", "Seconds"], rows)
