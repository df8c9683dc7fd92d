"""`hil run`: scenarios against the simulated car, with a report."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.files import output_folder, write_csv
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.provenance import record_provenance, write_json
from vehicle_id.core.result_folders import make_room
from vehicle_id.core.types import StrPath
from vehicle_id.drivers.planning.precheck import Precheck
from vehicle_id.hil.scenarios.junit import write_junit
from vehicle_id.hil.scenarios.scenario import Replacements, Scenario, load_scenario
from vehicle_id.hil.scenarios.verdict import ScenarioRun, Verdict, precheck_of, run_scenario
from vehicle_id.report.dry_run_page import dry_run_page
from vehicle_id.report.render import write_page

_COLUMNS = ("name", "status", "expected", "outcome", "reaction_s", "message")


@dataclass(frozen=True)
class ScenarioResults:
    """The result of `hil run`.

    Attributes:
        verdicts: How each scenario ended, in their order.
        report: The path of `report.html`.
        warnings: What the driver files lack or caution against.
    """

    verdicts: tuple[Verdict, ...]
    report: Path
    warnings: tuple[Notice, ...]

    @property
    def failed(self) -> tuple[Verdict, ...]:
        """The scenarios that did not end as they expect."""
        return tuple(verdict for verdict in self.verdicts if verdict.status == "failed")


def run_scenarios(
    scenarios: Sequence[StrPath],
    out: StrPath,
    *,
    vehicle: StrPath | None = None,
    driver: StrPath | None = None,
    dbc: StrPath | None = None,
    progress: Progress = silent,
) -> ScenarioResults:
    """Run each scenario in simulated time.

    Args:
        scenarios: TOML files. A folder stands for those in it.
        out: The folder for logs, results and the report.
        vehicle: A vehicle sheet in place of the scenarios' own.
        driver: A driver file in place of the scenarios' own.
        dbc: A CAN database in place of the driver file's own.
        progress: Is told how far the work has come.

    Returns:
        Each scenario's verdict, the report and the warnings. One that ends otherwise than it expects raises nothing.

    Raises:
        InputError: A file cannot be used.
    """
    paths = [
        file for path in map(Path, scenarios) for file in (sorted(path.glob("*.toml")) if path.is_dir() else [path])
    ]
    if not paths:
        raise InputError("there is no scenario to run", "Give TOML files, such as those that `init` puts in hil/")
    loaded: list[tuple[Scenario, Precheck]] = []
    for path in paths:
        progress("Reading the scenarios", len(loaded), len(paths))
        scenario = load_scenario(path, Replacements(vehicle, driver, dbc))
        loaded.append((scenario, precheck_of(scenario)))
    progress("Reading the scenarios", len(paths), len(paths))

    folder = output_folder(out)
    runs: list[ScenarioRun] = []
    for (scenario, precheck), name in zip(loaded, _names(paths), strict=True):
        progress("Running the scenarios", len(runs), len(paths))
        runs.append(run_scenario(scenario, precheck, name, folder, progress))
    progress("Running the scenarios", len(paths), len(paths))

    verdicts = tuple(run.verdict for run in runs)
    warnings = tuple(dict.fromkeys(notice for scenario, _ in loaded for notice in scenario.interface.warnings))
    provenance = record_provenance((file for scenario, _ in loaded for file in scenario.inputs), loaded[0][0].seed)
    make_room(folder, "scenarios", provenance.inputs)
    write_json(folder / "scenarios.json", provenance, {"scenarios": list(map(asdict, verdicts)), "warnings": warnings})
    write_csv(folder / "scenarios.csv", _COLUMNS, ([getattr(verdict, key) for key in _COLUMNS] for verdict in verdicts))
    write_junit(folder / "junit.xml", verdicts)
    write_page(folder / "report.html", dry_run_page(runs, warnings, provenance))
    return ScenarioResults(verdicts, folder / "report.html", warnings)


def _names(paths: Sequence[Path]) -> list[str]:
    """Each file's own, with a number where it is taken. The results have the name "scenarios"."""
    names = ["scenarios"]
    for number, path in enumerate(paths, 1):
        names.append(f"{path.stem}_{number}" if path.stem.casefold() in map(str.casefold, names) else path.stem)
    return names[1:]
