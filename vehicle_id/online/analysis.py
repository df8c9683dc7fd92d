"""The fitting and planning, as the loop reaches them in their own process."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from vehicle_id.core.errors import Notice
from vehicle_id.core.types import StrPath
from vehicle_id.design.information.target import Target
from vehicle_id.online.processes.worker import Worker
from vehicle_id.online.steps import Ending, Findings, Proposal
from vehicle_id.online.trend import Trend


@dataclass(frozen=True)
class AnalysisSettings:
    folder: Path
    vehicle: StrPath
    driver: StrPath
    dbc: StrPath | None
    spec: StrPath | None
    target: Target
    by_hand: bool
    seed: int


class RemoteAnalysis:
    """`module` serves an `Analysis`."""

    def __init__(self, module: str, settings: AnalysisSettings, warn: Callable[[Notice], None]) -> None:
        self._worker = Worker(module, settings, warn)

    def check_settings(self) -> None:
        """Raises InputError for a spec that cannot be read, or that leaves no run."""
        self._worker.call(None)

    def check_run(self) -> Proposal:
        return cast(Proposal, self._worker.call("check_run"))

    def fit(self) -> Findings:
        return cast(Findings, self._worker.call("fit"))

    def plan(self, variation: int, trend: Trend) -> Proposal | Ending:
        return cast(Proposal | Ending, self._worker.call("plan", variation, trend))

    def close(self) -> None:
        self._worker.close()
