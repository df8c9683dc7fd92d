"""`demo`: design, play to the simulated car, identify from the logs, and compare."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from vehicle_id.calibration.results.comparison import Comparison
from vehicle_id.core.bundled import bundled_root
from vehicle_id.core.files import output_folder
from vehicle_id.core.progress import Progress, labelled, silent
from vehicle_id.core.provenance import record_provenance, write_json
from vehicle_id.core.types import StrPath
from vehicle_id.models.rolling.variants import car_model
from vehicle_id.models.vehicle import load_vehicle
from vehicle_id.report.design.demo_page import demo_page
from vehicle_id.report.render import write_page
from vehicle_id.workflows.designing.design import design_maneuvers
from vehicle_id.workflows.driving.play import play_profiles
from vehicle_id.workflows.identifying.compare import compare_sets, file_name

PAPER_SPEED = 13.89
# The simulated car is not the sheet's nominal one, and its sensors are not ideal.
_TRUTH = {
    **{"J_z": 5400.0, "K_f": 10.2, "K_r": 17.5, "steering_ratio": 15.2, "steering_offset": 0.001},
    **{"yaw_rate_bias": 0.003, "yaw_rate_delay": 0.02},
    **{"lateral_acceleration_bias": -0.1, "lateral_acceleration_delay": 0.015},
}


@dataclass(frozen=True)
class DemoResult:
    """The result of `demo`."""

    comparison: Comparison
    truth: Mapping[str, float]
    """The simulated car's terms, which the identification never sees."""
    report: Path


def run_demo(out: StrPath = "demo-out", *, seed: int = 0, progress: Progress = silent) -> DemoResult:
    """Design runs, play them and the paper's sets to the simulated car, and compare what each set identifies.

    Args:
        out: The folder for `designs/`, `logs/`, the comparison, `truth.json` and `report.html`.
        seed: Fixes the designs and the simulated car's noise.
        progress: Is called with a task's name, the amount done and the total.

    Returns:
        The comparison, the simulated car's true terms in SI units, and the path of the report.

    Raises:
        InputError: `out` cannot be written.
        PlaybackError: A dry run was interrupted.
    """
    folder, root = output_folder(out), bundled_root()
    sheet, driver = root / "calibration" / "paper_car.toml", root / "drivers" / "reference.toml"
    played = {
        name: play_profiles(
            profiles,
            sheet,
            driver,
            folder / "logs" / file_name(name),
            speed=None if name == "vehicle-id" else PAPER_SPEED,
            seed=seed,
            truth=_TRUTH,
            resume=True,
            progress=labelled(progress, name),
        )
        for name, profiles in demo_sets(folder / "designs", seed, progress).items()
    }
    logs, terms = {name: result.logs for name, result in played.items()}, played["vehicle-id"].truth
    # The accelerometer rolls with the body, so it also reads a part of gravity.
    truth = {**terms, "roll_gain": 1 + float(car_model(load_vehicle(sheet), "rolling").roll_gradient(terms))}
    comparison = compare_sets(logs, sheet, folder, driver=driver, seed=seed, progress=progress)
    provenance = record_provenance([*(log for own in logs.values() for log in own), sheet, driver], seed)
    write_json(folder / "truth.json", provenance, {"truth": truth})
    write_page(folder / "report.html", demo_page(comparison, truth, provenance))
    return DemoResult(comparison, truth, folder / "report.html")


def demo_sets(folder: Path, seed: int, progress: Progress) -> dict[str, list[Path]]:
    """The profiles of the paper's three sets and of ours, designed into `folder`."""
    specs = bundled_root() / "maneuvers"

    def designed(spec: Path) -> tuple[Path, ...]:
        result = design_maneuvers(spec, folder / spec.stem, seed=seed, progress=labelled(progress, spec.name))
        return result.finished_profiles()

    reference = [specs / "paper" / "reference" / f"ref{number}.csv" for number in range(1, 6)]
    return {
        "Ref. #1-#3": reference[:3],
        "Ref. #1-#5": reference,
        "Opt. #1-#2": [*designed(specs / "paper" / "ramps.toml"), *designed(specs / "paper" / "sine.toml")],
        "vehicle-id": [*designed(specs / "yaw_inertia.toml")],
    }
