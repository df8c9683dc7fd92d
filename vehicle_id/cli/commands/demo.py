from pathlib import Path

from typer import Typer

from vehicle_id.cli.options import Out, Seed
from vehicle_id.cli.terminal import progress_display, show_dry_run, show_leading_warnings, show_table


def register(app: Typer) -> None:
    app.command("demo")(demo)


def demo(out: Out = Path("demo-out"), seed: Seed = 0) -> None:
    """Run the whole chain on a simulated car, in about a minute."""
    with progress_display() as progress:
        progress("Loading", 0, 1)
        from vehicle_id.report.design.demo_page import truth_table
        from vehicle_id.report.results.comparison_page import comparison_table
        from vehicle_id.workflows.demo import run_demo

        progress("Loading", 1, 1)
        result = run_demo(out, seed=seed, progress=progress)
    show_leading_warnings(result.comparison.warnings)
    show_dry_run(True)
    for table in (comparison_table(result.comparison), truth_table(result.comparison, result.truth)):
        show_table(table.header, table.rows)
        print()
    print(f"Report: {result.report}")
