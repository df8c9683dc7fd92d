"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

Out = Annotated[Path, Option("--out", metavar="DIR", help="Folder for the results.")]
Sheet = Annotated[Path, Option("--vehicle", metavar="SHEET", help="The vehicle sheet (TOML).")]
OptionalDriver = Annotated[
    Path | None,
    Option("--driver", metavar="DRIVER", help="The driver file (TOML) that names the log's channels."),
]
Dbc = Annotated[Path | None, Option("--dbc", metavar="DBC", help="CAN database, in place of the driver's own.")]
Seed = Annotated[int, Option("--seed", metavar="N", min=0, help="Seed for everything random.")]
From = Annotated[float | None, Option("--from", metavar="SECONDS", help="Skip this much of the start of each log.")]
To = Annotated[float | None, Option("--to", metavar="SECONDS", help="Stop this long after the start of each log.")]
Logs = Annotated[list[Path], Argument(metavar="LOG...", help="Logs, or folders of them.")]
Result = Annotated[Path, Argument(metavar="RESULT", help="The folder that identify wrote, or its result.json.")]
Method = Annotated[
    Literal["default", "paper"], Option(help="paper: linear model, yaw rate only, no priors. For comparison.")
]
PosteriorKind = Annotated[Literal["laplace", "mcmc"], Option(help="mcmc is slower, and follows any shape.")]
PlanningDriver = Annotated[
    Path | None, Option("--driver", metavar="DRIVER", help="Plan for this driver file's limits and sensors.")
]
