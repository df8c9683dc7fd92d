"""How often the draft from `inspect` reads a log as the driver file that a person wrote for it does."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tables import markdown_table
from vehicle_id import inspect_log
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.core.errors import InputError
from vehicle_id.logs.reading import read_recording
from vehicle_id.logs.run import Run
from vehicle_id.models.vehicle import load_vehicle

SHARED = Path(__file__).resolve().parents[2] / "shared"
OUTCOMES = ("Same", "Asks", "Differs")
TOLERANCE = 0.01
DEGREES = 180 / np.pi
DISGUISES = {  # For each standard column, a heading that states no unit, and the factors of its usual units.
    "time_s": ("t", (1, 1000)),
    "steering_wheel_angle_rad": ("steer", (1, DEGREES)),
    "speed_mps": ("v", (1, 3.6, 1 / 0.44704)),
    "yaw_rate_radps": ("r", (1, DEGREES)),
    "lateral_acceleration_mps2": ("ay", (1, 1 / 9.80665)),
}


@dataclass(frozen=True)
class Case:
    log: Path
    sheet: Path
    known: Path
    """The log that gives the right runs, with `driver`."""
    driver: Path | None = None


def run() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        drives = list(_drives())
        simulated = [case for case in drives if case.driver is None]
        files = SHARED / "files"
        groups = {
            "Real drives and the VBOX file": [case for case in drives if case.driver],
            "Draft cases": [
                Case(log, files / "car.toml", files / "clean.csv") for log in sorted(files.glob("draft_*"))
            ],
            "Simulated drives with standard columns": simulated,
            "The same with short names, random units and one sign flipped": _disguised(simulated, folder, True),
            "The same with no names": _disguised(simulated, folder, False),
        }
        rows = []
        for title, cases in groups.items():
            found = [_outcome(case, folder / "draft.toml") for case in cases]
            rows.append([title, len(found), *map(found.count, OUTCOMES), f"{found.count('Same') / len(found):.0%}"])
    return markdown_table(["Logs", "Count", *OUTCOMES, "Share the same"], rows)


def _drives() -> Iterator[Case]:
    for sheet in sorted((SHARED / "drives").rglob("vehicle.toml")):
        for log in sorted(file for file in sheet.parent.iterdir() if file.suffix in (".csv", ".gz", ".mat", ".vbo")):
            driver = sheet.with_name("vbo.toml" if log.suffix == ".vbo" else "driver.toml")
            yield Case(log, sheet, log, driver if driver.exists() else None)


def _disguised(cases: list[Case], folder: Path, named: bool) -> list[Case]:
    random, disguised = np.random.default_rng(int(named)), []
    for number, case in enumerate(cases):
        table = pd.read_csv(case.log)[list(DISGUISES)]
        known, log = folder / f"known{number}.csv", folder / f"{'short' if named else 'bare'}{number}.csv"
        table.to_csv(known, index=False)
        table = table * [random.choice(factors) for _, factors in DISGUISES.values()]
        table.iloc[:, random.choice([1, 3, 4])] *= -1
        table.columns = [name for name, _ in DISGUISES.values()]
        table = table.iloc[:, [0, *random.permutation(4) + 1]]
        table.to_csv(log, index=False, header=True if named else [f"c{place}" for place in range(5)])
        disguised.append(Case(log, case.sheet, known))
    return disguised


def _outcome(case: Case, draft: Path) -> str:
    vehicle, driver = load_vehicle(case.sheet), load_driver(case.driver) if case.driver else None
    draft.unlink(missing_ok=True)
    inspect_log(case.log, dbc=driver and driver.dbc, draft=draft)
    try:
        runs = read_recording(case.log, vehicle, load_driver(draft)).runs
    except InputError:
        return "Asks"
    known = read_recording(case.known, vehicle, driver).runs
    return "Same" if len(runs) == len(known) and all(map(_same, runs, known)) else "Differs"


def _same(run: Run, known: Run) -> bool:
    found, right = ({"steering": one.road_wheel_angle, "speed": one.speed, **one.sensors} for one in (run, known))
    return abs(run.duration - known.duration) < 0.1 and all(
        name in found
        and np.abs(np.interp(run.time, known.time, values) - found[name]).max() <= TOLERANCE * np.abs(values).max()
        for name, values in right.items()
    )
