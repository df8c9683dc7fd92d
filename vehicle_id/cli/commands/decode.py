from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from vehicle_id.cli.terminal import progress_display, show_warnings


def register(app: Typer) -> None:
    app.command("decode")(decode)


def decode(
    log: Annotated[Path, Argument(metavar="LOG", help="A CAN log in any supported format.")],
    dbc: Annotated[Path, Option("--dbc", metavar="DBC", help="The CAN database: DBC, ARXML, KCD or SYM.")],
    signal: Annotated[list[str], Option("--signal", metavar="MESSAGE.SIGNAL", help="A signal to write. Repeat it.")],
    out: Annotated[Path, Option("--out", metavar="FILE.csv", help="The file to write.")],
    bus: Annotated[str | None, Option("--bus", metavar="NAME", help="The bus, where several share an ID.")] = None,
    more: Annotated[list[str] | None, Argument(metavar="MESSAGE.SIGNAL", hidden=True)] = None,
) -> None:
    """Write signals of a CAN log to a CSV file."""
    from vehicle_id.workflows.decode import decode_log

    with progress_display() as progress:
        # `more` lets several names follow one --signal.
        decoded = decode_log(log, dbc, [*signal, *(more or [])], out, bus=bus, progress=progress)
    show_warnings(decoded.warnings)
    print(f"Wrote {sum(decoded.samples.values()):,} samples to {decoded.path}.")
