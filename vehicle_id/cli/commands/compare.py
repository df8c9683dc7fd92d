from typing import Annotated

from typer import Option, Typer

from vehicle_id.cli.options import Dbc, Method, OptionalDriver, Out, PosteriorKind, Seed, Sheet
from vehicle_id.cli.terminal import progress_display, show_table, show_warnings
from vehicle_id.core.errors import InputError


def register(app: Typer) -> None:
    app.command("compare")(compare)


def compare(
    sets: Annotated[
        list[str],
        Option("--set", metavar="NAME=FOLDER", help="A folder of logs, or one log. The first is the baseline."),
    ],
    vehicle: Sheet,
    out: Out,
    driver: OptionalDriver = None,
    dbc: Dbc = None,
    method: Method = "default",
    posterior: PosteriorKind = "laplace",
    seed: Seed = 0,
) -> None:
    """Identify the car from each set of logs, and compare them."""
    from vehicle_id.report.results.comparison_page import comparison_table
    from vehicle_id.workflows.compare import compare_sets

    with progress_display() as progress:
        result = compare_sets(
            _named(sets),
            vehicle,
            out,
            driver=driver,
            dbc=dbc,
            method=method,
            posterior=posterior,
            seed=seed,
            progress=progress,
        )
    show_warnings(result.warnings)
    table = comparison_table(result)
    show_table(table.header, table.rows)
    print(f"Report: {out / 'report.html'}")


def _named(options: list[str]) -> dict[str, str]:
    sets: dict[str, str] = {}
    for option in options:
        name, _, folder = option.partition("=")
        if not (name and folder):
            raise InputError(f"'{option}' is not NAME=FOLDER", "Write it as in --set slalom=logs/slalom", place="--set")
        if name in sets:
            raise InputError(f"two sets are named '{name}'", "Give each its own name", place="--set")
        sets[name] = folder
    return sets
