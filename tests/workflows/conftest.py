import gzip
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from benchmarks.multibody import Car, draw_car, sheet, sweeps, write_log, write_sheet
from vehicle_id import identify_vehicle
from vehicle_id.calibration.results.estimates import Identification


@dataclass(frozen=True)
class Identified:
    car: Car
    folder: Path
    """With vehicle.toml, logs/ and result/."""
    result: Identification


@pytest.fixture(scope="session")
def identified(tmp_path_factory):
    """A multibody car, identified from three sweeps."""
    car, folder = draw_car(5), tmp_path_factory.mktemp("identified")
    (folder / "logs").mkdir()
    for number, run in enumerate(sweeps(car, 0)):
        write_log(run, folder / "logs" / f"run{number}.csv")
    conditions = {"load": "Two people", "tyres": "205/55 R16", "track": "Dry pad", "engineer": "<b>Test engineer</b>"}
    write_sheet({**conditions, "date": "2026-05-12", **sheet(car, mounting=True)}, folder / "vehicle.toml")
    return Identified(car, folder, identify_vehicle(folder / "logs", folder / "vehicle.toml", folder / "result"))


@pytest.fixture
def released(root, tmp_path, monkeypatch):
    """A working folder with a dry run and its result, both written by release 0.1.0."""
    folder = shutil.copytree(Path(__file__).parent / "released", tmp_path / "released")
    log = folder / "logs" / "01_turns.log"
    log.write_bytes(gzip.decompress(log.with_suffix(".log.gz").read_bytes()))
    for source, name in (("calibration/paper_car.toml", "vehicle.toml"), ("drivers/reference.toml", "driver.toml")):
        shutil.copyfile(root / source, folder / name)
    shutil.copyfile(root / "drivers" / "reference.dbc", folder / "reference.dbc")
    monkeypatch.chdir(folder)
    return folder
