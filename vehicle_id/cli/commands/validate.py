from typer import Typer

from vehicle_id.cli.options import Dbc, From, Logs, OptionalDriver, Out, Result, To
from vehicle_id.cli.terminal import progress_display, show_dry_run, show_leading_warnings, show_table


def register(app: Typer) -> None:
    app.command("validate")(validate)


def validate(
    result: Result,
    logs: Logs,
    out: Out,
    driver: OptionalDriver = None,
    dbc: Dbc = None,
    start: From = None,
    end: To = None,
) -> None:
    """Predict new logs from a result, and say whether they agree."""
    from vehicle_id.report.results.validation_page import runs_table
    from vehicle_id.workflows.identifying.validate import validate_result

    with progress_display() as progress:
        found = validate_result(result, logs, out, driver=driver, dbc=dbc, start=start, end=end, progress=progress)
    show_leading_warnings(found.warnings)
    show_dry_run(found.simulated)
    table = runs_table(found)
    show_table(table.header, table.rows)
    print(f"\nVerdict: {found.verdict}. {found.reason}", f"Report: {out / 'report.html'}", sep="\n")
