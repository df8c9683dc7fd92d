"""`play`: a list of profiles, on a real bus or to the simulated car."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from vehicle_id.bus.driver_file import load_driver
from vehicle_id.bus.interface import Interface, open_interface
from vehicle_id.core.errors import InputError, Notice, PlaybackError
from vehicle_id.core.files import output_folder
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.provenance import record_provenance
from vehicle_id.core.types import StrPath
from vehicle_id.drivers.attempt import PlayedRun
from vehicle_id.drivers.operator import Operator
from vehicle_id.drivers.planning.design_match import check_design
from vehicle_id.drivers.planning.precheck import Precheck, check_profile
from vehicle_id.drivers.recording.record import hardware_stop_warning
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.session import Entry, Session
from vehicle_id.drivers.supervision.stops import signals_as_requests
from vehicle_id.drivers.transport.adapters import Adapter, check_adapter
from vehicle_id.drivers.transport.can_port import open_port
from vehicle_id.hil.simulation.truth import true_values
from vehicle_id.maneuvers.profile_file import find_profiles, read_profile
from vehicle_id.models.nominal import NominalCar
from vehicle_id.models.vehicle import Vehicle, load_vehicle

_SIMULATED_SHEET = Notice(
    "simulated_sheet",
    "This vehicle sheet's priors come from dry runs, so the check predicts the simulated car and no real one. "
    "For a real car, give the sheet that you wrote yourself.",
)


@dataclass(frozen=True)
class PlayResult:
    """The result of `play`.

    Attributes:
        logs: The valid run of each profile, in their order.
        runs: Every attempt that this call made, each with its `log` and its `record`.
        warnings: What was found before the first run.
        truth: Every term of the simulated car, in SI units; empty for a real bus.
    """

    logs: tuple[Path, ...]
    runs: tuple[PlayedRun, ...]
    warnings: tuple[Notice, ...]
    truth: Mapping[str, float]


def play_profiles(
    profiles: Sequence[StrPath],
    vehicle: StrPath,
    driver: StrPath,
    out: StrPath,
    *,
    dbc: StrPath | None = None,
    speed: float | None = None,
    seed: int = 0,
    truth: Mapping[str, float] | None = None,
    adapter: Adapter | None = None,
    arm: bool = False,
    operator: Operator | None = None,
    resume: bool = False,
    progress: Progress = silent,
) -> PlayResult:
    """Play each profile, and write a log and a record for each attempt into `out`.

    Args:
        profiles: CSV files, played in this order. A folder stands for those in it and its subfolders, by name.
        vehicle: The vehicle sheet.
        driver: The driver file.
        out: The folder for logs and records.
        dbc: A CAN database in place of the driver file's own.
        speed: In m/s, for the profiles that name none.
        seed: Fixes the simulated car's noise.
        truth: The simulated car's terms, in SI units, where they are not its usual ones.
        adapter: The real bus. Without it, the simulated car is driven.
        arm: Allows sending on the real bus.
        operator: Gives the go for each run on a real bus, and is told what happens.
        resume: Leaves out the profiles that have a valid run in `out`.
        progress: Is told how far each dry run has come.

    Returns:
        The valid log of each profile, every attempt, the warnings, and the simulated car's true terms.

    Raises:
        InputError: A file or an argument cannot be used.
        PlaybackError: A profile or the adapter is refused, a profile has no valid run in the end, or the actuator
            was not heard to let go. The logs have been written by then.
    """
    if not profiles or isinstance(profiles, str):
        raise InputError("there is no list of profiles to play", "Give one or more CSV files")
    check_bus_options(adapter, arm, truth)
    profiles = find_profiles(profiles)
    operator = operator or Operator()
    car, interface = load_vehicle(vehicle), open_interface(load_driver(driver, dbc))
    interface.sensor_ratio(car.nominal_car)
    prechecks = [check_profile(read_profile(path), interface.driver, car.nominal_car, speed) for path in profiles]
    warnings = [*interface.warnings, *_check_speed(speed, profiles, prechecks)]
    warnings += check_adapter(adapter, interface.uses_fd) if adapter else []
    warnings += [_SIMULATED_SHEET] if adapter and car.simulated else []
    for notice in warnings:
        operator.warn(notice)
    plans = [precheck.approved(path)[0] for precheck, path in zip(prechecks, profiles, strict=True)]
    for precheck, path in zip(prechecks, profiles, strict=True):
        for notice in check_design(path, precheck, car.nominal_car, interface.control):
            warnings.append(notice)
            operator.warn(notice)
    require_armed(adapter, arm)

    values = {} if adapter else true_values(car, truth or {}, None, interface.angle_channel == "road_wheel_angle")
    folder, entries = output_folder(out), []
    for number, (path, precheck, plan) in enumerate(zip(profiles, prechecks, plans, strict=True), 1):
        inputs = path, vehicle, driver, interface.driver.dbc
        provenance = record_provenance(inputs, seed, bus="real" if adapter else "simulated", speed=plan.speed.item(0))
        entries.append(Entry(precheck, plan, RunFiles(folder, f"{number:02d}_{precheck.profile.name}", provenance)))
    done = {entry: log for entry in entries if resume and (log := entry.files.finished_log())}
    for entry, log in done.items():
        operator.resumed(entry.name, log)
    pending = [entry for entry in entries if entry not in done]

    if adapter:
        runs = _play_on_bus(pending, interface, car.nominal_car, adapter, operator) if pending else []
    else:
        runs = _play_simulated(pending, interface, car, values, operator, progress)
    done |= {entry: run.log for entry, run in runs if run.record.valid}
    _require_all(entries, done, dict(runs))
    return PlayResult(tuple(done[entry] for entry in entries), tuple(run for _, run in runs), tuple(warnings), values)


def check_bus_options(adapter: Adapter | None, arm: bool, truth: Mapping[str, float] | None) -> None:
    if arm and not adapter:
        raise InputError("--arm is for a real bus", "Add --interface and --channel, or leave it out for a dry run")
    if truth and adapter:
        raise InputError("true values are for the simulated car", "Leave them out on a real bus")


def require_armed(adapter: Adapter | None, arm: bool) -> None:
    if adapter and not arm:
        remedy = "Check the channels with `vehicle-id listen`, read the safety page, and add --arm"
        raise PlaybackError(f"nothing was sent, since {adapter} is not armed", remedy)


def _check_speed(speed: float | None, profiles: Sequence[StrPath], prechecks: Sequence[Precheck]) -> list[Notice]:
    """`speed` is for the profiles that name none. Where it would apply to no profile, the user meant something else."""
    if speed is None:
        return []
    own = [(path, precheck.profile) for path, precheck in zip(profiles, prechecks, strict=True)]
    others = [(path, one.speed[0]) for path, one in own if one.speed is not None and not one.allows_speed(speed)]
    if others and all(profile.speed is not None for _, profile in own):
        cause = f"it has its own speed, {others[0][1]:.4g} m/s at the start, so it cannot be played at {speed:g} m/s"
        raise InputError(cause, "Leave out --speed, or design it for that speed", others[0][0])
    text = "is played at its own speed, {:.4g} m/s at the start. --speed is only for the profiles that name none."
    return [Notice("own_speed", f"{path} {text.format(held)}") for path, held in others]


def _play_on_bus(
    entries: Sequence[Entry], interface: Interface, vehicle: NominalCar, adapter: Adapter, operator: Operator
) -> list[tuple[Entry, PlayedRun]]:
    stall = interface.control.supervision.stall
    with open_port(adapter, interface.uses_fd, stall) as port, Session(interface, vehicle, port, operator) as session:
        runs = session.play_list(entries)
    for entry, run in runs[-1:]:
        if not session.may_go_on(run):
            cause = f"the list ends after {entry.name} ({run.record.reason})"
            raise PlaybackError(cause, hardware_stop_warning(run.record.released))
    return runs


def _play_simulated(
    entries: Sequence[Entry],
    interface: Interface,
    vehicle: Vehicle,
    values: Mapping[str, float],
    operator: Operator,
    progress: Progress,
) -> list[tuple[Entry, PlayedRun]]:
    # Imported here, so that playback on a real bus loads no compiler.
    from vehicle_id.hil.dry_run import dry_run
    from vehicle_id.hil.simulation.car import CarSetup

    runs = []
    for entry in entries:
        operator.brief(entry.name, entry.precheck)
        setup = CarSetup(vehicle, values, entry.plan.speed.tolist(), seed=(entry.files.provenance.seed,))
        with signals_as_requests() as stops:
            run = dry_run(entry.plan, interface, setup, entry.files, stops, progress).run
        operator.debrief(run)
        runs.append((entry, run))
        if stops.stop or stops.terminate:
            break
    return runs


def _require_all(entries: Sequence[Entry], done: Mapping[Entry, Path], last_runs: Mapping[Entry, PlayedRun]) -> None:
    missing = [
        f"{entry.name} ({last_runs[entry].record.reason if entry in last_runs else 'not played'})"
        for entry in entries
        if entry not in done
    ]
    if missing:
        raise PlaybackError(f"no valid run of {', '.join(missing)}", "To go on, repeat the command with --resume")
