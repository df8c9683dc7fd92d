from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from vehicle_id.cli.options import Out, PlanningDriver, Seed
from vehicle_id.cli.terminal import progress_display, show_dry_run, show_warnings


def register(app: Typer) -> None:
    app.command("next")(next_run)


def next_run(
    result: Annotated[Path, Argument(metavar="RESULT", help="A result.json of identify, or its folder.")],
    target: Annotated[str, Option(metavar="NAME=SIZE", help="Half of the 90 % interval, as in J_z=8% or J_z=250.")],
    out: Out,
    spec: Annotated[
        Path | None,
        Option("--spec", metavar="SPEC", help="Limits, speeds and track, as in maneuvers/yaw_inertia.toml."),
    ] = None,
    driver: PlanningDriver = None,
    by_hand: Annotated[bool, Option("--by-hand", help="A run that a person can steer, with a card to print.")] = False,
    seed: Seed = 0,
) -> None:
    """Check a result against a target, and design the next run."""
    from vehicle_id.workflows.designing.next_run import plan_next_run

    with progress_display() as progress:
        advice = plan_next_run(
            result, target, out, spec=spec, driver=driver, by_hand=by_hand, seed=seed, progress=progress
        )
    show_warnings(advice.warnings)
    show_dry_run(advice.simulated)
    print(advice.message)
    if advice.design:
        print(f"Profile: {out / 'profiles' / 'next.csv'}")
        print(f"Room needed: {advice.design.runs[0].room}.")
        if advice.design.by_hand:
            print(f"Run card: {out / 'run_card.html'}")
    print(f"Report: {out / 'report.html'}")
