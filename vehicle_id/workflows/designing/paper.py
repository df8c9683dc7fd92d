"""`paper`: the paper's numerical studies, done again."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vehicle_id.core.bundled import bundled_root
from vehicle_id.core.files import output_folder
from vehicle_id.core.progress import Progress, labelled, silent
from vehicle_id.core.provenance import read_json, record_provenance, write_json
from vehicle_id.core.result_folders import make_room
from vehicle_id.core.types import StrPath
from vehicle_id.design.execution.workers import Workers
from vehicle_id.design.sensitivity.paper import figures, spring_damper
from vehicle_id.design.sensitivity.paper.figures import Study
from vehicle_id.design.sensitivity.problem import Problem
from vehicle_id.design.sensitivity.spec import load_spec
from vehicle_id.design.sensitivity.systems.loading import open_system
from vehicle_id.maneuvers.catalogue import PAPER_LIMITS, sine
from vehicle_id.maneuvers.families.space import Signal
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.profile_file import read_profile
from vehicle_id.maneuvers.signal_file import TIME, read_signals
from vehicle_id.report.design.paper_page import paper_page, profile_chart, response_chart, sampling_chart
from vehicle_id.report.render import write_page
from vehicle_id.workflows.designing.design import design_maneuvers
from vehicle_id.workflows.designing.rank import rank_maneuvers

_CAR_DESIGNS = ("ramps", "sine", "ramps_nonlinear")
_PRINTED_AMPLITUDE, _PRINTED_FREQUENCY = 0.139, 0.17


@dataclass(frozen=True)
class PaperResult:
    """The result of `paper`."""

    studies: tuple[Study, ...]
    report: Path


@dataclass(frozen=True)
class _Designed:
    profile: Path
    signal: Mapping[str, Any]
    seconds: float


def redo_paper(out: StrPath, *, seed: int = 0, progress: Progress = silent) -> PaperResult:
    """Redo the paper's numerical studies, and put our values beside the printed ones.

    Args:
        out: The folder for `paper.json` and `report.html`. Each design and the ranking get a folder in it.
        seed: Fixes the searches and the samples.
        progress: Is called with a task's name, the amount done and the total.

    Returns:
        The studies with their figures, and the path of the report.

    Raises:
        InputError: `out` cannot be written.
    """
    specs, sheet = bundled_root() / "maneuvers" / "paper", bundled_root() / "calibration" / "paper_car.toml"
    provenance = record_provenance([sheet, *sorted(specs.glob("*.toml"))], seed)
    folder = output_folder(out)
    small = {name: _design(specs / f"spring_damper_{name}.toml", folder, seed, progress) for name in "cd"}
    cars = {name: _design(specs / f"{name}.toml", folder, seed, progress) for name in _CAR_DESIGNS}
    response, errors = spring_damper.sine_response(), spring_damper.sampling_errors(seed, progress)
    ranked = [specs / "reference", cars["ramps"].profile, cars["sine"].profile]
    ranking = rank_maneuvers(ranked, sheet, folder / "ranking", seed=seed, progress=progress)
    impacts = [impact["J_z"] for impact in ranking.impact.values()]
    profiles = {name: read_profile(design.profile) for name, design in cars.items()}
    profiles["the printed sine"] = sine(Limits(_PRINTED_AMPLITUDE, PAPER_LIMITS.rate), _PRINTED_FREQUENCY)
    shown = (
        (figures.sensitivity_study(response), response_chart(response)),
        (figures.optimum_study({name: design.signal for name, design in small.items()}), None),
        (_estimate_study(small, seed), None),
        (figures.sampling_study(errors), sampling_chart(errors)),
        (_vehicle_study(cars, profiles, specs / "ramps.toml"), profile_chart(profiles)),
        (figures.ranking_study(impacts[:-2], impacts[-2:]), None),
    )
    studies = tuple(study for study, _ in shown)
    make_room(folder, "paper")
    write_json(folder / "paper.json", provenance, {"studies": studies})
    write_page(folder / "report.html", paper_page(shown, provenance))
    return PaperResult(studies, folder / "report.html")


def _design(spec: Path, folder: Path, seed: int, progress: Progress) -> _Designed:
    start = time.monotonic()
    result = design_maneuvers(spec, folder / spec.stem, seed=seed, progress=labelled(progress, spec.stem))
    (signal,) = read_json(folder / spec.stem / "design.json")["signals"].values()
    return _Designed(result.finished_profiles()[0], signal, time.monotonic() - start)


def _estimate_study(designs: Mapping[str, _Designed], seed: int) -> Study:
    tables = {name: read_signals(design.profile, ["force"]) for name, design in designs.items()}
    signals = {name: Signal(table.pop(TIME), table) for name, table in tables.items()}
    sets = {**{name: [signal] for name, signal in signals.items()}, "both": list(signals.values())}
    return figures.estimate_study({name: spring_damper.estimate(own, seed) for name, own in sets.items()})


def _vehicle_study(designs: Mapping[str, _Designed], profiles: Mapping[str, Profile], linear_spec: Path) -> Study:
    spec, alone = load_spec(linear_spec), Workers(None, 1)
    with open_system(spec, alone) as system:
        problem = Problem(spec, system, alone, seed=0)
    inputs = np.array([[profile.angle_at(problem.space.time)] for profile in profiles.values()])
    scores = dict(zip(profiles, (-problem.costs_of_inputs(inputs)).tolist(), strict=True))
    seconds = {name: design.seconds for name, design in designs.items()}
    return figures.vehicle_study(scores, designs["sine"].signal, seconds)
