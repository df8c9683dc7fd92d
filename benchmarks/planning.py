"""Our designs against the paper's sets and an ISO sweep on MuJoCo cars, the room that they need, and their speed."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import multibody, track_runs
from benchmarks.both_cores import map_cases
from benchmarks.tables import markdown_table
from benchmarks.whole_commands import RELEASE, ROOT, seconds_and_megabytes, unpack_release
from vehicle_id import design_maneuvers
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.core.progress import silent
from vehicle_id.core.toml_file import read_toml
from vehicle_id.design.information.envelope import Envelope
from vehicle_id.design.information.forecasting.catalogue import predict_sd
from vehicle_id.design.information.search.waveforms import straightened
from vehicle_id.design.information.sensors import sensor_periods
from vehicle_id.design.information.set_design import SetDesign, design_set
from vehicle_id.design.information.spec import SetSpec
from vehicle_id.drivers.planning.plan import plan_straight_profile
from vehicle_id.drivers.planning.room import STEP, room_needed
from vehicle_id.maneuvers.catalogue import sweep
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.profile_file import read_profile
from vehicle_id.models.vehicle import vehicle_from_table
from vehicle_id.workflows.demo import PAPER_SPEED

SEEDS = range(1040, 1080)
SPECS = ROOT / "maneuvers"
OURS, BY_HAND, ISO = "`yaw_inertia.toml`", "`by_hand.toml`, steered with errors", "ISO 7401 sweeps at 80 km/h"


def run() -> str:
    with tempfile.TemporaryDirectory() as folder:
        cars = map_cases(partial(one_car, paper_sets(Path(folder))), SEEDS)
        return "\n\n".join([accuracy_table(cars), room_table(cars), command_times(Path(folder))])


def paper_sets(folder: Path) -> dict[str, list[Profile]]:
    def held(path: Path) -> Profile:
        profile = read_profile(path)
        return replace(profile, speed=np.full(len(profile.time), PAPER_SPEED))

    names = "ramps", "sine", "ramps_nonlinear"
    ramps, sine, nonlinear = (
        held(design_maneuvers(SPECS / "paper" / f"{n}.toml", folder / n).profiles[0]) for n in names
    )
    return {
        "Ref. #1–#3": [held(SPECS / "paper" / "reference" / f"ref{number}.csv") for number in (1, 2, 3)],
        "Opt. #1–#2": [ramps, sine],
        "Opt. #1 of the nonlinear model, and #2": [nonlinear, sine],
    }


def one_car(papers: Mapping[str, Sequence[Profile]], seed: int) -> dict[str, list]:
    """Each set's figures, and under "room" those of each of our runs."""
    car = multibody.draw_car(seed)
    vehicle, truth = (
        vehicle_from_table(multibody.sheet(car, mounting=False), "vehicle.toml"),
        multibody.truth(car)["J_z"],
    )
    belief = Belief.before_driving(vehicle, sensor_periods(None))

    def designed(name: str) -> tuple[SetDesign, Envelope]:
        envelope = Envelope(SetSpec.of(read_toml(SPECS / name)), belief, None, 0)
        return design_set(belief, envelope, ["J_z"], 0, silent), envelope

    (ours, envelope), (by_hand, _), rng = (
        designed("yaw_inertia.toml"),
        designed("by_hand.toml"),
        np.random.default_rng(seed),
    )
    planned = {OURS: [run.profile for run in ours.runs], BY_HAND: [run.profile for run in by_hand.runs]}
    planned |= {ISO: _iso_sweeps(envelope), **papers}
    figures: dict[str, list] = {}
    for name, profiles in planned.items():
        driven = [track_runs.steered_by_hand(each, rng) for each in profiles] if name == BY_HAND else profiles
        result = track_runs.identified(car, vehicle, driven)
        found = result.parameters["J_z"]
        own = {OURS: ours, BY_HAND: by_hand}.get(name)
        sd = own.sd if own else predict_sd(profiles, vehicle, None, None, 0, silent).together
        figures[name] = [
            found.estimate / truth - 1,
            found.interval_90[0] <= truth <= found.interval_90[1],
            found.verdict == "identified",
            found.sd / found.estimate,
            *(result.parameters[parameter].sd / sd[parameter] for parameter in sd),
            max(room_needed(plan_straight_profile(each, STEP), vehicle.nominal_car).lane_width for each in profiles),
        ]
    figures["room"] = []
    for number, each in enumerate(ours.runs):
        sideways, heading = track_runs.path(car, each.profile, number, ideal=True)
        used = track_runs.lane_used(car, each.profile, number)
        figures["room"].append([abs(np.degrees(heading[-1])), abs(sideways[-1]), used, used / each.room.lane_width])
    return figures


def _iso_sweeps(envelope: Envelope) -> list[Profile]:
    """From 0.2 to 2 Hz, as large as the limits and the lane allow, and as many as make up the same time."""
    speed, runs = envelope.speeds[1], envelope.table.set
    limits, options = envelope.steering_limits(speed), []
    count = int(np.ceil(runs.duration / envelope.longest_run(speed)))
    for amplitude in np.geomspace(0.01, limits.amplitude, 12):
        shape = sweep(Limits(amplitude, limits.rate), 0.2, 2.0, runs.duration / count)
        straight = straightened(shape.time, shape.road_wheel_angle)
        options.append(envelope.fitted(Profile("", shape.time, straight, np.full(len(straight), speed))))
    best = max(
        options, key=lambda profile: np.var(np.diff(profile.road_wheel_angle)) * np.var(profile.road_wheel_angle)
    )
    return [replace(best, name=f"sweep{number}") for number in range(count)]


def accuracy_table(cars: Sequence[Mapping[str, list]]) -> str:
    rows = []
    for name in (name for name in cars[0] if name != "room"):
        error, held, identified, sd, *ratios, lane = np.array([car[name] for car in cars], dtype=float).T
        shares = np.median(np.abs(error)), np.sqrt(np.mean(error**2)), np.median(sd)
        rows.append(
            [
                name,
                *(f"{100 * share:.1f} %" for share in shares),
                *(f"{100 * flags.mean():.0f} %" for flags in (held, identified)),
                ", ".join(f"{np.median(ratio):.2f}" for ratio in ratios),
                f"{np.median(lane):.0f} m",
            ]
        )
    header = ["Median error", "RMS error", "Stated sd", "90 % interval holds", "`identified`"]
    return markdown_table(
        [f"`J_z` of {len(cars)} cars from 20 s", *header, "Stated over predicted sd", "Lane needed"], rows
    )


def room_table(cars: Sequence[Mapping[str, list]]) -> str:
    runs = np.array([run for car in cars for run in car["room"]])
    labels = "Heading at the end, without drift (°)", "Sideways offset at the end, without drift (m)"
    labels += "Lane used, with drift (m)", "Lane used over lane stated"
    rows = [
        [label, f"{np.median(values):.2f}", f"{values.max():.2f}"] for label, values in zip(labels, runs.T, strict=True)
    ]
    return markdown_table([f"{len(runs)} runs of {OURS}", "Median", "Largest"], rows)


def command_times(folder: Path) -> str:
    """Each version runs its own bundled spec, and `next` on its own result of one log."""
    seconds = {}
    for name, root in (("release", unpack_release(folder / "release")), ("now", ROOT)):
        out = folder / f"{name}-out"
        car = "--vehicle", "calibration/paper_car.toml", "--driver", "drivers/reference.toml"
        _cpu_seconds(root, "play", "maneuvers/paper/reference/ref5.csv", *car, "--out", out / "logs")
        _cpu_seconds(root, "identify", out / "logs", *car, "--out", out / "result")
        next_run = "next", out / "result", "--target", "J_z=8%", "--out", out / "next"
        _cpu_seconds(root, *next_run)  # Compiles the kernels.
        design = _cpu_seconds(root, "design", "maneuvers/yaw_inertia.toml", "--out", out / "design")
        seconds[name] = design, _cpu_seconds(root, *next_run)
    rows = [
        [f"`{command}`", f"{now:.1f}", f"{then:.1f}", f"{now / then:.2f}"]
        for command, now, then in zip(("design", "next"), seconds["now"], seconds["release"], strict=True)
    ]
    return markdown_table(["Whole command", "CPU seconds", f"At {RELEASE}", "Ratio"], rows)


def _cpu_seconds(root: Path, *arguments: object) -> float:
    return seconds_and_megabytes(root, *arguments)[0]
