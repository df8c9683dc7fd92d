from typing import Annotated

from typer import Option, Typer

from vehicle_id.cli.options import Dbc, Method, OptionalDriver, Out, PosteriorKind, Seed, Sheet
from vehicle_id.cli.terminal import progress_display, show_dry_run, show_leading_warnings, show_table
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
    set_vehicle: Annotated[
        list[str] | None,
        Option(metavar="NAME=SHEET", help="A set's own vehicle sheet, such as the laden car's, in place of --vehicle."),
    ] = None,
    driver: OptionalDriver = None,
    dbc: Dbc = None,
    method: Method = "default",
    posterior: PosteriorKind = "laplace",
    seed: Seed = 0,
) -> None:
    """Identify the car from each set of logs, and compare them."""
    from vehicle_id.report.results.comparison_page import comparison_table, differences_table
    from vehicle_id.workflows.identifying.compare import compare_sets

    with progress_display() as progress:
        result = compare_sets(
            _named(sets, "--set", "FOLDER", "slalom=logs/slalom"),
            vehicle,
            out,
            set_vehicles=_named(set_vehicle or [], "--set-vehicle", "SHEET", "laden=laden.toml"),
            driver=driver,
            dbc=dbc,
            method=method,
            posterior=posterior,
            seed=seed,
            progress=progress,
        )
    show_leading_warnings(result.warnings)
    show_dry_run(result.simulated)
    for table in (comparison_table(result), differences_table(result)):
        if table.rows:
            show_table(table.header, table.rows)
            print()
    print(f"Report: {out / 'report.html'}")


def _named(options: list[str], flag: str, kind: str, example: str) -> dict[str, str]:
    sets: dict[str, str] = {}
    for option in options:
        name, _, folder = option.partition("=")
        if not (name and folder):
            raise InputError(f"'{option}' is not NAME={kind}", f"Write it as in {flag} {example}", place=flag)
        if name in sets:
            raise InputError(f"two sets are named '{name}'", "Give each its own name", place=flag)
        sets[name] = folder
    return sets
