"""How often playback aborts a sound car whose sheet is only roughly right, and how soon it ends a faulty one."""

import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.tables import markdown_table
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.bus.interface import Interface, open_interface
from vehicle_id.core.bundled import bundled_root
from vehicle_id.core.progress import silent
from vehicle_id.core.provenance import record_provenance
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.planning.precheck import check_profile
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.supervision.states import Phase
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.hil.dry_run import DryRun, dry_run
from vehicle_id.hil.simulation.car import CarSetup
from vehicle_id.hil.simulation.faults import Fault
from vehicle_id.hil.simulation.motion import Motion
from vehicle_id.hil.simulation.truth import DEPARTURES, SENSORS, true_values
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.profile_file import read_profile
from vehicle_id.models.priors import Fixed
from vehicle_id.models.rolling.variants import model_priors
from vehicle_id.models.vehicle import Vehicle

# The margins were chosen on seeds below this one.
FIRST_SEED = 10_000
SOUND_RUNS, FAULTY_RUNS = 600, 40


@dataclass(frozen=True)
class Case:
    vehicle: Vehicle
    truth: dict[str, float]
    plan: Plan
    faults: tuple[Fault, ...]
    seed: int


def run(first_seed: int = FIRST_SEED, sound_runs: int = SOUND_RUNS, faulty_runs: int = FAULTY_RUNS) -> str:
    interface = open_interface(load_driver(bundled_root() / "drivers" / "reference.toml"))
    cases = [draw_case(seed, interface) for seed in range(first_seed, first_seed + sound_runs)]
    outcomes = Counter(play(case, interface).run.record.outcome for case in cases)
    sound = [[f"`{outcome}`", count, f"{100 * count / sound_runs:.1f}"] for outcome, count in outcomes.most_common()]
    faulty = [_faulty_row(name, cases[:faulty_runs], interface) for name in FAULTS]
    return "\n\n".join(
        [
            markdown_table(("Sound runs ended as", "Runs", "%"), sound),
            markdown_table(("Fault", "Runs ended", "Median time (s)", "Farthest to the wrong side (m)"), faulty),
        ]
    )


def draw_case(seed: int, interface: Interface) -> Case:
    """Half of the sheets give only mass, geometry and ratio. The others give J_z, K_f and K_r, each 15 % off (sd)."""
    rng = np.random.default_rng(seed)
    mass, wheelbase, K_f = rng.uniform(1100, 2800), rng.uniform(2.5, 3.1), rng.uniform(7.5, 13)
    l_f = wheelbase * rng.uniform(0.4, 0.54)
    known = {"J_z": mass * l_f * (wheelbase - l_f) * rng.uniform(0.8, 1.2), "K_f": K_f}
    known["K_r"] = K_f * rng.uniform(1.2, 2.2)
    priors = {name: Fixed(value * rng.lognormal(0, 0.15)) for name, value in known.items()} if seed % 2 else {}
    vehicle = Vehicle(f"car {seed}", mass, l_f, wheelbase - l_f, 15.0, priors)
    saturation = rng.uniform(0.6, 1.1)
    usual = model_priors(vehicle, "rolling", SENSORS)
    drawn = {
        term: float(usual[term].from_standard(np.clip(rng.normal(), -2, 2))) for term in usual if term in DEPARTURES
    }
    truth = drawn | known
    truth |= {
        "saturation_f": saturation,
        "saturation_r": saturation * rng.uniform(1, 1.5),
        "relaxation_length": rng.uniform(0.2, 0.6),
        "steering_ratio": 15 * rng.normal(1, 0.05),
        "steering_offset": rng.normal(0, 0.002),
        "speed_scale": rng.normal(1, 0.015),
        "omega_s": rng.uniform(8, 25),
        "steering_delay": rng.uniform(0, 0.08),
        "yaw_rate_bias": rng.normal(0, 0.005),
        "yaw_rate_delay": rng.uniform(-0.02, 0.06),
        "lateral_acceleration_bias": rng.normal(0, 0.2),
        "lateral_acceleration_delay": rng.uniform(-0.02, 0.06),
        "accelerometer_position": rng.uniform(-0.8, 0.8),
    }
    # The safety driver holds the car straight before the run, and the speed only roughly.
    held = -truth["steering_offset"] + rng.normal(0, 0.0003)
    faults = Fault(kind="off_centre", size=held), Fault(kind="speed_change", size=rng.uniform(-1, 1))
    return Case(vehicle, truth, _draw_plan(rng, vehicle, interface), faults, seed)


def play(case: Case, interface: Interface) -> DryRun:
    values = true_values(case.vehicle, case.truth)
    setup = CarSetup(case.vehicle, values, case.plan.speed.tolist(), case.faults, (case.seed,))
    with tempfile.TemporaryDirectory() as folder:
        return dry_run(
            case.plan, interface, setup, RunFiles(Path(folder), "run", record_provenance([])), StopRequests(), silent
        )


def _draw_plan(rng: np.random.Generator, vehicle: Vehicle, interface: Interface) -> Plan:
    """A bundled maneuver or a random zigzag, scaled to a predicted 1.5 to 5 m/s² at 8 to 25 m/s."""
    files = sorted(file for file in (bundled_root() / "maneuvers").rglob("*.csv"))
    while True:
        shape = read_profile(files[rng.integers(len(files))])
        if rng.random() < 0.5:
            time = np.cumsum([0, *rng.uniform(0.2, 1.2, 10)])
            shape = Profile("zigzag", time, np.pad(rng.uniform(0.3, 1, 9) * (-1) ** np.arange(9), 1))
        speed, wanted = rng.uniform(8, 25), rng.uniform(1.5, 5)
        small = replace(shape, road_wheel_angle=0.001 * shape.road_wheel_angle / np.abs(shape.road_wheel_angle).max())
        if prediction := check_profile(small, interface.driver, vehicle.nominal_car, speed).prediction:
            gain = wanted / np.abs(prediction.lateral_acceleration).max()
            scaled = replace(small, road_wheel_angle=gain * small.road_wheel_angle)
            if not (check := check_profile(scaled, interface.driver, vehicle.nominal_car, speed)).violations:
                return check.approved()[0]


def _with(case: Case, *faults: Fault, **truth: float) -> Case:
    return replace(case, faults=faults, truth=case.truth | {"steering_offset": 0.0} | truth)


def _small(case: Case) -> Case:
    angle = case.plan.road_wheel_angle
    return replace(case, plan=replace(case.plan, road_wheel_angle=0.006 * angle / np.abs(angle).max()))


def _speed_frozen(case: Case, share: float) -> Case:
    change = Fault(kind="speed_change", at=0.1, size=share * case.plan.speed.item(0))
    return _with(case, Fault(kind="frozen_speed", at=0.0), change)


FAULTS = {
    "Mirrored": lambda case: _with(case, Fault(kind="mirrored")),
    "Mirrored, in a profile of 0.006 rad": lambda case: _with(_small(case), Fault(kind="mirrored")),
    "Frozen angle, in a profile of 0.006 rad": lambda case: _with(_small(case), Fault(kind="frozen_angle")),
    "Frozen speed, and 50 % slower": lambda case: _speed_frozen(case, -0.5),
    "Frozen speed, and 30 % slower": lambda case: _speed_frozen(case, -0.3),
    "Frozen speed, and 50 % faster": lambda case: _speed_frozen(case, 0.5),
    "Ratio 7.5 for the sheet's 15": lambda case: _with(case, steering_ratio=7.5),
    "Ratio 10 for the sheet's 15": lambda case: _with(case, steering_ratio=10),
    "Ratio 30 for the sheet's 15": lambda case: _with(case, steering_ratio=30),
}


def _faulty_row(name: str, cases: Sequence[Case], interface: Interface) -> list[object]:
    times, distances = [], []
    for case in map(FAULTS[name], cases):
        playback = play(case, interface).playback
        commands = [tick.command for tick in playback.ticks if tick.phase is Phase.PLAYING]
        times += [len(commands) * case.plan.period] if playback.cause else []
        distances += [_farthest(case, commands)] if name.startswith("Mirrored") else []
    median = f"{np.median(times):.1f}" if times else ""
    return [name, f"{len(times)} of {len(cases)}", median, f"{max(distances):.2f}" if distances else ""]


def _farthest(case: Case, commands: Sequence[float]) -> float:
    """The true car's largest distance from its straight line while it was steered."""
    speed, period = case.plan.speed.item(0), case.plan.period
    motion = Motion(case.vehicle, true_values(case.vehicle, case.truth | {"yaw_rate_delay": 0.0}), speed)
    yaw_rate = [motion.advance(tick * period, command, speed).yaw_rate for tick, command in enumerate(commands)]
    return float(np.abs(np.cumsum(speed * np.sin(np.cumsum(yaw_rate) * period)) * period).max())
