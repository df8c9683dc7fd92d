"""What `design` returns, whichever its objective."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from vehicle_id.core.errors import Notice
from vehicle_id.models.terms import TERMS
from vehicle_id.report.numbers import significant


@dataclass(frozen=True)
class DesignResult:
    """The result of `design`. Programs may rely on `profiles`, `objective_value`, `report` and `warnings`."""

    profiles: tuple[Path, ...]
    report: Path
    summary: tuple[tuple[str, str], ...]
    """The main figures as labels and texts."""
    objective_value: float
    warnings: tuple[Notice, ...]
    run_card: Path | None = None
    """The page to print, for runs that a person steers."""

    def finished_profiles(self) -> tuple[Path, ...]:
        """For a longer job, which the Ctrl-C that ended this search should end too."""
        if any(notice.code == "search_interrupted" for notice in self.warnings):
            raise KeyboardInterrupt
        return self.profiles


def sd_summary(predicted: Mapping[str, float]) -> list[tuple[str, str]]:
    return [(f"Predicted sd of {name}", f"{significant(sd)} {TERMS[name].unit}") for name, sd in predicted.items()]


def other_profiles(written: Sequence[Path]) -> list[Notice]:
    """A warning if the folder holds more profiles, which could be played by mistake."""
    folder = written[0].parent
    others = sorted(file.name for file in folder.glob("*.csv") if file not in written)
    text = f"{folder} also holds {', '.join(others)}, which this design did not write."
    return [Notice("other_profiles", text)] if others else []
