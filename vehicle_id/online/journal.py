"""The folder of a drive. The logs and their records are the truth, and `drive.json` is rebuilt from them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.files import output_folder
from vehicle_id.core.provenance import Provenance, read_json, sha256, write_json
from vehicle_id.core.result_folders import make_room, result_kinds
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.maneuvers.profile_file import write_profile
from vehicle_id.online.steps import Ending, Findings, Interval, Proposal

_NUMBERED = re.compile(r"(\d{2,6})_.*")
_UNFINISHED = Ending("stopped", "The program ended before the drive did. Give the same command to go on.")


@dataclass(frozen=True)
class DrivenRun:
    """One attempt.

    Attributes:
        name: Its number and kind, such as "02_run".
        log: Its log, from the drive's folder.
        outcome: "completed", or what else its record says.
        reason: The same in words.
        valid: Whether it is part of the result.
        speed_mps: The speed that was planned.
        parameters: J_z, K_f and K_r from all runs up to this one; None where no fit followed it.
    """

    name: str
    log: str
    outcome: str
    reason: str
    valid: bool
    speed_mps: float | None
    parameters: Mapping[str, Interval] | None = None


class Journal:
    """Reads what an earlier command left in `folder`. It writes nothing until it is told something."""

    def __init__(self, folder: Path, provenance: Provenance, vehicle: str, simulated: bool) -> None:
        self.folder, self.provenance, self.vehicle, self.simulated = folder, provenance, vehicle, simulated
        self.findings: Findings | None = None
        self.ending = _UNFINISHED
        self._bus = "simulated" if simulated else "real"
        self._fitted = self._earlier_fits()
        self.runs = list(self._recorded_runs())

    @property
    def valid_runs(self) -> list[DrivenRun]:
        return [run for run in self.runs if run.valid]

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return (*self.ending.warnings, *(self.findings.warnings if self.findings else ()))

    @property
    def next_number(self) -> int:
        numbers = (_NUMBERED.fullmatch(file.name) for file in (self.folder / "logs").glob("*"))
        return 1 + max((int(found[1]) for found in numbers if found), default=0)

    def files_for(self, proposal: Proposal) -> RunFiles:
        """Store the profile of the next attempt, and name its log."""
        name = f"{self.next_number:02d}_{proposal.profile.name}"
        profile = self.folder / "profiles" / f"{name}.csv"
        write_profile(profile, proposal.profile)
        self._write()
        inputs = {str(profile): sha256(profile), **self.provenance.inputs}
        provenance = Provenance(self.provenance.seed, inputs, {"bus": self._bus, "speed": proposal.speed})
        return RunFiles(output_folder(self.folder / "logs"), name, provenance)

    def note_run(self) -> None:
        self.runs = list(self._recorded_runs())
        self._write()

    def note_fit(self, findings: Findings) -> None:
        self.findings, self._fitted[self.valid_runs[-1].name] = findings, findings.parameters
        self.runs = [replace(run, parameters=self._fitted.get(run.name)) for run in self.runs]
        self._write()

    def note_ending(self, ending: Ending) -> None:
        self.runs, self.ending = list(self._recorded_runs()), ending
        self._write()

    def _write(self) -> None:
        if "drive" not in result_kinds(self.folder):
            make_room(self.folder, "drive")
            if (self.folder / "result").is_dir():
                make_room(self.folder / "result", "result")
        content = {
            "outcome": self.ending.outcome,
            "message": self.ending.message,
            "remedies": self.ending.remedies,
            "vehicle": self.vehicle,
            "simulated": self.simulated,
            "parameters": self.findings.parameters if self.findings else None,
            "runs": self.runs,
            "warnings": self.warnings,
        }
        write_json(self.folder / "drive.json", self.provenance, content)

    def _earlier_fits(self) -> dict[str, Mapping[str, Interval]]:
        """They are only shown, so a damaged file costs no more than its history."""
        file, earlier = self.folder / "drive.json", {}
        with suppress(InputError):
            earlier = read_json(file)
        if earlier.get("runs") and earlier.get("vehicle", self.vehicle) != self.vehicle:
            cause = f"it holds runs of '{earlier['vehicle']}', and the sheet is that of '{self.vehicle}'"
            raise InputError(cause, "Choose another --out, or give the sheet its earlier name", file)
        with suppress(KeyError, TypeError, ValueError, AttributeError):
            return {run["name"]: _intervals(run["parameters"]) for run in earlier["runs"] if run["parameters"]}
        return {}

    def _recorded_runs(self) -> Iterator[DrivenRun]:
        for log in sorted((self.folder / "logs").glob("*.log"), key=lambda log: (len(log.name.split("_")[0]), log)):
            try:
                record = read_json(log.with_suffix(".json"))
                bus, speed = record["settings"]["bus"], record["settings"].get("speed")
                told = str(record["outcome"]), str(record["reason"]), record["valid"] is True
            except (InputError, KeyError, TypeError):
                continue  # `identify` decides what to make of a log from elsewhere.
            if bus != self._bus:
                cause = f"it holds runs of a {bus} car, and this one is {self._bus}"
                raise InputError(cause, "Choose another --out", self.folder / "logs")
            yield DrivenRun(log.stem, f"logs/{log.name}", *told, speed, self._fitted.get(log.stem))


def _intervals(parameters: Mapping[str, Any]) -> dict[str, Interval]:
    found = {}
    for name, entry in parameters.items():
        estimate, sd, low, high = map(float, (entry["estimate"], entry["sd"], *entry["interval_90"]))
        if not 0 < low <= estimate <= high:
            raise ValueError
        found[name] = Interval(estimate, sd, (low, high), str(entry["unit"]), str(entry["verdict"]))
    return found
