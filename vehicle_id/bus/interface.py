"""A driver file joined with its CAN database: everything needed to talk to one steering interface."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from vehicle_id.bus.channels import ANGLES, Channel, conversion
from vehicle_id.bus.control import Control
from vehicle_id.bus.database import Database, load_database
from vehicle_id.bus.driver_file import Driver
from vehicle_id.bus.frames.layouts import SentMessage, received_pages, sent_message
from vehicle_id.bus.frames.packing import Field, Layout
from vehicle_id.bus.frames.scaling import Scaling
from vehicle_id.bus.units import parse_unit
from vehicle_id.core.errors import InputError, Notice
from vehicle_id.models.nominal import NominalCar

COMMAND = "steering.command"
MEASURED = "steering.measured"

_MAX_TIME_IN_GAPS = 0.5
_UNMONITORED = {
    "ready": "a run may be tried while the actuator is not ready",
    "active": "an actuator that lets go is noticed only by its tracking error, and no release is ever heard",
    "fault": "an actuator fault is noticed only once it lets go",
    "brake": "the brake does not end a run until the speed drops",
}


@dataclass(frozen=True, eq=False)
class Interface:
    driver: Driver
    control: Control
    sent: tuple[SentMessage, ...]
    """The command's message comes first."""
    received: tuple[Layout, ...]
    fields: Mapping[str, Field]
    command: Scaling
    feedback: Mapping[str, Scaling]
    """By channel name, and `MEASURED` where the driver file has it."""
    warnings: tuple[Notice, ...]

    @cached_property
    def angle_channel(self) -> str:
        return next(name for name in ANGLES if name in self.feedback)

    @cached_property
    def resolution(self) -> float:
        """The command's smallest step, in SI units."""
        return self.fields[self.control.steering.command.terms[0]].resolution * self.control.steering.unit_factor

    @property
    def angle_resolution(self) -> float:
        """The angle channel's smallest step, in rad."""
        return self.feedback[self.angle_channel].resolution

    @property
    def uses_fd(self) -> bool:
        return any(layout.fd for layout in (*(sent.layout for sent in self.sent), *self.received))

    def sensor_ratio(self, vehicle: NominalCar) -> float:
        """The angle channel over the road-wheel angle."""
        return vehicle.required_steering_ratio() if self.angle_channel == "steering_wheel_angle" else 1.0


def open_interface(driver: Driver) -> Interface:
    control, file = driver.required_control(), driver.path
    database = driver_database(driver)
    steering = control.steering
    channels = _feedback_channels(driver)
    wanted = dict.fromkeys(control.conditions.signals) | _signals(list(channels.values()))
    for name in (*wanted, *steering.command.signals):
        database.signal(name)

    sent = [sent_message(entry, _signals([steering.command]), database, file) for entry in control.send]
    sent.sort(key=lambda message: steering.command.signal not in message.layout.fields)
    received = [page for entry in control.receive for page in received_pages(entry, wanted, database, file)]
    _check_sent(sent, control, file)
    _check_received(received, sent, list(wanted), file)

    layouts = (*(message.layout for message in sent), *received)
    fields = {name: field for layout in layouts for name, field in layout.fields.items()}

    def scaling(name: str, channel: Channel) -> Scaling:
        if name not in (COMMAND, MEASURED):
            return Scaling(conversion(name, channel, database.unit, file), fields)
        try:
            return Scaling(conversion("steering_command", channel, database.unit, file), fields)
        except InputError as error:
            raise InputError(error.cause, error.remedy, file, name) from None

    feedback = {name: scaling(name, channel) for name, channel in channels.items()}
    command, warnings = scaling(COMMAND, steering.command), tuple(_warnings(driver, database))
    interface = Interface(driver, control, tuple(sent), tuple(received), fields, command, feedback, warnings)
    _check_command(interface)
    return interface


def driver_database(driver: Driver) -> Database:
    if driver.dbc is None or not driver.dbc.exists():
        cause = f"its CAN database {driver.dbc} is missing" if driver.dbc else "it names no CAN database"
        raise InputError(cause, "Put the DBC file where `dbc` says, or give it with --dbc", driver.path, "dbc")
    return load_database(driver.dbc)


def _feedback_channels(driver: Driver) -> dict[str, Channel]:
    channels = {name: c for name, c in driver.channels.given().items() if name not in ("time", "steering_command")}
    if "speed" not in channels or not any(name in channels for name in ANGLES):
        remedy = "Add `speed`, and `steering_wheel_angle` or `road_wheel_angle`"
        raise InputError("playback needs the car's speed and steering angle", remedy, driver.path, "channels")
    steering = driver.required_control().steering
    if any(
        c and (c.rate or c.bus not in (None, driver.bus))
        for c in (*channels.values(), steering.command, steering.measured)
    ):
        raise InputError(
            "playback hears only the bus that it steers on", "Remove each channel that names another", driver.path
        )
    return channels | ({MEASURED: steering.measured} if steering.measured else {})


def _signals(channels: Sequence[Channel]) -> dict[str, bool | None]:
    """The channels' signals, each with its `signed`."""
    return {name: c.signed if name in c.terms else None for c in channels for name in c.signals}


def _check_sent(sent: Sequence[SentMessage], control: Control, file: Path) -> None:
    if missing := set(control.steering.command.signals) - set(sent[0].layout.fields):
        raise InputError(f"{min(missing)} is not sent with the command", "Check its [[send]] table", file, "steering")
    pages = [(message.layout.key, [raw for _, raw in message.layout.page]) for message in sent]
    for message, page in zip(sent, pages, strict=True):
        if pages.count(page) > 1:
            raise InputError(f"{message.layout.label} is sent twice", "Keep one table for it", file, "send")
    steering = control.steering
    if sum(steering.frame_gap / message.layout.period for message in sent) > _MAX_TIME_IN_GAPS:
        raise InputError("the messages do not fit with this gap", "Give it in seconds", file, "steering.frame_gap")
    for message in sent:
        if message.layout.period > steering.clear_time and any(s.clear is not None for s in message.settings.values()):
            remedy = f"Give at least the period of {message.layout.name}"
            raise InputError("the pulse could fall between two frames", remedy, file, "steering.clear_time")
    prompt = [message for message in sent if message.layout.period <= control.period]
    if not any(setting.switches for message in prompt for setting in message.settings.values()):
        raise InputError(
            "no signal that is sent as often as the command can release the wheel",
            "Give the enable signal as NAME = { active = 1, inactive = 0 }",
            file,
            "send",
        )


def _check_received(received: Sequence[Layout], sent: Sequence[SentMessage], wanted: Sequence[str], file: Path) -> None:
    for name in wanted:
        if not any(name in layout.fields for layout in received):
            remedy = f'Add a [[receive]] table with message = "{name.rpartition(".")[0]}" and its period'
            raise InputError(f"{name} is in no received message", remedy, file, "receive")
    for layout in received:
        if any(layout.key == message.layout.key for message in sent):
            raise InputError(f"{layout.label} is both sent and received", "Name the car's own feedback", file)


def _check_command(interface: Interface) -> None:
    file, limit = interface.driver.path, interface.control.command_limit
    for end in (-limit, limit):
        values: dict[str, float] = {}
        interface.command.write(end, values)
        for name, value in values.items():
            if not interface.fields[name].holds(value):
                remedy = "Check the limit, and the command's unit and sign_bit"
                raise InputError(f"{name} cannot hold {value:g}", remedy, file, "limits.command")
    measured = interface.feedback.get(MEASURED)
    if measured and measured.si_unit != interface.command.si_unit:
        raise InputError("this is not the command's quantity", "Check its signal and unit", file, MEASURED)


def _warnings(driver: Driver, database: Database) -> Iterator[Notice]:
    control = driver.required_control()
    if driver.caution:
        yield Notice("driver_caution", f"{driver.path}: {driver.caution}")
    command = control.steering.command
    own_unit = parse_unit(database.unit(command.terms[0]))
    if own_unit and own_unit != parse_unit(command.unit or ""):
        text = f"the command is sent in {command.unit}, but the database has it in {own_unit.name}"
        yield Notice("command_unit", f"{driver.path}: {text}.")
    for name, tests in control.conditions.by_name().items():
        if not tests:
            yield Notice("unwatched", f"{driver.path}: there is no `{name}` condition, so {_UNMONITORED[name]}.")
    if not (driver.channels.yaw_rate or driver.channels.lateral_acceleration):
        text = "with no yaw rate or lateral acceleration, the car's motion is not watched and its logs identify nothing"
        yield Notice("unwatched", f"{driver.path}: {text}.")
