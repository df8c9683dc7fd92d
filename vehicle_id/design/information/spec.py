"""The spec of a design with `objective = "posterior"`. docs/planning.md lists every key."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from vehicle_id.core.toml_file import Schema, validate
from vehicle_id.core.types import StrPath
from vehicle_id.models.priors import PriorEntry

_Sensor = Literal["yaw_rate", "lateral_acceleration", "side_slip", "roll_rate"]
SHORTEST_RUN = 2.0
LONGEST_RUN = 60.0


class SetTable(Schema):
    duration: float = Field(default=20.0, ge=SHORTEST_RUN, le=300)
    runs: int = Field(default=2, ge=1, le=8)
    speed: PositiveFloat | tuple[PositiveFloat, PositiveFloat] = (8.0, 22.0)

    @model_validator(mode="after")
    def _can_be_driven(self) -> Self:
        if not SHORTEST_RUN <= self.duration / self.runs <= LONGEST_RUN:
            raise ValueError(f"a run lasts {SHORTEST_RUN:g} to {LONGEST_RUN:g} s. Change `duration` or `runs`")
        if not 5 <= self.speeds[0] <= self.speeds[1] <= 70:
            raise ValueError("this is no range of speeds to identify at. Give [lowest, highest] in m/s, within 5 to 70")
        return self

    @property
    def speeds(self) -> tuple[float, float]:
        return self.speed if isinstance(self.speed, tuple) else (self.speed, self.speed)


class LimitsTable(Schema):
    amplitude: float = Field(default=0.14, ge=1e-4, le=0.8)
    rate: float = Field(default=0.157, ge=1e-4, le=3)
    lateral_acceleration: float = Field(default=4.0, ge=0.01, le=15)
    risk: float = Field(default=0.05, ge=0.002, le=0.5)


class TrackTable(Schema):
    length: PositiveFloat | None = None
    """Without the run-up and the run-out."""
    total_length: PositiveFloat | None = None
    width: float = Field(default=12.0, ge=0.01, le=1e4)


class SetSpecTable(Schema):
    objective: Literal["posterior"] = "posterior"
    vehicle: str | None = None
    driver: str | None = None
    parameters: tuple[Literal["J_z", "K_f", "K_r"], ...] = Field(default=("J_z",), min_length=1)
    sensors: tuple[_Sensor, ...] | None = None
    by_hand: bool = False
    prior: dict[str, PriorEntry] = {}
    set: SetTable = SetTable()
    limits: LimitsTable = LimitsTable()
    track: TrackTable = TrackTable()

    @model_validator(mode="after")
    def _has_yaw_rate(self) -> Self:
        if self.sensors is not None and "yaw_rate" not in self.sensors:
            raise ValueError('identification needs the yaw rate. Add "yaw_rate" to `sensors`')
        return self


@dataclass(frozen=True)
class SetSpec:
    table: SetSpecTable
    source: Path | None = None

    @classmethod
    def of(cls, table: Mapping[str, Any], source: StrPath | None = None) -> Self:
        return cls(validate(table, SetSpecTable, source), None if source is None else Path(source))

    def file(self, key: Literal["vehicle", "driver"], given: StrPath | None) -> Path | None:
        """The file given as an option, else the spec's own, whose path is relative to the spec."""
        written = getattr(self.table, key)
        if given is not None or written is None:
            return None if given is None else Path(given)
        return Path(self.source.parent if self.source else "", written.replace("\\", "/"))

    def by_hand(self, wanted: bool = True) -> Self:
        """This spec for runs that a person steers, if that is `wanted`; else as it is."""
        return replace(self, table=self.table.model_copy(update={"by_hand": True})) if wanted else self

    def one_run(self) -> Self:
        """This spec for a single run with its share of the time."""
        runs = self.table.set
        single = runs.model_copy(update={"runs": 1, "duration": runs.duration / runs.runs})
        return replace(self, table=self.table.model_copy(update={"set": single}))
