"""Options that say where a user's own model runs."""

from typing import Annotated

from typer import Option

Workers = Annotated[
    int | None,
    Option("--workers", metavar="N", min=0, help="Local workers: one a core by default; 0 uses only this process."),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run your own model on this Dask scheduler's workers.")
]
