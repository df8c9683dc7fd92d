from typer import Typer

from vehicle_id.cli.options import Dbc, From, Logs, OptionalDriver, Out, Seed, Sheet, To
from vehicle_id.cli.terminal import progress_display, show_dry_run, show_table, show_warnings


def register(app: Typer) -> None:
    app.command("calibrate")(calibrate)


def calibrate(
    logs: Logs,
    vehicle: Sheet,
    out: Out,
    driver: OptionalDriver = None,
    dbc: Dbc = None,
    start: From = None,
    end: To = None,
    seed: Seed = 0,
) -> None:
    """Measure the steering actuator and the sensors' bias and noise."""
    from vehicle_id.models.sheet_update import UPDATED_SHEET
    from vehicle_id.report.results.calibration_page import calibration_tables
    from vehicle_id.workflows.identifying.calibrate import calibrate_vehicle

    with progress_display() as progress:
        result = calibrate_vehicle(
            logs, vehicle, out, driver=driver, dbc=dbc, start=start, end=end, seed=seed, progress=progress
        )
    show_warnings(result.warnings)
    show_dry_run(result.simulated)
    for table in calibration_tables(result):
        show_table(table.header, table.rows)
        print()
    print(f"Sheet: {out / UPDATED_SHEET}", f"Report: {out / 'report.html'}", sep="\n")
