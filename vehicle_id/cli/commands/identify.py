from typer import Typer

from vehicle_id.cli.options import Dbc, From, Logs, Method, OptionalDriver, Out, PosteriorKind, Seed, Sheet, To
from vehicle_id.cli.terminal import progress_display, show_dry_run, show_leading_warnings, show_table


def register(app: Typer) -> None:
    app.command("identify")(identify)


def identify(
    logs: Logs,
    vehicle: Sheet,
    out: Out,
    driver: OptionalDriver = None,
    dbc: Dbc = None,
    method: Method = "default",
    posterior: PosteriorKind = "laplace",
    start: From = None,
    end: To = None,
    seed: Seed = 0,
) -> None:
    """Identify J_z, K_f and K_r from logs."""
    from vehicle_id.report.results.estimates import estimates_table, sampling_note
    from vehicle_id.report.results.handling import summary_table
    from vehicle_id.workflows.identifying.identify import identify_vehicle

    with progress_display() as progress:
        result = identify_vehicle(
            logs,
            vehicle,
            out,
            driver=driver,
            dbc=dbc,
            method=method,
            posterior=posterior,
            start=start,
            end=end,
            seed=seed,
            progress=progress,
        )
    show_leading_warnings(result.warnings)
    show_dry_run(result.simulated)
    for table in (estimates_table({**result.parameters, **result.derived}), summary_table(result.handling_figures)):
        show_table(table.header, table.rows)
        print()
    print(sampling_note(result.posterior), *result.next_steps, f"Report: {out / 'report.html'}", sep="\n")
