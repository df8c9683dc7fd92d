from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option, Typer

from vehicle_id.cli.options import Out, PlanningDriver, Seed
from vehicle_id.cli.terminal import progress_display, show_table, show_warnings
from vehicle_id.cli.worker_options import Scheduler, Workers


def register(app: Typer) -> None:
    app.command("rank")(rank)


def rank(
    profiles: Annotated[list[Path], Argument(metavar="PROFILE...", help="Profiles (CSV), or folders of them.")],
    out: Out,
    vehicle: Annotated[Path | None, Option("--vehicle", metavar="SHEET", help="The vehicle sheet (TOML).")] = None,
    spec: Annotated[
        Path | None, Option("--spec", metavar="SPEC", help="Rank on a design spec's model. This runs that model.")
    ] = None,
    method: Annotated[
        Literal["chaos", "transport"] | None, Option(help="By default chaos for a linear model, else transport.")
    ] = None,
    model: Annotated[Literal["linear", "nonlinear"] | None, Option(help="The built-in car; linear by default.")] = None,
    output: Annotated[str | None, Option(metavar="NAME", help="The measured output; yaw_rate by default.")] = None,
    order: Annotated[Literal["first", "total"] | None, Option(help="total includes interactions.")] = None,
    noise: Annotated[float | None, Option(metavar="SD", help="The output's noise; only more than this counts.")] = None,
    driver: PlanningDriver = None,
    target_sd: Annotated[
        str | None, Option(metavar="J_z=3%", help="Find the shortest subset that is predicted to give this sd.")
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Score maneuvers by how much each tells about each parameter."""
    from vehicle_id.report.design.prediction import prediction_table, subset_sentence
    from vehicle_id.workflows.designing.rank import rank_maneuvers

    with progress_display() as progress:
        result = rank_maneuvers(
            profiles,
            vehicle,
            out,
            spec=spec,
            model=model,
            method=method,
            output=output,
            order=order,
            noise=noise,
            driver=driver,
            target_sd=target_sd,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    show_warnings(result.warnings)
    rows = [
        [
            name,
            f"{result.duration[name]:.1f}",
            *(f"{impact[parameter]:.4g}" for parameter in result.of_interest),
            result.redundant.get(name, ""),
        ]
        for name, impact in result.impact.items()
    ]
    show_table(["Maneuver", "Seconds", *(f"Impact {name}" for name in result.of_interest), "Redundant to"], rows)
    if result.uncovered:
        print(f"Not covered by any maneuver: {', '.join(result.uncovered)}")
    if result.prediction:
        print()
        table = prediction_table(result.prediction)
        show_table(table.header, table.rows)
        if result.prediction.subset:
            print(subset_sentence(result.prediction.subset))
    print(f"Report: {result.report}")
