"""`design` with the paper's objective: one signal that makes an output most sensitive to a parameter."""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.files import output_folder
from vehicle_id.core.progress import Progress
from vehicle_id.core.provenance import record_provenance, write_json
from vehicle_id.core.result_folders import make_room
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.core.types import StrPath
from vehicle_id.design.execution.workers import Workers
from vehicle_id.design.sensitivity.excitation import Excitation, design_excitation
from vehicle_id.design.sensitivity.methods import method_name
from vehicle_id.design.sensitivity.spec import Spec
from vehicle_id.design.sensitivity.systems.loading import open_system
from vehicle_id.drivers.planning.plan import plan_straight_profile
from vehicle_id.drivers.planning.room import STEP, Room, room_needed
from vehicle_id.maneuvers.limits import peaks
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.profile_file import ANGLE, SPEED, read_profile
from vehicle_id.maneuvers.profile_record import DesignCar, DesignedFor, write_profile_record
from vehicle_id.maneuvers.signal_file import TIME, read_signals, write_signals
from vehicle_id.models.nominal import NominalCar
from vehicle_id.models.vehicle import Vehicle
from vehicle_id.report.blocks import Text
from vehicle_id.report.design.design_page import design_page
from vehicle_id.report.design.prediction import prediction_blocks
from vehicle_id.report.render import write_page
from vehicle_id.workflows.designing.design_result import DesignResult, other_profiles, sd_summary
from vehicle_id.workflows.designing.predictor import sd_predictor


def design_signal(
    spec: Spec,
    out: StrPath,
    pool: Workers,
    driver: StrPath | None,
    predict: bool,
    resume: bool,
    seed: int,
    progress: Progress,
) -> DesignResult:
    with open_system(spec, pool) as system:
        predictor = sd_predictor(spec, system, driver, required=True) if predict else None
        method = method_name(spec, system)
        provenance = record_provenance([spec.source, *system.files, driver], seed, model=system.name, method=method)
        folder = output_folder(out)
        with one_blas_thread():
            design = design_excitation(
                spec, system, pool, folder / "checkpoint.jsonl", resume=resume, seed=seed, progress=progress
            )
    profile = folder / "profiles" / f"{design.name}.csv"
    make_room(folder, "design", provenance.inputs, also=[profile])
    _export(profile, design, spec.table.speed)
    room = None
    if system.vehicle and system.steered:
        designed_for = _designed_for(design, system.vehicle, spec.table.speed)
        write_profile_record(profile, designed_for, provenance)
        room = _room(read_profile(profile), designed_for.speed, system.vehicle.nominal_car)
    prediction = predictor([read_profile(profile)], seed, progress) if predictor else None
    warnings = (*design.notices, *(prediction.warnings if prediction else ()), *other_profiles([profile]))
    content = {**_content(design, spec, profile.relative_to(folder), warnings), "room": room and room.as_table()}
    write_json(folder / "design.json", provenance, {**content, "predicted_sd": prediction and prediction.together})
    page = design_page(design, warnings, provenance)
    cards, *rest = page.blocks
    rest = [Text(f"Room needed: {room}."), *rest] if room else rest
    write_page(folder / "report.html", replace(page, blocks=[cards, *prediction_blocks(prediction), *rest]))
    summary = (*_summary(design), *sd_summary(prediction.together if prediction else {}))
    return DesignResult((profile,), folder / "report.html", summary, design.assessment.value, warnings)


def _export(path: Path, design: Excitation, speed: float | None) -> None:
    """Write the profile, and prove the limits again on what a reader gets from the file."""
    signal = design.signal
    held = {SPEED: np.full(len(signal.time), speed)} if speed and design.system.steered else {}
    write_signals(path, signal.time, {**signal.values, **held})
    written = read_signals(path, list(signal.values), list(held))
    for name, limits in design.limits.items():
        if broken := limits.violations(written[TIME], written[name]):
            path.unlink()
            raise InputError(f"the designed {name} was discarded: {broken[0]}", "Try another --seed", path)


def _designed_for(design: Excitation, vehicle: Vehicle, speed: float | None) -> DesignedFor:
    limits, speed = design.limits[ANGLE], speed or design.system.priors.get("v", vehicle.prior("v")).mean
    return DesignedFor(
        vehicle=DesignCar.of(vehicle.nominal_car), speed=speed, amplitude=limits.amplitude, rate=limits.rate
    )


def _room(profile: Profile, speed: float, vehicle: NominalCar) -> Room | None:
    """None for a profile that ends turned, since the driver file decides how `play` leads out of that."""
    held = replace(profile, speed=np.full(len(profile.time), speed))
    return None if profile.road_wheel_angle[-1] else room_needed(plan_straight_profile(held, STEP), vehicle)


def _content(design: Excitation, spec: Spec, profile: Path, warnings: tuple[Notice, ...]) -> dict[str, object]:
    assessment, own = design.assessment, design.system.own
    inputs = {}
    for name, values in design.signal.values.items():
        amplitude, rate = peaks(design.signal.time, values)
        inputs[name] = {"amplitude": amplitude, "rate": rate, "limits": design.limits[name], **design.description[name]}
    constraints = zip(design.objective.constraints, assessment.usage, strict=True)
    return {
        "objective": "sensitivity",
        "objective_value": assessment.value,
        "profiles": [profile.as_posix()],
        "duration_s": assessment.time[-1],
        "signals": inputs,
        "impact": assessment.impact,
        "constraints": [{"constraint": str(constraint), "usage": usage} for constraint, usage in constraints],
        "search": {
            "ending": design.search.ending,
            "candidates": design.search.evaluations,
            "failed_candidates": design.search.failures,
            "warm_start": design.warm_start,
            **(asdict(own.counts) if own else {}),
        },
        "priors": {name: prior.as_entry() for name, prior in design.system.priors.items()},
        "spec": spec.table.model_dump(exclude_none=True),
        "warnings": warnings,
    }


def _summary(design: Excitation) -> tuple[tuple[str, str], ...]:
    assessment = design.assessment
    impacts = [
        (f"Impact of {parameter} on {output}", f"{impact[parameter]:.4g}")
        for output, impact in assessment.impact.items()
        for parameter in design.objective.question.parameters
    ]
    return (("Objective J", f"{assessment.value:.4g}"), *impacts, ("Candidates", f"{design.search.evaluations:,}"))
