"""`design` with `objective = "posterior"`: a set of runs that leaves the narrowest posterior."""

import math
from pathlib import Path

from vehicle_id.bus.driver_file import load_driver
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.core.errors import InputError
from vehicle_id.core.files import output_folder
from vehicle_id.core.progress import Progress
from vehicle_id.core.provenance import Provenance, record_provenance, write_json
from vehicle_id.core.types import StrPath
from vehicle_id.design.information.envelope import Envelope
from vehicle_id.design.information.sensors import sensor_periods
from vehicle_id.design.information.set_design import SetDesign, design_set
from vehicle_id.design.information.spec import SetSpec
from vehicle_id.maneuvers.profile_file import read_profile, write_profile
from vehicle_id.maneuvers.profile_record import write_profile_record
from vehicle_id.models.vehicle import load_vehicle, vehicle_priors
from vehicle_id.report.design.set_page import set_page
from vehicle_id.report.render import write_page
from vehicle_id.workflows.design_result import DesignResult, other_profiles, sd_summary


def design_set_of_runs(
    spec: SetSpec,
    out: StrPath,
    vehicle: StrPath | None,
    driver: StrPath | None,
    seed: int,
    max_seconds: float | None,
    progress: Progress,
) -> DesignResult:
    sheet, driver_file = spec.file("vehicle", vehicle), spec.file("driver", driver)
    if sheet is None:
        raise InputError("there is no car to design for", 'Add vehicle = "SHEET.toml", or give --vehicle', spec.source)
    if max_seconds is not None and not max_seconds > 0:
        raise InputError(f"the budget is {max_seconds:g} s", "Give a time above 0", place="--max-seconds")
    car = load_vehicle(sheet).with_priors(vehicle_priors(spec.table.prior, spec.source))
    interface = load_driver(driver_file) if driver_file else None
    belief = Belief.before_driving(car, sensor_periods(interface, spec.table.sensors))
    provenance = record_provenance([spec.source, sheet, driver_file], seed, sensors=", ".join(belief.periods))
    envelope = Envelope(spec, belief, interface, seed)
    folder = output_folder(out)
    design = design_set(
        belief.for_new_runs(), envelope, spec.table.parameters, seed, progress, max_seconds=max_seconds or math.inf
    )

    profiles = export_runs(design, folder, envelope, provenance)
    warnings = (*design.warnings, *other_profiles(profiles))
    content = {"objective": "posterior", **set_content(design), "spec": spec.table.model_dump(exclude_none=True)}
    write_json(folder / "design.json", provenance, {**content, "warnings": warnings})
    write_page(folder / "report.html", set_page(design, car.name, provenance))
    summary = (
        *((run.profile.name, f"{run.profile.duration:g} s at {run.speed:g} m/s") for run in design.runs),
        *sd_summary(design.sd),
    )
    return DesignResult(profiles, folder / "report.html", summary, design.objective, warnings)


def export_runs(design: SetDesign, folder: Path, envelope: Envelope, provenance: Provenance) -> tuple[Path, ...]:
    """Write each profile with its record, and prove the steering limits again on what a reader gets from the file."""
    paths = tuple(folder / "profiles" / f"{run.profile.name}.csv" for run in design.runs)
    for run, path in zip(design.runs, paths, strict=True):
        write_profile(path, run.profile)
        written = read_profile(path)
        if broken := run.limits.violations(written.time, written.road_wheel_angle):
            path.unlink()
            raise InputError(f"the designed run was discarded: {broken[0]}", "Try another --seed", path)
        write_profile_record(path, envelope.designed_for(run.speed), provenance)
    return paths


def set_content(design: SetDesign) -> dict[str, object]:
    runs = [
        {
            "name": run.profile.name,
            "duration_s": run.profile.duration,
            "speed_mps": run.speed,
            "limits": run.limits,
            "lateral_acceleration_mps2": run.peak_acceleration,
            "length_m": run.length,
            "width_m": run.width,
            "predicted_sd": run.sd_alone,
        }
        for run in design.runs
    ]
    return {
        "objective_value": design.objective,
        "profiles": [f"profiles/{run.profile.name}.csv" for run in design.runs],
        "duration_s": sum(run.profile.duration for run in design.runs),
        "prior_sd": design.sd_before,
        "predicted_sd": design.sd,
        "runs": runs,
        "search": {"ending": design.ending},
    }
