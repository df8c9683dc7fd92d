"""`export`: a stored result as linear models, as a table, or as another program's parameters."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal

from vehicle_id.calibration.handling.linear_models import LinearModels, linear_models
from vehicle_id.calibration.results.advice import DRY_RUN
from vehicle_id.core.errors import InputError, Notice, suggest
from vehicle_id.core.files import atomic_path
from vehicle_id.core.provenance import record_provenance
from vehicle_id.core.result_folders import move_aside
from vehicle_id.core.types import StrPath
from vehicle_id.models.terms import TERMS
from vehicle_id.report.exports.controller_files import apollo_file, autoware_file, openpilot_file
from vehicle_id.report.exports.model_files import GENERATOR, Export, csv_file, json_file, matlab_file
from vehicle_id.workflows.identifying.stored_result import StoredResult, open_result

Writer = Callable[[Export], bytes]

_BY_SUFFIX: dict[str, Writer] = {".json": json_file, ".mat": matlab_file, ".csv": csv_file}
_BY_PROGRAM: dict[str, Writer] = {"autoware": autoware_file, "apollo": apollo_file, "openpilot": openpilot_file}
_SPEED_MARGIN = 1.25
_MARKED_BYTES = 8192


def export_model(
    result: StrPath,
    out: StrPath | None = None,
    *,
    speed: float | None = None,
    program: Literal["autoware", "apollo", "openpilot"] | None = None,
) -> LinearModels:
    """Make a stored result's car linear at one speed, and write it for another program.

    Args:
        result: The folder that `identify_vehicle` wrote, or its result.json.
        out: The file to write: .json or .mat for the state-space models, or .csv for a table of the parameters. An
            earlier export of that name is moved aside. Without it, nothing is written.
        speed: In m/s. By default it is the median speed of the result's logs.
        program: Write the parameter file of this program instead, whatever `out` ends in.

    Returns:
        The state-space models, the physical and the equivalent values with their fit, and the warnings.

    Raises:
        InputError: An argument cannot be used, `out` is a file that is no export, or the result must be redone
            because it is from a release without body roll.
    """
    stored = open_result(result, paper_method=True)
    summary, belief = stored.summary, stored.belief
    speed = summary.speed_mps if speed is None else speed
    low, high = TERMS["v"].plausible
    if not low <= speed <= high:
        raise InputError(f"the speed is {speed:g}", f"Give it in m/s, between {low:g} and {high:g}", place="--speed")
    write = None if out is None else _writer(Path(out), program)

    estimates = {**summary.parameters, **{name: summary.derived[name] for name in ("C_f", "C_r")}}
    physical = {name: found.estimate for name, found in estimates.items()}
    best = belief.unknowns.point(belief.centre)
    models = linear_models(belief.model, best, physical, speed, has_ratio=not belief.angle_at_road_wheels)
    models = replace(models, warnings=tuple(_warnings(stored, models)), simulated=summary.simulated)
    if write and out is not None:
        estimates |= {name: summary.terms[name] for name in ("mass", "l_f", "steering_ratio") if name in summary.terms}
        provenance = record_provenance([stored.file], speed=speed, program=program)
        _replace(Path(out), write(Export(models, belief.vehicle.name, estimates, stored.fit("explained"), provenance)))
    return models


def _writer(file: Path, program: str | None) -> Writer:
    if file.exists() and not _may_replace(file):
        raise InputError("this exists, and is not an earlier export", "Give --out the name of a new file", file)
    if program is not None:
        if program.casefold() not in _BY_PROGRAM:
            raise InputError(f"there is no format '{program}'", suggest(program, _BY_PROGRAM), place="--as")
        return _BY_PROGRAM[program.casefold()]
    if file.suffix.casefold() not in _BY_SUFFIX:
        remedy = f"End it in {', '.join(_BY_SUFFIX)}, or add --as with one of {', '.join(_BY_PROGRAM)}"
        raise InputError("this name does not say what to write", remedy, file)
    return _BY_SUFFIX[file.suffix.casefold()]


def _may_replace(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        head = stream.read(_MARKED_BYTES)
    return not head or GENERATOR.encode() in head


def _replace(file: Path, content: bytes) -> None:
    with atomic_path(file) as temporary:
        temporary.write_bytes(content)
        if file.is_file() and file.stat().st_size:
            move_aside(file.parent, [file])


def _warnings(stored: StoredResult, models: LinearModels) -> Iterator[Notice]:
    summary, speed = stored.summary, f"{models.speed:.3g} m/s ({3.6 * models.speed:.0f} km/h)"
    if summary.simulated:
        yield Notice("simulated", DRY_RUN)
    yield from stored.doubts()
    if summary.method == "paper":
        text = "This result is from the paper's method, which knows no body roll, tyre lag or sensor delay."
        yield Notice("paper_method", f"{text} Its values are not the car's own. Use the default method's.")
    if not models.full.stable:
        yield Notice("unstable", f"The car is unstable at {speed}: its motion grows unless it is steered against.")
    slowest, fastest = (pick(v for run in summary.runs for v in run.speed_range_mps) for pick in (min, max))
    if not slowest / _SPEED_MARGIN <= models.speed <= fastest * _SPEED_MARGIN:
        text = (
            f"The logs were driven at {slowest:.3g} to {fastest:.3g} m/s, so nothing has checked the model at {speed}."
        )
        yield Notice("speed_not_driven", text)
    if models.steering_ratio is None:
        yield Notice(
            "no_steering_compliance",
            "The logs held the road wheels' own angle, so the front cornering stiffness leaves out the steering's "
            "compliance. From the steering wheel, the car understeers more than these values say.",
        )
    yield from summary.warnings
