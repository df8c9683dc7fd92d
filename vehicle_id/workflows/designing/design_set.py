"""`design` with `objective = "posterior"`: a set of runs that leaves the narrowest posterior."""

import math
from dataclasses import replace
from pathlib import Path

from vehicle_id.bus.driver_file import load_driver
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.core.errors import InputError
from vehicle_id.core.files import output_folder
from vehicle_id.core.progress import Progress
from vehicle_id.core.provenance import Provenance, record_provenance, write_json
from vehicle_id.core.result_folders import make_room
from vehicle_id.core.types import StrPath
from vehicle_id.design.information.envelope import Envelope
from vehicle_id.design.information.sensors import sensor_periods
from vehicle_id.design.information.set_design import DesignedRun, SetDesign, design_set
from vehicle_id.design.information.shortfall import find_shortfall, unused_time
from vehicle_id.design.information.spec import SetSpec
from vehicle_id.maneuvers.profile_file import read_profile, write_profile
from vehicle_id.maneuvers.profile_record import write_profile_record
from vehicle_id.models.vehicle import load_vehicle, vehicle_priors
from vehicle_id.report.design.run_card_page import run_card_page
from vehicle_id.report.design.set_page import set_page
from vehicle_id.report.render import write_page
from vehicle_id.workflows.designing.design_result import DesignResult, other_profiles, sd_summary

RUN_CARD = "run_card.html"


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
    design = design_set(belief, envelope, spec.table.parameters, seed, progress, max_seconds=max_seconds or math.inf)
    shortfall = find_shortfall(design, belief, envelope, seed, progress) if design.ending != "interrupted" else None
    notices = (*([shortfall.notice()] if shortfall else []), *unused_time(design, envelope), *design.warnings)
    design = replace(design, warnings=notices)

    names = [folder / "profiles" / f"{run.profile.name}.csv" for run in design.runs]
    make_room(folder, "design", provenance.inputs, also=names)
    profiles = export_runs(design, folder, envelope, provenance)
    warnings = (*design.warnings, *other_profiles(profiles))
    content = {"objective": "posterior", **set_content(design), "spec": spec.table.model_dump(exclude_none=True)}
    write_json(folder / "design.json", provenance, {**content, "shortfall": shortfall, "warnings": warnings})
    write_page(folder / "report.html", set_page(design, shortfall, car.name, provenance))
    summary = (
        *((run.profile.name, _in_words(run)) for run in design.runs),
        *sd_summary(design.sd),
        *((f"Expected verdict on {name}", design.verdicts[name]) for name in design.parameters),
    )
    card = folder / RUN_CARD if design.by_hand else None
    return DesignResult(profiles, folder / "report.html", summary, design.objective, warnings, card)


def _in_words(run: DesignedRun) -> str:
    return f"{run.profile.duration:g} s at {run.speed:g} m/s, in {run.room.length:.0f} m × {run.room.lane_width:.1f} m"


def export_runs(design: SetDesign, folder: Path, envelope: Envelope, provenance: Provenance) -> tuple[Path, ...]:
    """Write each profile with its record, and the run card if a person steers.

    The steering limits are proven again on what a reader gets from the file.
    """
    paths = tuple(folder / "profiles" / f"{run.profile.name}.csv" for run in design.runs)
    for run, path in zip(design.runs, paths, strict=True):
        write_profile(path, run.profile)
        written = read_profile(path)
        if broken := run.limits.violations(written.time, written.road_wheel_angle):
            path.unlink()
            raise InputError(f"the designed run was discarded: {broken[0]}", "Try another --seed", path)
        write_profile_record(path, envelope.designed_for(run.speed), provenance)
    if design.by_hand:
        write_page(
            folder / RUN_CARD, run_card_page(design, envelope.vehicle.name, envelope.vehicle.steering_ratio, provenance)
        )
    return paths


def set_content(design: SetDesign) -> dict[str, object]:
    runs = [
        {
            "name": run.profile.name,
            "duration_s": run.profile.duration,
            "speed_mps": run.speed,
            "limits": run.limits,
            "lateral_acceleration_mps2": run.peak_acceleration,
            "limits_reached": run.limits_reached,
            "length_m": run.room.ahead,
            "width_m": run.room.lane_width,
            "room": run.room.as_table(),
            "predicted_sd": run.sd_alone,
        }
        for run in design.runs
    ]
    return {
        "objective_value": design.objective,
        "profiles": [f"profiles/{run.profile.name}.csv" for run in design.runs],
        "duration_s": design.duration,
        "prior_sd": design.sd_before,
        "predicted_sd": design.sd,
        "predicted_verdict": design.verdicts,
        "by_hand": design.by_hand,
        "runs": runs,
        "search": {"ending": design.ending},
    }
