"""`drive`: from the car's seat to a result, run by run."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path

from vehicle_id.bus.driver_file import Driver, load_driver
from vehicle_id.bus.interface import Interface, open_interface
from vehicle_id.core.errors import InputError, Notice, VehicleIdError
from vehicle_id.core.provenance import record_provenance
from vehicle_id.core.types import StrPath
from vehicle_id.design.information.target import Target
from vehicle_id.drivers.operator import Operator
from vehicle_id.drivers.tap import TapChannels
from vehicle_id.drivers.transport.adapters import Adapter, check_adapter
from vehicle_id.drivers.transport.can_port import open_port
from vehicle_id.hil.simulation.truth import true_values
from vehicle_id.logs.readers.sources.source import required_channels
from vehicle_id.models.nominal import NominalCar
from vehicle_id.models.vehicle import Vehicle, load_vehicle
from vehicle_id.online.analysis import AnalysisSettings, RemoteAnalysis
from vehicle_id.online.by_hand.runner import ByHand
from vehicle_id.online.by_wire import ByWire
from vehicle_id.online.cockpit.cockpit import Cockpit
from vehicle_id.online.cockpit.views import Header, Status, View
from vehicle_id.online.journal import DrivenRun, Journal
from vehicle_id.online.loop import Loop
from vehicle_id.online.steps import Interval, Outcome, Runner
from vehicle_id.online.tracks import BusTrack
from vehicle_id.workflows.driving.play import check_bus_options, require_armed

_ANALYSIS = "vehicle_id.workflows.driving.drive_analysis"
_WAIT_FOR_THE_PAGE = 30.0


@dataclass(frozen=True)
class DriveResult:
    """The result of `drive`.

    Attributes:
        outcome: "target_met", "out_of_reach" or "stopped".
        message: Why the drive ended, and what would help.
        runs: Every attempt in the folder, also those of earlier calls, each with `name`, `log`, `outcome` and `valid`.
        parameters: J_z in kg m², and K_f and K_r in 1/rad, each with `estimate`, `sd`, `interval_90`, `unit` and
            `verdict`. It is empty before the first fit.
        warnings: Those of the result, and of the advice that ended the drive.
        simulated: Whether the car was a simulated one.
        report: The path of the drive's `report.html`.
        truth: Every term of the simulated car in a rehearsal, in SI units; empty on a bus.
    """

    outcome: Outcome
    message: str
    runs: tuple[DrivenRun, ...]
    parameters: Mapping[str, Interval]
    warnings: tuple[Notice, ...]
    simulated: bool
    report: Path
    truth: Mapping[str, float]


def drive_to_target(
    vehicle: StrPath,
    driver: StrPath,
    target: str,
    out: StrPath,
    *,
    spec: StrPath | None = None,
    dbc: StrPath | None = None,
    by_hand: bool = False,
    max_runs: int = 60,
    seed: int = 0,
    truth: Mapping[str, float] | None = None,
    adapter: Adapter | None = None,
    arm: bool = False,
    operator: Operator | None = None,
    on_page: Callable[[str], None] | None = None,
    display: Callable[[View], None] = lambda view: None,
) -> DriveResult:
    """Propose, drive and identify run after run, until a parameter's 90 % interval is narrow enough.

    It writes `logs/`, `profiles/`, `result/`, `drive.json` and `report.html` into `out`, and goes on from the logs
    that are already there.

    Args:
        vehicle: The vehicle sheet.
        driver: The driver file. By hand, its database and [channels] are enough.
        target: Half of the 90 % interval, as in "J_z=8%", or "J_z=200" in the parameter's unit.
        out: The folder of the drive.
        spec: A design spec with the posterior objective, for the speeds, the limits and the lane.
        dbc: A CAN database in place of the driver file's own.
        by_hand: The safety driver steers, and no frame is sent.
        max_runs: The most valid runs that this call adds.
        seed: Fixes the planning, the fit's draws and the simulated car's noise.
        truth: The simulated car's terms, in SI units, where they are not its usual ones.
        adapter: The real bus. Without it, the drive is a rehearsal on the simulated car.
        arm: Allows sending on the real bus.
        operator: Gives the go for each run that the actuator steers, and is told what happens. A rehearsal without
            the page asks for no go.
        on_page: Serves the cockpit page, and gets its address. A rehearsal then runs at the pace of real time.
        display: Gets all that the page shows, up to twenty times a second. The objects' fields are not promised.

    Returns:
        How the drive ended, its runs, and the estimates. That a person stopped it raises nothing.

    Raises:
        InputError: A file or an argument cannot be used, a log shows a wrong sign or unit, or the disk is full.
        PlaybackError: The adapter or a run is refused, the bus fails, or the actuator was not heard to let go.
    """
    wanted = Target.parse(target, "--target")
    check_bus_options(adapter, arm, truth)
    if max_runs < 1:
        raise InputError(f"a drive cannot have {max_runs} runs", "Give 1 or more", place="--max-runs")
    car, driver_file = load_vehicle(vehicle), load_driver(driver, dbc)
    if not car.prior(wanted.parameter).sd:
        raise InputError(f"{wanted.parameter} is fixed, so no run can narrow it", "Give it an sd", vehicle, "prior")
    if Path(vehicle).resolve().parent == Path(out, "result").resolve():
        raise InputError("each fit replaces this sheet", "Give the sheet that the drive began with", vehicle)
    link = (
        TapChannels.of(driver_file, car.nominal_car) if by_hand else _steering_interface(driver_file, car.nominal_car)
    )
    provenance = record_provenance([vehicle, driver, driver_file.dbc, spec], seed, target=target, by_hand=by_hand)
    values = {} if adapter else true_values(car, truth or {}, None, driver_file.channels.road_wheel_angle is not None)
    cockpit = Cockpit(operator or Operator(), display)
    adapter_limits = check_adapter(adapter, link.uses_fd) if adapter else []
    if isinstance(link, Interface):
        for notice in (*link.warnings, *adapter_limits):
            cockpit.warn(notice)
        require_armed(adapter, arm)

    with ExitStack() as stack:
        stack.enter_context(closing(cockpit))
        settings = AnalysisSettings(Path(out), vehicle, driver, dbc, spec, wanted, by_hand, seed)
        analysis = stack.enter_context(closing(RemoteAnalysis(_ANALYSIS, settings, cockpit.warn)))
        analysis.check_settings()
        bus = _open_bus(stack, adapter, link) if adapter else None
        if bus:
            car.check_origin(bus.simulated)
        journal = Journal(Path(out), provenance, car.name, bus.simulated if bus else True)
        if on_page:
            on_page(cockpit.open_page().address)
        cockpit.show(Header(car.name, str(wanted), journal.simulated))
        runner = (
            _runner_on(bus, link, car.nominal_car, cockpit) if bus else _rehearsal(link, car, values, seed, cockpit)
        )
        if isinstance(runner, ByWire):
            stack.enter_context(closing(runner))
        try:
            Loop(journal, analysis, cockpit, wanted, max_runs).run(runner)
        except VehicleIdError:
            with suppress(InputError):
                if journal.runs:
                    _write_report(journal, wanted)
            raise
    ending, parameters = journal.ending, journal.findings.parameters if journal.findings else {}
    report = _write_report(journal, wanted)
    return DriveResult(
        ending.outcome,
        ending.message,
        tuple(journal.runs),
        parameters,
        journal.warnings,
        journal.simulated,
        report,
        values,
    )


def _steering_interface(driver: Driver, vehicle: NominalCar) -> Interface:
    required_channels(driver)
    if driver.control is None:
        remedy = "Add --by-hand, or describe the steering interface as in drivers/reference.toml"
        raise InputError("this driver file can read the bus but not steer", remedy, driver.path)
    interface = open_interface(driver)
    interface.sensor_ratio(vehicle)
    return interface


def _open_bus(stack: ExitStack, adapter: Adapter, link: Interface | TapChannels) -> BusTrack:
    stall = link.control.supervision.stall if isinstance(link, Interface) else 0.0
    return BusTrack.listen(stack.enter_context(open_port(adapter, link.uses_fd, stall)), adapter.channel)


def _runner_on(bus: BusTrack, link: Interface | TapChannels, vehicle: NominalCar, cockpit: Cockpit) -> Runner:
    if isinstance(link, Interface):
        return ByWire(link, vehicle, bus, cockpit, asks=True)
    return ByHand(link, vehicle, bus, cockpit)


def _rehearsal(
    link: Interface | TapChannels, vehicle: Vehicle, values: Mapping[str, float], seed: int, cockpit: Cockpit
) -> Runner:
    # Imported here, so that a drive on a real bus loads no compiler.
    from vehicle_id.online.rehearsal import HandRehearsal, Rehearsal, WireRehearsal

    rehearsal = Rehearsal(vehicle, values, seed, watched=cockpit.page is not None)
    if isinstance(link, Interface):
        return ByWire(link, vehicle.nominal_car, WireRehearsal(rehearsal, link), cockpit, asks=rehearsal.watched)
    if cockpit.page:
        cockpit.show(Status("planning", "Open the page", f"The rehearsal starts then, or in {_WAIT_FOR_THE_PAGE:g} s."))
        cockpit.page.opened.wait(_WAIT_FOR_THE_PAGE)
    return ByHand(link, vehicle.nominal_car, HandRehearsal(rehearsal, link), cockpit)


def _write_report(journal: Journal, target: Target) -> Path:
    # Imported here, so that the process that steers loads no plotting library until the last run is over.
    from vehicle_id.report.drive_page import drive_page
    from vehicle_id.report.render import write_page

    write_page(journal.folder / "report.html", drive_page(journal, target))
    return journal.folder / "report.html"
