"""`hil serve`: the simulated car in real time, for another process or a bench."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass

from vehicle_id.core.errors import InputError, PlaybackError
from vehicle_id.core.types import StrPath
from vehicle_id.drivers.supervision.stops import signals_as_requests
from vehicle_id.drivers.transport.adapters import Adapter
from vehicle_id.drivers.transport.can_port import open_port
from vehicle_id.drivers.transport.port import Node
from vehicle_id.hil.buses.intercom import Intercom
from vehicle_id.hil.buses.serve import serve_car
from vehicle_id.hil.buses.slcan_server import SlcanServer
from vehicle_id.hil.scenarios.scenario import Replacements, Scenario, load_scenario
from vehicle_id.hil.scenarios.verdict import precheck_of
from vehicle_id.hil.simulation.actuator import Violation
from vehicle_id.hil.simulation.car import CarSetup, SimulatedCar


@dataclass(frozen=True)
class ServeResult:
    """The result of `hil serve`.

    Attributes:
        violations: The rules of the interface that were broken at the other end of the bus.
    """

    violations: tuple[Violation, ...]


def serve_scenario(
    scenario: StrPath,
    *,
    vehicle: StrPath | None = None,
    driver: StrPath | None = None,
    dbc: StrPath | None = None,
    port: int = 0,
    adapter: Adapter | None = None,
    arm: bool = False,
    duration: float | None = None,
    on_ready: Callable[[Adapter], None] = lambda adapter: None,
    tell: Callable[[str], None] = lambda line: None,
) -> ServeResult:
    """Run the scenario's car and its faults until Ctrl-C, SIGTERM or the end of `duration` seconds.

    Args:
        scenario: A TOML file.
        vehicle: A vehicle sheet in place of the scenario's own.
        driver: A driver file in place of the scenario's own.
        dbc: A CAN database in place of the driver file's own.
        port: The port on 127.0.0.1, where 0 takes any free one.
        adapter: A bench's bus, in place of the port.
        arm: Allows sending on `adapter`.
        duration: How long to serve, in s.
        on_ready: Gets the way to reach the car.
        tell: Gets a line for each change at the actuator.

    Returns:
        The rules of the interface that the other end broke.

    Raises:
        InputError: A file or an argument cannot be used.
        PlaybackError: The adapter is not armed, or cannot be opened.
    """
    if duration is not None and not duration > 0:
        raise InputError(f"cannot serve for {duration:g} s", "Give more than 0", place="--duration")
    loaded = load_scenario(scenario, Replacements(vehicle, driver, dbc))
    car = _car(loaded)
    if adapter and not arm:
        remedy = "Make sure that no real car is on this bus, which would get false sensor frames, and add --arm"
        raise PlaybackError(f"nothing was sent, since {adapter} is not armed", remedy)
    with ExitStack() as stack:
        bus: Node
        intercom = None
        if adapter:
            bus = stack.enter_context(
                open_port(adapter, loaded.interface.uses_fd, loaded.interface.control.supervision.stall)
            )
        else:
            bus = server = stack.enter_context(closing(SlcanServer(port)))
            adapter = Adapter("slcan", server.channel)
            try:
                intercom = stack.enter_context(closing(Intercom(server.port)))
            except OSError as error:
                tell(f"The safety driver cannot follow `drive`, since UDP port {server.port} is taken ({error})")
        stops = stack.enter_context(signals_as_requests())
        on_ready(adapter)
        serve_car(car, bus, stops, duration, tell, isinstance(bus, SlcanServer), intercom)
    return ServeResult(tuple(car.actuator.violations))


def _car(scenario: Scenario) -> SimulatedCar:
    for fault in scenario.faults:
        if fault.in_computer:
            cause = f"a fault of kind '{fault.kind}' strikes the playing computer, which a served car cannot reach"
            raise InputError(cause, "Use `vehicle-id hil run`, or remove the fault", scenario.path)
    plan = precheck_of(scenario).plan if scenario.profile else None
    speeds = plan.speed.tolist() if plan else [scenario.speed]
    setup = CarSetup(scenario.vehicle, scenario.values, speeds, scenario.faults, (scenario.seed,))
    return SimulatedCar(scenario.interface, setup)
