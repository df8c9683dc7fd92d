"""A search's checkpoint: the cost of every candidate so far.

A seeded search proposes the same candidates again, so it resumes by running from its start with these costs.
"""

import hashlib
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vehicle_id.core.errors import InputError
from vehicle_id.core.files import read_text, write_text
from vehicle_id.core.types import Array
from vehicle_id.design.execution.search import BatchCost


class Checkpoint:
    """One JSON line names the problem, and each further one holds a batch. A line cut short by a kill is dropped."""

    def __init__(self, path: Path, problem: str, resume: bool) -> None:
        self.path = path
        self.counts: dict[str, Any] = {}
        """The caller's own counts when the last batch was saved."""
        self._costs: dict[str, float] = {}
        lines = [json.dumps({"problem": hashlib.sha256(problem.encode()).hexdigest()})]
        if resume and path.exists():
            lines += self._read(lines[0])
        elif path.exists():
            path.replace(path.with_suffix(f".previous{path.suffix}"))  # A forgotten --resume must not cost days.
        write_text(path, "\n".join(lines) + "\n")

    def costs(self, candidates: Array, cost: BatchCost, counts: Callable[[], Mapping[str, object]]) -> Array:
        """The saved cost of each candidate. The others are evaluated and saved, with `counts` as they then are."""
        keys = [hashlib.blake2b(genes.tobytes(), digest_size=10).hexdigest() for genes in candidates]
        if new := {key: row for row, key in enumerate(keys) if key not in self._costs}:
            batch = dict(zip(new, cost(candidates[list(new.values())]).tolist(), strict=True))
            self._costs |= batch
            with self.path.open("a", encoding="utf-8") as stream:
                stream.write(json.dumps({"costs": batch, "counts": counts()}) + "\n")
        return np.array([self._costs[key] for key in keys])

    def _read(self, heading: str) -> list[str]:
        first, *lines = read_text(self.path, max_megabytes=500).split("\n")
        if first != heading:
            cause = "this checkpoint is of another spec, model, seed or version"
            raise InputError(cause, "Restore what has changed, or start anew without --resume", self.path)
        for count, line in enumerate(lines):
            try:
                batch = json.loads(line)
                costs, counts = {key: float(cost) for key, cost in batch["costs"].items()}, dict(batch["counts"])
            except (ValueError, KeyError, TypeError, AttributeError):
                return lines[:count]
            self._costs |= costs
            self.counts = counts
        return lines
