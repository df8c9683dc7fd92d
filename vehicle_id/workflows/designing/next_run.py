"""`next`: from an identification and a target to the run that helps most."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from vehicle_id.bus.driver_file import load_driver
from vehicle_id.calibration.posterior.belief import Belief, is_single_track
from vehicle_id.calibration.results.estimates import Estimate
from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.files import output_folder
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.provenance import read_json, record_provenance, write_json
from vehicle_id.core.result_folders import make_room
from vehicle_id.core.toml_file import read_toml
from vehicle_id.core.types import StrPath
from vehicle_id.design.information.advice import Advice, advise
from vehicle_id.design.information.envelope import Envelope
from vehicle_id.design.information.sensors import sensor_periods
from vehicle_id.design.information.spec import SetSpec
from vehicle_id.design.information.target import Target
from vehicle_id.maneuvers.profile_record import record_path
from vehicle_id.models.terms import TERMS
from vehicle_id.report.design.next_page import next_page
from vehicle_id.report.render import write_page
from vehicle_id.workflows.designing.design_set import export_runs, set_content

_PROFILE = "next"
_SINGLE_TRACK = Notice(
    "single_track_result",
    "This result comes from a single-track model, which puts a rolling car's J_z about a fifth too low. "
    "Run `identify` on its logs again before you rely on it.",
)


def plan_next_run(
    result: StrPath,
    target: str,
    out: StrPath,
    *,
    spec: StrPath | None = None,
    driver: StrPath | None = None,
    by_hand: bool = False,
    seed: int = 0,
    progress: Progress = silent,
) -> Advice:
    """Say whether a result meets a target, and design the run that helps most if it does not.

    Writes `next.json`, `report.html` and, where a run helps, `profiles/next.csv` to `out`.

    Args:
        result: A `result.json` of `identify`, or its folder.
        target: Half of the wanted 90 % interval, as a share ("J_z=5%") or in the parameter's unit ("J_z=200").
        out: The folder for the results.
        spec: A design spec with the posterior objective, which gives the limits, the speeds and the track.
        driver: A driver file, whose limits and sensors the run is planned for.
        by_hand: Plans a run that a person can steer, with `run_card.html` to print.
        seed: Fixes the search.
        progress: Is called with a task's name, the amount done and the total.

    Returns:
        The outcome ("met", "drive" or "out_of_reach"), a message, the number of runs needed, and the warnings.

    Raises:
        InputError: A file or the target cannot be used, or two limits leave no run.
    """
    wanted = Target.parse(target, "--target")
    file = Path(result) / "result.json" if Path(result).is_dir() else Path(result)
    document = read_json(file)
    now, verdict = _estimate(document, wanted.parameter, file)
    found = Belief.from_result(document, file)
    plan = SetSpec.of(read_toml(spec) if spec else {}, spec).one_run().by_hand(by_hand)
    driver_file = plan.file("driver", driver)
    interface = load_driver(driver_file) if driver_file else None
    periods = sensor_periods(interface, plan.table.sensors) if interface or plan.table.sensors else None
    provenance = record_provenance([file, spec, driver_file], seed, target=str(wanted))
    envelope = Envelope(plan, found, interface, seed)
    folder = output_folder(out)

    advice = advise(found, now, wanted, periods, envelope, seed, progress)
    if advice.outcome == "met" and verdict != "identified":
        text = (
            f"The interval is narrow enough, but the verdict on {wanted.parameter} is {verdict}: see why in its report."
        )
        advice = replace(advice, warnings=(Notice("not_identified", text),))
    if is_single_track(document):
        advice = replace(advice, warnings=(_SINGLE_TRACK, *advice.warnings))
    # An earlier advice's profile must not be played by mistake.
    profile = folder / "profiles" / f"{_PROFILE}.csv"
    make_room(folder, "next", provenance.inputs, also=[profile, record_path(profile)])
    content: dict[str, object] = {}
    if advice.design:
        runs = tuple(replace(run, profile=replace(run.profile, name=_PROFILE)) for run in advice.design.runs)
        design = replace(advice.design, runs=runs)
        advice = replace(advice, design=design, warnings=(*advice.warnings, *design.warnings))
        export_runs(design, folder, envelope, provenance)
        content = set_content(design)
    fields = ("outcome", "message", "runs_needed", "outlook", "remedies", "warnings")
    advice = replace(advice, simulated=document.get("simulated") is True)
    content["simulated"] = document.get("simulated")  # Release 0.1.0 did not store it.
    write_json(folder / "next.json", provenance, {**content, **{name: getattr(advice, name) for name in fields}})
    write_page(
        folder / "report.html", replace(next_page(advice, found.vehicle.name, provenance), simulated=advice.simulated)
    )
    return advice


def _estimate(document: Mapping[str, Any], name: str, file: Path) -> tuple[Estimate, str]:
    if document.get("method") == "paper":
        raise InputError("the paper's method gives no interval to plan on", "Run `identify` without --method", file)
    try:
        entry = document["parameters"][name]
        low, high = map(float, entry["interval_90"])
        found = Estimate(float(entry["estimate"]), float(entry["sd"]), (low, high), TERMS[name].unit)
        if not 0 < low <= found.estimate <= high < math.inf:
            raise ValueError
        if low == high:
            raise InputError(
                f"the sheet fixed {name}, so no run can narrow it", "Give it an sd, and identify again", file
            )
        return found, str(entry["verdict"])
    except (KeyError, TypeError, ValueError):
        raise InputError(f"it holds no estimate of {name}", "Give a result.json that `identify` wrote", file) from None
