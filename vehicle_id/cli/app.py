"""The `vehicle-id` program: gathers the commands and turns errors into messages and exit codes."""

import io
import logging
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

from typer import Exit, Option, Typer

from vehicle_id.cli import commands
from vehicle_id.core.errors import InputError, VehicleIdError
from vehicle_id.core.version import __version__


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"note: {record.getMessage()}", file=sys.stderr)


def build_app() -> Typer:
    # Without rich's formatting, --help answers in a fraction of the time.
    app = Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_program)
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command. Always ends in SystemExit."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows pipe lacks ± and σ.
    logging.getLogger("vehicle_id").handlers = [_Notes()]
    try:
        build_app()(arguments, prog_name="vehicle-id")
    except VehicleIdError as error:
        _fail(error)
    except OSError as error:
        _fail(InputError(error.strerror or str(error), "Check the path and its permissions", error.filename))


def _fail(error: VehicleIdError) -> None:
    print(f"error: {error}", file=sys.stderr)
    raise SystemExit(error.exit_code) from None


def _show_version(asked: bool) -> None:
    if asked:
        print(f"vehicle-id {__version__}")
        raise Exit


def _program(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Design steering maneuvers, play them over CAN, and identify a car's yaw inertia and cornering stiffnesses.

    Start with `vehicle-id demo`, then `vehicle-id init DIR`.
    """
