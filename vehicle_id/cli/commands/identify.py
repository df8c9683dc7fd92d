from typer import Typer

from vehicle_id.cli.options import Dbc, From, Logs, Method, OptionalDriver, Out, PosteriorKind, Seed, Sheet, To
from vehicle_id.cli.terminal import progress_display, show_table, show_warnings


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
    from vehicle_id.report.results.estimates import estimates_table, next_steps, sampling_note
    from vehicle_id.workflows.identify import identify_vehicle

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
    show_warnings(result.warnings)
    table = estimates_table({**result.parameters, **result.derived})
    show_table(table.header, table.rows)
    print(sampling_note(result.posterior), *next_steps(result), f"Report: {out / 'report.html'}", sep="\n")
