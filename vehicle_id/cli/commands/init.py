from pathlib import Path
from typing import Annotated

from typer import Argument, Typer


def register(app: Typer) -> None:
    app.command("init")(init)


def init(folder: Annotated[Path, Argument(metavar="DIR", help="The folder to fill.")]) -> None:
    """Start a working folder with example files to edit."""
    from vehicle_id.workflows.init import init_project

    written = init_project(folder)
    print(f"Wrote {len(written)} files to {folder}. Files that were already there are unchanged.")
    print(f"Next: describe your car in a copy of {folder / 'calibration' / 'paper_car.toml'}.")
