import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from vehicle_id.cli.app import main
from vehicle_id.models.vehicle import load_vehicle

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    """The checkout, which holds the bundled folders."""
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """Third-party logs and reference values, which are kept beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "reference").is_dir():
        reason = f"needs the shared logs and reference values in {folder}"
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def paper_car():
    return load_vehicle(ROOT / "calibration" / "paper_car.toml")


@dataclass(frozen=True)
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs `vehicle-id` with the given arguments in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
