"""The files of a run list: a log and its record for each attempt. No log is ever overwritten."""

from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path
from typing import BinaryIO

from vehicle_id.core.errors import InputError
from vehicle_id.core.provenance import Provenance, read_json, write_json
from vehicle_id.drivers.recording.record import INTERRUPTED, MEANINGS, RunRecord


@dataclass(frozen=True)
class RunFiles:
    """The attempts at one entry of the list: NAME.log, NAME_try2.log, and so on."""

    folder: Path
    name: str
    provenance: Provenance

    def next_log(self) -> Path:
        logs = (self.folder / f"{self.name}{f'_try{attempt}' if attempt > 1 else ''}.log" for attempt in count(1))
        return next(log for log in logs if not (log.exists() or log.with_suffix(".json").exists()))

    def create_log(self) -> tuple[Path, BinaryIO]:
        """The record comes first and says "interrupted", so that no log is ever without one."""
        log = self.next_log()
        self.write_record(log, RunRecord(INTERRUPTED, MEANINGS[INTERRUPTED]))
        try:
            return log, log.open("xb", buffering=0)
        except OSError as error:
            remedy = "Free some space, or choose another --out"
            raise InputError(f"cannot write this file ({error.strerror})", remedy, log) from None

    def write_record(self, log: Path, record: RunRecord) -> None:
        write_json(log.with_suffix(".json"), self.provenance, {"log": log.name, **asdict(record)})

    def finished_log(self) -> Path | None:
        """The log of a valid run of this entry, made from the same inputs and with the same settings."""
        for log in sorted(self.folder.glob("*.log")):
            if log.stem != self.name and log.stem.rpartition("_try")[0] != self.name:
                continue
            try:
                record = read_json(log.with_suffix(".json"))
                same_inputs = [entry["sha256"] for entry in record["inputs"]] == list(self.provenance.inputs.values())
                same_settings = (record["settings"], record["seed"]) == (self.provenance.settings, self.provenance.seed)
                if record["valid"] and same_inputs and same_settings:
                    return log
            except (InputError, KeyError, TypeError):
                continue  # Without a readable record, the run counts as not done.
        return None
