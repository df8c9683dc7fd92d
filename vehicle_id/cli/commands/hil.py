from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from vehicle_id.cli.bus_options import Arm, Bitrate, BusOptions, ChannelName, InterfaceName, adapter_from
from vehicle_id.cli.options import Dbc, Out
from vehicle_id.core.errors import PlaybackError

if TYPE_CHECKING:
    from vehicle_id.drivers.transport.adapters import Adapter

OtherSheet = Annotated[Path | None, Option("--vehicle", metavar="SHEET", help="In place of the scenario's own.")]
OtherDriver = Annotated[Path | None, Option("--driver", metavar="DRIVER", help="In place of the scenario's own.")]


def register(app: Typer) -> None:
    group = Typer(no_args_is_help=True, rich_markup_mode=None, help="Dry runs against the simulated car.")
    group.command("run")(run)
    group.command("serve")(serve)
    app.add_typer(group, name="hil")


def run(
    scenarios: Annotated[list[Path], Argument(metavar="SCENARIO...", help="TOML files, or a folder of them.")],
    out: Out,
    vehicle: OtherSheet = None,
    driver: OtherDriver = None,
    dbc: Dbc = None,
) -> None:
    """Play scenarios with faults in simulated time, and check how each ends."""
    from vehicle_id.cli.terminal import progress_display, show_table, show_warnings
    from vehicle_id.workflows.driving.hil_run import run_scenarios

    with progress_display() as progress:
        results = run_scenarios(scenarios, out, vehicle=vehicle, driver=driver, dbc=dbc, progress=progress)
    show_warnings(results.warnings)
    rows = [(v.name, v.status, v.message if v.status == "skipped" else v.outcome) for v in results.verdicts]
    show_table(("Scenario", "Result", "Ended as"), rows)
    print(f"Report: {results.report}")
    if results.failed:
        cause = "; ".join(f"{verdict.name}: {problem}" for verdict in results.failed for problem in verdict.problems)
        raise PlaybackError(cause, "See its timeline in the report")


def serve(
    scenario: Annotated[Path, Argument(metavar="SCENARIO", help="A TOML file.")],
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="On 127.0.0.1; 0 takes any free one.")] = 0,
    duration: Annotated[float | None, Option(metavar="S", help="End after this long, not at Ctrl-C.")] = None,
    vehicle: OtherSheet = None,
    driver: OtherDriver = None,
    dbc: Dbc = None,
    interface: InterfaceName = None,
    channel: ChannelName = None,
    bitrate: Bitrate = None,
    bus_option: BusOptions = None,
    arm: Arm = False,
) -> None:
    """Run the simulated car in real time, for `play` in another process or on a bench."""
    from vehicle_id.workflows.driving.hil_serve import serve_scenario

    serve_scenario(
        scenario,
        vehicle=vehicle,
        driver=driver,
        dbc=dbc,
        port=port,
        adapter=adapter_from(interface, channel, bitrate, bus_option),
        arm=arm,
        duration=duration,
        on_ready=_announce,
        tell=lambda line: print(line, flush=True),
    )


def _announce(adapter: "Adapter") -> None:
    print(f"The car is on --interface {adapter.interface} --channel {adapter.channel}", flush=True)
