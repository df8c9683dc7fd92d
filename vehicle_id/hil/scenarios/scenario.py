"""Scenario files: a car, a driver file, a profile, faults, and how the run must end."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pydantic import Field, PositiveFloat

from vehicle_id.bus.driver_file import load_driver
from vehicle_id.bus.interface import MEASURED, Interface, open_interface
from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.toml_file import Schema, load_toml
from vehicle_id.core.types import StrPath
from vehicle_id.drivers.recording.record import MEANINGS
from vehicle_id.hil.simulation.faults import Fault
from vehicle_id.hil.simulation.truth import true_values
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.profile_file import read_profile
from vehicle_id.models.vehicle import Vehicle, check_plausible, load_vehicle

REFUSED = "refused"


class Expectation(Schema):
    outcome: str = "completed"
    within: PositiveFloat | None = None
    """Seconds from the first fault's onset to the end of control."""
    hardware_stop: bool | None = None
    """Whether the run ends with the warning to use it."""


class _File(Schema):
    description: str = ""
    vehicle: str
    driver: str
    dbc: str | None = None
    profile: str | None = None
    speed: float | None = None
    seed: int = Field(default=0, ge=0)
    truth: dict[str, float] = {}
    fault: tuple[Fault, ...] = Field(default=(), max_length=100)
    expect: Expectation = Expectation()


@dataclass(frozen=True)
class Replacements:
    """Files to use in place of those that a scenario names."""

    vehicle: StrPath | None = None
    driver: StrPath | None = None
    dbc: StrPath | None = None


@dataclass(frozen=True, eq=False)
class Scenario:
    path: Path
    description: str
    vehicle: Vehicle
    interface: Interface
    profile: Profile | None
    speed: float
    """For a profile that names none."""
    seed: int
    values: Mapping[str, float]
    faults: tuple[Fault, ...]
    expect: Expectation
    inputs: tuple[StrPath | None, ...]


def load_scenario(path: StrPath, replacements: Replacements) -> Scenario:
    file = load_toml(path, _File)

    def beside(name: str) -> Path:
        return Path(path).parent / name.replace("\\", "/")

    outcomes = [*MEANINGS, REFUSED]
    if file.expect.outcome not in outcomes:
        raise InputError(
            f"no run ends as '{file.expect.outcome}'", suggest(file.expect.outcome, outcomes), path, "expect"
        )
    if file.expect.within and all(fault.at is None and fault.after_go is None for fault in file.fault):
        raise InputError(
            "`within` counts from a fault with `at` or `after_go`", "Add one, or remove `within`", path, "expect"
        )
    vehicle = load_vehicle(replacements.vehicle or beside(file.vehicle))
    own_dbc = beside(file.dbc) if file.dbc and not replacements.driver else None
    driver = load_driver(replacements.driver or beside(file.driver), replacements.dbc or own_dbc)
    interface = open_interface(driver)
    _check_messages(file.fault, interface, path)
    speed = vehicle.prior("v").mean if file.speed is None else file.speed
    check_plausible("v", speed, path, "speed")
    profile_file = beside(file.profile) if file.profile else None
    profile = read_profile(profile_file) if profile_file else None
    return Scenario(
        Path(path),
        file.description,
        vehicle,
        interface,
        profile,
        speed,
        file.seed,
        true_values(vehicle, file.truth, path, interface.angle_channel == "road_wheel_angle"),
        file.fault,
        file.expect,
        (path, profile_file, vehicle.source, driver.path, driver.dbc),
    )


def lacking_for(fault: Fault, interface: Interface) -> str | None:
    """What the driver file would need for `fault` to show at all; None if it has it."""
    conditions, channels = interface.control.conditions, interface.feedback
    layouts = [layout for layout in interface.received if fault.message in (None, layout.name)]
    has_motion = {"yaw_rate", "lateral_acceleration"} & set(channels)
    needs: dict[str, tuple[object, str]] = {
        "brake": (conditions.brake, "a `brake` condition"),
        "actuator_fault": (conditions.fault, "a `fault` condition"),
        "actuator_dropout": (conditions.active, "an `active` condition"),
        "actuator_ignores": (conditions.active, "an `active` condition"),
        "actuator_not_ready": (conditions.ready, "a `ready` condition"),
        "bad_checksum": (any(layout.checksum for layout in layouts), "a checksum on its feedback"),
        "frozen_counter": (any(layout.counter for layout in layouts), "a counter on its feedback"),
        "lateral_push": (has_motion, "a yaw rate or lateral acceleration"),
        "mirrored": (has_motion, "a yaw rate or lateral acceleration"),
        "frozen_speed": ({"yaw_rate", "lateral_acceleration"} <= set(channels), "yaw rate and lateral acceleration"),
        "actuator_offset": (MEASURED in channels, "`measured` under [steering]"),
    }
    present, name = needs.get(fault.kind, (True, ""))
    return None if present else name


def _check_messages(faults: tuple[Fault, ...], interface: Interface, path: StrPath) -> None:
    names = [layout.name for layout in interface.received]
    for number, fault in enumerate(faults, 1):
        if fault.message and fault.message not in names:
            remedy = suggest(fault.message, names)
            raise InputError(f"the driver file receives no '{fault.message}'", remedy, path, f"fault (entry {number})")
