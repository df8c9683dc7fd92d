from pathlib import Path
from typing import Annotated

from typer import Exit, Option, Typer

from vehicle_id.cli.bus_options import Arm, Bitrate, BusOptions, ChannelName, InterfaceName, adapter_from
from vehicle_id.cli.options import Dbc, Out, Seed, Sheet
from vehicle_id.cli.terminal import show_dry_run, show_leading_warnings, show_table
from vehicle_id.core.errors import PlaybackError


def register(app: Typer) -> None:
    app.command("drive")(drive)


def drive(
    vehicle: Sheet,
    driver: Annotated[Path, Option("--driver", metavar="DRIVER", help="The car's driver file (TOML).")],
    target: Annotated[str, Option(metavar="NAME=SIZE", help="Half of the 90 % interval, as in J_z=8% or J_z=200.")],
    out: Out,
    spec: Annotated[
        Path | None, Option("--spec", metavar="SPEC", help="Speeds, limits and lane, as in maneuvers/yaw_inertia.toml.")
    ] = None,
    by_hand: Annotated[bool, Option("--by-hand", help="The safety driver steers, and no frame is sent.")] = False,
    no_page: Annotated[
        bool, Option("--no-page", help="Use the terminal alone. A rehearsal then asks nothing and does not wait.")
    ] = False,
    max_runs: Annotated[int, Option(metavar="N", min=1, help="Stop after this many more valid runs.")] = 60,
    dbc: Dbc = None,
    seed: Seed = 0,
    interface: InterfaceName = None,
    channel: ChannelName = None,
    bitrate: Bitrate = None,
    bus_option: BusOptions = None,
    arm: Arm = False,
) -> None:
    """Propose, drive and identify run after run, until a target is met.

    Without --interface, it is a rehearsal on the simulated car. The same command goes on from the logs in DIR.
    """
    from vehicle_id.cli.cockpit_terminal import TerminalCockpit
    from vehicle_id.cli.operator_terminal import alarm_comes_last
    from vehicle_id.workflows.driving.drive import drive_to_target

    adapter = adapter_from(interface, channel, bitrate, bus_option)
    terminal = TerminalCockpit(on_a_bus=adapter is not None, has_page=not no_page)
    with alarm_comes_last(terminal):
        result = drive_to_target(
            vehicle,
            driver,
            target,
            out,
            spec=spec,
            dbc=dbc,
            by_hand=by_hand,
            max_runs=max_runs,
            seed=seed,
            adapter=adapter,
            arm=arm,
            operator=terminal,
            on_page=None if no_page else terminal.show_address,
            display=terminal.show,
        )
        show_leading_warnings(result.warnings)
        show_dry_run(result.simulated)
        if result.parameters:
            rows = [(name, str(found), found.verdict) for name, found in result.parameters.items()]
            show_table(("Parameter", "90 % interval", "Verdict"), rows)
        print(f"{result.outcome}: {result.message}\nReport: {result.report}")
    if result.outcome == "stopped":
        raise Exit(PlaybackError.exit_code)
