from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from vehicle_id.cli.bus_options import Arm, Bitrate, BusOptions, ChannelName, InterfaceName, adapter_from
from vehicle_id.cli.options import Dbc, Out, Seed, Sheet

SteeringDriver = Annotated[Path, Option("--driver", metavar="DRIVER", help="The car's driver file (TOML).")]


def register(app: Typer) -> None:
    app.command("play")(play)
    app.command("listen")(listen)


def play(
    profiles: Annotated[list[Path], Argument(metavar="PROFILE...", help="CSV profiles or folders, played in order.")],
    vehicle: Sheet,
    driver: SteeringDriver,
    out: Out,
    dbc: Dbc = None,
    speed: Annotated[
        float | None, Option(metavar="M/S", help="For profiles that name no speed. Refused if all name another.")
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Leave out the profiles that have a valid run in DIR.")] = False,
    seed: Seed = 0,
    interface: InterfaceName = None,
    channel: ChannelName = None,
    bitrate: Bitrate = None,
    bus_option: BusOptions = None,
    arm: Arm = False,
) -> None:
    """Steer profiles over CAN and log every frame.

    Without --interface, the simulated car is driven.
    """
    from contextlib import nullcontext

    from vehicle_id.cli.operator_terminal import TerminalOperator, alarm_comes_last
    from vehicle_id.cli.terminal import progress_display
    from vehicle_id.core.progress import silent
    from vehicle_id.workflows.driving.play import play_profiles

    adapter = adapter_from(interface, channel, bitrate, bus_option)
    operator = TerminalOperator()
    with alarm_comes_last(operator), nullcontext(silent) if adapter else progress_display() as progress:
        play_profiles(
            profiles,
            vehicle,
            driver,
            out,
            dbc=dbc,
            speed=speed,
            seed=seed,
            adapter=adapter,
            arm=arm,
            operator=operator,
            resume=resume,
            progress=progress,
        )


def listen(
    driver: SteeringDriver,
    interface: InterfaceName = None,
    channel: ChannelName = None,
    dbc: Dbc = None,
    seconds: Annotated[float, Option(metavar="S", help="How long to listen.")] = 10.0,
    bitrate: Bitrate = None,
    bus_option: BusOptions = None,
) -> None:
    """Show a real bus's channels and their signs. Nothing is sent.

    Drive a gentle slalom meanwhile, starting to the left.
    """
    from vehicle_id.cli.operator_terminal import LiveLine, live_channels, survey_lines
    from vehicle_id.core.errors import InputError, PlaybackError
    from vehicle_id.workflows.driving.listen import listen_to_bus

    adapter, line = adapter_from(interface, channel, bitrate, bus_option), LiveLine()
    if adapter is None:
        raise InputError("there is no bus to listen to", "Give --interface and --channel")
    survey = listen_to_bus(driver, adapter, dbc=dbc, seconds=seconds, show=lambda now: line.show(live_channels(now), 0))
    line.end()
    print("\n".join(survey_lines(survey)))
    if survey.problems:
        raise PlaybackError("; ".join(survey.problems), "Check the wiring, the bit rate and the driver file")
