from pathlib import Path
from typing import Annotated, Literal

from typer import Option, Typer

from vehicle_id.cli.options import Result
from vehicle_id.cli.terminal import show_dry_run, show_leading_warnings, show_table


def register(app: Typer) -> None:
    app.command("export")(export)


def export(
    result: Result,
    out: Annotated[
        Path, Option("--out", metavar="FILE", help=".json or .mat for the linear models, .csv for the parameters.")
    ],
    speed: Annotated[
        float | None, Option(metavar="M/S", help="Where the models are linear. By default, the logs' median speed.")
    ] = None,
    program: Annotated[
        Literal["autoware", "apollo", "openpilot"] | None,
        Option("--as", case_sensitive=False, help="Write this program's parameter file instead."),
    ] = None,
) -> None:
    """Write a result as linear models, or as a controller's parameters."""
    from vehicle_id.report.labels import speed_text
    from vehicle_id.workflows.identifying.export import export_model

    models = export_model(result, out, speed=speed, program=program)
    show_leading_warnings([notice for notice in models.warnings if notice.code != "simulated"])
    show_dry_run(models.simulated)
    cars = {
        "Physical, in the two-state model": models.physical,
        "Equivalent for the two-state model": models.two_state_equivalent,
        "Equivalent for single_track, with tyre lag": models.single_track_equivalent,
    }
    rows = [[name, f"{car.values['J_z']:.4g}", f"{100 * car.fit['yaw_rate']:.0f} %"] for name, car in cars.items()]
    show_table(["Values", "J_z (kg m²)", "Share of the full model's yaw rate"], rows)
    print(f"Wrote {out}, for {speed_text(models.speed)}.")
