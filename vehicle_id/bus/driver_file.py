"""The driver file: how to read one car's signals and, optionally, how to steer it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from vehicle_id.bus.channels import Channels
from vehicle_id.bus.control import Control, SteeringLimits
from vehicle_id.bus.driver_tables import Conditions, Limits, Periodic, Send, Steering, Supervision
from vehicle_id.core.errors import InputError
from vehicle_id.core.toml_file import Schema, read_toml, validate
from vehicle_id.core.types import StrPath
from vehicle_id.models.nominal import NominalCar


@dataclass(frozen=True)
class Driver:
    path: Path
    dbc: Path | None
    bus: str | None
    channels: Channels
    control: Control | None = None
    """None for a file that only reads logs."""
    caution: str | None = None
    """Shown before every playback."""

    def required_control(self) -> Control:
        if self.control is None:
            raise InputError(
                "this driver file can read logs but not steer",
                "Add [steering], [[send]], [[receive]], [conditions] and [limits], as in drivers/reference.toml",
                self.path,
            )
        return self.control

    def limits_at(self, speed: float, vehicle: NominalCar) -> SteeringLimits:
        """What a maneuver at `speed` may ask of this interface, as road-wheel angles."""
        return self.required_control().limits_at(speed, vehicle)


class _File(Schema):
    dbc: str | None = None
    bus: str | int | None = None
    caution: str | None = None
    channels: Channels
    steering: Steering | None = None
    send: tuple[Send, ...] = ()
    receive: tuple[Periodic, ...] = ()
    conditions: Conditions | None = None
    limits: Limits | None = None
    supervision: Supervision = Supervision()

    @model_validator(mode="after")
    def _steers_fully_or_not(self) -> Self:
        tables = {
            "[steering]": self.steering,
            "[[send]]": self.send,
            "[[receive]]": self.receive,
            "[conditions]": self.conditions,
            "[limits]": self.limits,
        }
        missing = [name for name, table in tables.items() if not table]
        if 0 < len(missing) < len(tables):
            raise ValueError(f"the steering interface is described only in part. Add {', '.join(missing)}")
        if self.steering:
            command = self.steering.command.terms[0]
            periods = {entry.period for entry in self.send if entry.message == command.rpartition(".")[0]}
            if len(periods) != 1:
                raise ValueError(
                    f"no [[send]] table gives '{command}' a single period. Check `message` and `period` there"
                )
        return self


def load_driver(path: StrPath, dbc: StrPath | None = None) -> Driver:
    """The driver file at `path`. `dbc` replaces the database that it names, which is not opened here."""
    return driver_from_table(read_toml(path), path, dbc)


def driver_from_table(table: Mapping[str, Any], path: StrPath, dbc: StrPath | None = None) -> Driver:
    file = validate(table, _File, path)
    database = Path(dbc) if dbc else Path(path).parent / file.dbc.replace("\\", "/") if file.dbc else None
    control = None
    if file.steering and file.conditions and file.limits:
        control = Control(file.steering, file.send, file.receive, file.conditions, file.limits, file.supervision)
    bus = None if file.bus is None else str(file.bus)
    return Driver(Path(path), database, bus, file.channels, control, file.caution)
