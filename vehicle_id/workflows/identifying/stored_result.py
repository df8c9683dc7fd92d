"""A result of `identify`, read back for `validate` and `export`."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat

from vehicle_id.calibration.posterior.belief import Belief, is_single_track
from vehicle_id.calibration.results.estimates import Estimate, Parameter
from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.provenance import read_json
from vehicle_id.core.result_folders import result_kinds
from vehicle_id.core.types import StrPath
from vehicle_id.models.terms import PARAMETERS

_FILE = "result.json"


class _Table(BaseModel):
    """Unknown keys are passed over, so that a later version may add some."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class _Input(_Table):
    path: str
    sha256: str


class _Run(_Table):
    speed_range_mps: tuple[PositiveFloat, PositiveFloat]
    fingerprint: list[float]


class _Settings(_Table):
    posterior: str = "laplace"
    start: float | None = Field(None, alias="from")
    end: float | None = Field(None, alias="to")


class _Origin(_Table):
    inputs: list[_Input]
    settings: _Settings


class Summary(_Origin):
    """The keys of result.json that are read back, other than `state`."""

    simulated: bool
    method: str
    speed_mps: PositiveFloat
    parameters: dict[str, Parameter]
    derived: dict[str, Estimate]
    terms: dict[str, Estimate]
    fit: dict[str, float]
    warnings: list[Notice]
    runs: list[_Run] = Field(min_length=1)


@dataclass(frozen=True, eq=False)
class StoredResult:
    file: Path
    summary: Summary
    belief: Belief

    def fit(self, figure: str) -> dict[str, float]:
        """The fit's "rms" or "explained" for each sensor."""
        ending = f"_{figure}"
        return {key.removesuffix(ending): value for key, value in self.summary.fit.items() if key.endswith(ending)}

    def doubts(self) -> list[Notice]:
        """A warning for each parameter that is not identified."""
        return [
            Notice(
                f"parameter_{found.verdict}",
                f"{name} is {'only weakly' if found.verdict == 'weak' else 'not'} identified in the result: its 90 % "
                f"interval is {found.interval_90[0]:.4g} to {found.interval_90[1]:.4g} {found.unit}. {found.reason}",
            )
            for name, found in self.summary.parameters.items()
            if found.verdict != "identified"
        ]


def open_result(result: StrPath, *, paper_method: bool) -> StoredResult:
    """`result` is a result.json, its folder, or the folder of `drive`. `paper_method` admits that method's."""
    file = _result_file(Path(result))
    document = read_json(file)
    if "parameters" not in document:
        raise InputError("this is not a result of `identify`", f"Give a {_FILE}, or its folder", file)
    if isinstance(document.get("state"), dict) and is_single_track(document):
        cause = (
            f"vehicle-id {document.get('version')} stored this result from a single-track model, which knows no body "
            "roll and puts a road car's J_z about a fifth too low"
        )
        raise InputError(cause, _redo(document, file), file)
    if document.get("method") == "paper" and not paper_method:
        cause = "this result is from the paper's method, whose intervals are too narrow to predict with"
        raise InputError(cause, _redo(document, file), file)
    try:
        summary = Summary.model_validate(document)
        values = [summary.parameters[name] for name in PARAMETERS] + [summary.derived[n] for n in ("C_f", "C_r")]
        if min(found.estimate for found in values) <= 0:
            raise ValueError
        return StoredResult(file, summary, Belief.from_result(document, file))
    except (ValueError, KeyError, InputError):
        raise InputError("a part of this result is missing or damaged", _redo(document, file), file) from None


def _result_file(path: Path) -> Path:
    if not path.is_dir():
        return path
    for file in (path / _FILE, path / "result" / _FILE):
        if file.exists():
            return file
    remedy = "Name one of the folders in its sets/" if "comparison" in result_kinds(path) else "Run `identify` first"
    raise InputError(f"this folder holds no {_FILE}", remedy, path)


def _redo(document: Mapping[str, Any], file: Path) -> str:
    """The remedy, with the command. A result lists its logs, then the sheet, the driver file and the database."""
    try:
        origin = _Origin.model_validate(document)
        paths = [entry.path for entry in origin.inputs]
        sheet = next(place for place, path in enumerate(paths) if path.casefold().endswith(".toml"))
    except (ValueError, StopIteration):
        return "Redo it from its logs: vehicle-id identify LOG... --vehicle SHEET --out DIR"
    options: dict[str, object] = dict(zip(("--vehicle", "--driver", "--dbc"), paths[sheet:], strict=False))
    options |= {"--from": origin.settings.start, "--to": origin.settings.end}
    options |= {"--posterior": "mcmc" if origin.settings.posterior == "mcmc" else None, "--out": file.parent}
    words = [str(word) for option in options.items() if option[1] is not None for word in option]
    command = shlex.join(["vehicle-id", "identify", *paths[:sheet], *words])
    return f"Redo it from its logs, in the folder where you first ran it. This one is then moved aside:\n  {command}"
