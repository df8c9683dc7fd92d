"""`rank`: how much each of some maneuvers tells about each parameter."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.files import output_folder, write_csv
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.provenance import record_provenance, write_json
from vehicle_id.core.result_folders import make_room
from vehicle_id.core.toml_file import validate
from vehicle_id.core.types import StrPath
from vehicle_id.design.execution.workers import open_workers
from vehicle_id.design.information.forecasting.prediction import Prediction
from vehicle_id.design.sensitivity.methods import method_name
from vehicle_id.design.sensitivity.ranking import Maneuver, Ranking, rank
from vehicle_id.design.sensitivity.spec import MOST_STEPS, MethodName, Spec, SpecTable, load_spec
from vehicle_id.design.sensitivity.systems.loading import input_columns, open_system
from vehicle_id.maneuvers.families.space import Signal
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.profile_file import ANGLE, find_profiles, read_profile
from vehicle_id.maneuvers.signal_file import TIME, read_signals
from vehicle_id.report.design.ranking_page import ranking_page
from vehicle_id.report.render import write_page
from vehicle_id.sensitivity.polynomials import Order
from vehicle_id.workflows.designing.predictor import sd_predictor

_MOST_PROFILES = 500


@dataclass(frozen=True)
class RankResult:
    """The result of `rank`."""

    impact: Mapping[str, Mapping[str, float]]
    """By maneuver and parameter."""
    duration: Mapping[str, float]
    of_interest: tuple[str, ...]
    redundant: Mapping[str, str]
    uncovered: tuple[str, ...]
    report: Path
    warnings: tuple[Notice, ...]
    prediction: Prediction | None
    """The sd that `identify` is expected to give; None for a model that is not a vehicle sheet's car."""


def rank_maneuvers(
    profiles: Sequence[StrPath],
    vehicle: StrPath | None,
    out: StrPath,
    *,
    spec: StrPath | Mapping[str, Any] | None = None,
    model: Literal["linear", "nonlinear"] | None = None,
    method: MethodName | None = None,
    output: str | None = None,
    order: Order | None = None,
    noise: float | None = None,
    driver: StrPath | None = None,
    target_sd: str | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> RankResult:
    """Score profiles, or folders of them, and write `ranking.json`, `ranking.csv` and `report.html` to `out`.

    Args:
        profiles: CSV files, or folders of them.
        vehicle: The vehicle sheet. It may be None if `spec` names the model.
        out: The folder for the results.
        spec: A design spec, as a TOML file or a dict, with the model and the settings. Other arguments win.
        model: The built-in car to use; by default the linear one.
        method: Polynomial chaos, the default for a linear model, or optimal transport.
        output: The measured output; by default the yaw rate.
        order: "first" counts each parameter on its own, and "total" includes its interactions.
        noise: The standard deviation (sd) of the output's noise, in the output's unit. It is the noise floor.
        driver: A driver file, whose sensors and limits the predicted sd counts on.
        target_sd: A wanted sd, such as "J_z=5%". The result then names the shortest subset that gives it.
        seed: Fixes the samples.
        workers: The number of local processes for a user's own model.
        scheduler: The address of a Dask cluster on which to run a user's own model.
        executor: Any other executor on which to run it.
        progress: Is called with a task's name, the amount done and the total.

    Returns:
        Each maneuver's impact and duration in s, the redundant maneuvers, the uncovered parameters, the predicted sd,
        the path of the report, and the warnings.

    Raises:
        InputError: A file or an argument cannot be used, or the model fails in every maneuver.
    """
    if vehicle is None and spec is None:
        raise InputError("there is no model to rank on", "Give --vehicle SHEET, or --spec SPEC for your own model")
    loaded = _with_options(load_spec({} if spec is None else spec), model, method, output, order).with_vehicle(vehicle)
    files = _profile_files(profiles)
    maneuvers = [_read(file, name, loaded) for file, name in zip(files, _names(files), strict=True)]
    speeds = [None if maneuver.speed is None else float(maneuver.speed.max()) for maneuver in maneuvers]
    with open_workers(workers, scheduler, executor) as pool, open_system(loaded, pool, speeds) as system:
        loaded = _with_noise(loaded, (loaded.table.cost.outputs or system.outputs)[0], noise)
        predictor = sd_predictor(loaded, system, driver, target_sd, required=bool(driver or target_sd))
        settings = {"model": system.name, "method": method_name(loaded, system), "order": loaded.table.cost.order}
        provenance = record_provenance([*files, loaded.source, *system.files, driver], seed, **settings, noise=noise)
        folder = output_folder(out)
        ranking = rank(maneuvers, loaded, system, seed, progress)
    prediction = predictor([_as_profile(each) for each in maneuvers], seed, progress) if predictor else None
    durations = {maneuver.name: maneuver.duration for maneuver in maneuvers}
    if prediction:
        # Impact does not see what a second speed or quicker steering tells apart.
        redundant = {a: b for a, b in ranking.redundant.items() if not prediction.tells_more(a, b, durations)}
        ranking = replace(ranking, redundant=redundant, notices=(*ranking.notices, *prediction.warnings))
    make_room(folder, "ranking", provenance.inputs)
    write_json(folder / "ranking.json", provenance, _content(ranking, prediction))
    _write_table(folder / "ranking.csv", ranking)
    write_page(folder / "report.html", ranking_page(ranking, prediction, provenance))
    return RankResult(
        {score.maneuver.name: score.impact for score in ranking.scores},
        durations,
        ranking.of_interest,
        ranking.redundant,
        ranking.uncovered,
        folder / "report.html",
        ranking.notices,
        prediction,
    )


def _with_options(spec: Spec, model: str | None, method: str | None, output: str | None, order: str | None) -> Spec:
    given = validate({"model": model or "linear", "method": method, "cost": {"order": order or "first"}}, SpecTable)
    cost = {"outputs": (output,) if output else spec.table.cost.outputs, "order": order or spec.table.cost.order}
    return spec.changed(model=model, method=given.method, cost=spec.table.cost.model_copy(update=cost))


def _with_noise(spec: Spec, output: str, noise: float | None) -> Spec:
    if noise is None:
        return spec
    if not 0 <= noise < math.inf:
        raise InputError(f"the noise is {noise:g}", "Give an sd of 0 or more, in the output's unit", place="--noise")
    return spec.changed(noise=spec.table.noise.model_copy(update={"measurement": {output: noise}}))


def _profile_files(profiles: Sequence[StrPath]) -> list[Path]:
    files = find_profiles([profiles] if isinstance(profiles, str | Path) else profiles)
    if not 0 < len(files) <= _MOST_PROFILES:
        raise InputError(f"there are {len(files)} profiles", f"Give 1 to {_MOST_PROFILES}")
    return list(dict.fromkeys(files))


def _names(files: Sequence[Path]) -> list[str]:
    """Each file's stem, or its path where two share one."""
    counts = Counter(file.stem for file in files)
    return [file.stem if counts[file.stem] == 1 else file.as_posix() for file in files]


def _read(file: Path, name: str, spec: Spec) -> Maneuver:
    inputs = input_columns(spec)
    if inputs == (ANGLE,):
        profile = read_profile(file)
        maneuver = Maneuver(name, Signal(profile.time, {ANGLE: profile.road_wheel_angle}), profile.speed)
    else:
        columns = read_signals(file, inputs)
        maneuver = Maneuver(name, Signal(columns[TIME], {column: columns[column] for column in inputs}))
    longest = MOST_STEPS * spec.table.signal.step
    if maneuver.duration > longest:
        raise InputError(f"it lasts {maneuver.duration:g} s, more than {longest:g} s", "Rank it in parts", file)
    return maneuver


def _as_profile(maneuver: Maneuver) -> Profile:
    return Profile(maneuver.name, maneuver.signal.time, maneuver.signal.values[ANGLE], maneuver.speed)


def _content(ranking: Ranking, prediction: Prediction | None) -> dict[str, object]:
    maneuvers = [
        {
            "name": score.maneuver.name,
            "duration_s": score.maneuver.duration,
            "impact": score.impact,
            "impact_per_second": score.impact_per_second,
            "predicted_sd": prediction and prediction.each[score.maneuver.name],
            "redundant_to": ranking.redundant.get(score.maneuver.name),
        }
        for score in ranking.scores
    ]
    return {
        "output": ranking.output,
        "maneuvers": maneuvers,
        "best": {parameter: score.maneuver.name for parameter, score in ranking.best.items()},
        "redundant": list(ranking.redundant),
        "uncovered": ranking.uncovered,
        "prior_sd": prediction and prediction.before,
        "predicted_sd": prediction and prediction.together,
        "shortest_subset": prediction and prediction.subset,
        "warnings": ranking.notices,
    }


def _write_table(path: Path, ranking: Ranking) -> None:
    rows = [
        (score.maneuver.name, score.maneuver.duration, parameter, impact, score.impact_per_second[parameter])
        for score in ranking.scores
        for parameter, impact in score.impact.items()
    ]
    write_csv(path, ("maneuver", "duration_s", "parameter", "impact", "impact_per_second"), rows)
