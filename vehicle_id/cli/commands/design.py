from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from vehicle_id.cli.options import Out, Seed
from vehicle_id.cli.terminal import progress_display, show_table, show_warnings
from vehicle_id.cli.worker_options import Scheduler, Workers


def register(app: Typer) -> None:
    app.command("design")(design)


def design(
    spec: Annotated[Path, Argument(metavar="SPEC", help="What to design (TOML). It runs any model that it names.")],
    out: Out,
    seed: Seed = 0,
    vehicle: Annotated[
        Path | None, Option("--vehicle", metavar="SHEET", help="A vehicle sheet, in place of the spec's own.")
    ] = None,
    driver: Annotated[
        Path | None,
        Option("--driver", metavar="DRIVER", help="A posterior design keeps its limits; any other is only checked."),
    ] = None,
    predict: Annotated[bool, Option("--predict", help="Give the expected sd for a sensitivity design too.")] = False,
    by_hand: Annotated[bool, Option("--by-hand", help="Runs that a person can steer, with a card to print.")] = False,
    max_simulations: Annotated[int | None, Option(metavar="N", min=1, help="Spend at most this many.")] = None,
    max_seconds: Annotated[float | None, Option(metavar="SECONDS", help="Take about this long at most.")] = None,
    resume: Annotated[bool, Option("--resume", help="Go on from the checkpoint in DIR.")] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Design the maneuvers that tell most about a parameter. Ctrl-C keeps the best so far."""
    from vehicle_id.workflows.designing.design import design_maneuvers

    with progress_display() as progress:
        result = design_maneuvers(
            spec,
            out,
            vehicle=vehicle,
            driver=driver,
            predict=predict,
            by_hand=by_hand,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            max_simulations=max_simulations,
            max_seconds=max_seconds,
            resume=resume,
            progress=progress,
        )
    show_warnings(result.warnings)
    show_table(("Figure", "Value"), result.summary)
    for profile in result.profiles:
        print(f"Profile: {profile}")
    if result.run_card:
        print(f"Run card: {result.run_card}")
    print(f"Report: {result.report}")
