"""The tables of a driver file that describe a steering interface. docs/drivers.md explains each key."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, PositiveFloat, field_validator, model_validator

from vehicle_id.bus.channels import Channel
from vehicle_id.bus.frames.checksums import Checksum
from vehicle_id.bus.units import parse_unit
from vehicle_id.core.toml_file import Schema

ALARMS = ("override", "fault", "brake")
_SILENT_PERIODS = 10

Period = Annotated[float, Field(ge=0.001, le=1)]


class Steering(Schema):
    quantity: Literal["steering_wheel_angle", "road_wheel_angle", "curvature"]
    command: Channel
    measured: Channel | None = None
    """The feedback on which the actuator controls, where it is not the angle in [channels]."""
    inactive: Literal["measured", "zero"] = "measured"
    keep_alive: bool = False
    """Whether inactive frames go on between runs."""
    frame_gap: float = Field(default=0.0, ge=0, le=0.01)
    """The least time between two sent frames."""
    clear_time: float = Field(default=0.1, gt=0, le=1)
    """The length of the pulse of a signal that has `clear`."""

    @model_validator(mode="after")
    def _one_signal_with_a_unit(self) -> Self:
        if self.command.signal is None:
            raise ValueError('the command is one signal. Give command = { signal = "MESSAGE.SIGNAL", unit = "..." }')
        unit = parse_unit(self.command.unit or "")
        expected, choices = ("curvature", '"1/m"') if self.quantity == "curvature" else ("angle", '"deg" or "rad"')
        if unit is None or unit.quantity != expected:
            raise ValueError(f"the command needs its unit, which [limits] uses too. Give unit = {choices} in `command`")
        return self

    @property
    def unit_factor(self) -> float:
        unit = parse_unit(self.command.unit or "")
        assert unit
        return unit.factor


class Setting(Schema):
    """A sent signal's value in each state. A plain number stands for a constant."""

    active: float
    inactive: float
    engaging: float | None = None
    """The value until the actuator has answered, where it is not the active one."""
    step: PositiveFloat | None = None
    """The change a frame, for a signal that ramps between the two."""
    clear: float | None = None
    """The value of a pulse after each go, which clears an override that the actuator has latched."""

    @model_validator(mode="before")
    @classmethod
    def _constant(cls, entry: Any) -> Any:
        return {"active": entry, "inactive": entry} if isinstance(entry, int | float) else entry

    @model_validator(mode="after")
    def _ramp_has_two_ends(self) -> Self:
        if self.step and self.engaging is not None:
            raise ValueError("a ramp runs between `inactive` and `active`. Remove `engaging` or `step`")
        if self.clear is not None and (self.step or self.clear in (self.active, self.inactive, self.engaging)):
            raise ValueError("the pulse could enable the actuator, or is none. Give `clear` a value of its own")
        return self

    @property
    def values(self) -> set[float]:
        return {value for value in (self.active, self.inactive, self.engaging, self.clear) if value is not None}

    @property
    def switches(self) -> bool:
        return self.step is None and self.active != self.inactive


class Counter(Schema):
    signal: str
    modulus: int | None = Field(default=None, ge=2)
    """Where the counter wraps before its bits are full."""

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, entry: Any) -> Any:
        return {"signal": entry} if isinstance(entry, str) else entry


class Periodic(Schema):
    message: str
    period: Period
    timeout: Annotated[float, Field(gt=0, le=10)] | None = None
    fd: bool | None = None
    counter: Counter | None = None
    checksum: Checksum | None = None

    @model_validator(mode="after")
    def _timeout_spans_a_period(self) -> Self:
        if self.silence <= self.period:
            raise ValueError("the timeout is not longer than the period. Give both in seconds")
        return self

    @property
    def silence(self) -> float:
        """How long the message may be missing."""
        return self.timeout or _SILENT_PERIODS * self.period


class Send(Periodic):
    signals: dict[str, Setting] = {}


class Condition(Schema):
    signal: str
    one_of: tuple[float, ...] | None = Field(default=None, min_length=1)
    none_of: tuple[float, ...] | None = Field(default=None, min_length=1)
    above: float | None = Field(default=None, ge=0)
    """A bound on the magnitude."""

    @model_validator(mode="after")
    def _one_test(self) -> Self:
        if [self.one_of, self.none_of, self.above].count(None) != 2:
            raise ValueError("a condition has one test. Give one of one_of = [...], none_of = [...] and above = ...")
        return self

    def holds(self, value: float) -> bool:
        if self.above is not None:
            return abs(value) > self.above
        value = round(value, 9)  # A scaled signal is off by a rounding error.
        return value in self.one_of if self.one_of else value not in (self.none_of or ())


Tests = Annotated[tuple[Condition, ...], BeforeValidator(lambda entry: [entry] if isinstance(entry, dict) else entry)]


class Status(NamedTuple):
    ready: bool
    active: bool
    override: bool
    brake: bool
    fault: bool


class Conditions(Schema):
    """`ready` and `active` need all of their tests to hold, the others any one."""

    override: Tests = Field(min_length=1)
    ready: Tests = ()
    active: Tests = ()
    fault: Tests = ()
    brake: Tests = ()

    def status(self, values: Mapping[str, float]) -> Status:
        results = {name: [test.holds(values[test.signal]) for test in tests] for name, tests in self.by_name().items()}
        return Status(**{name: any(held) if name in ALARMS else all(held) for name, held in results.items()})

    @property
    def signals(self) -> list[str]:
        return list(dict.fromkeys(test.signal for tests in self.by_name().values() for test in tests))

    def by_name(self) -> dict[str, tuple[Condition, ...]]:
        return dict(self)


class Limits(Schema):
    command: PositiveFloat
    """In the command's unit."""
    rate: tuple[tuple[float, PositiveFloat], ...] | None = Field(default=None, min_length=1)
    """Pairs of speed in m/s and the command's unit a second. Without it, the rate follows from the jerk."""
    lateral_acceleration: float = Field(default=3.6, gt=0, le=20)
    lateral_jerk: float = Field(default=3.6, gt=0, le=200)
    speed: tuple[PositiveFloat, PositiveFloat] = (3.0, 30.0)

    @field_validator("rate", mode="before")
    @classmethod
    def _same_at_every_speed(cls, entry: Any) -> Any:
        return entry if isinstance(entry, list | tuple | None) else [(0.0, entry)]

    @model_validator(mode="after")
    def _speeds_rise(self) -> Self:
        for speeds in (self.speed, [speed for speed, _ in self.rate or ()]):
            if any(high <= low for low, high in pairwise(speeds)):
                raise ValueError("the speeds do not rise. List them from low to high, in m/s")
        return self


class Supervision(Schema):
    """Angles are road-wheel angles in rad, and times are in s."""

    hold: float = Field(default=1.0, ge=0.2, le=60)
    countdown: float = Field(default=3.0, ge=1, le=60)
    turn: float = Field(default=0.25, gt=0, le=1.5)
    start_timeout: float = Field(default=60.0, gt=0, le=600)
    engage_timeout: float = Field(default=1.0, gt=0, le=10)
    centre: float = Field(default=0.01, gt=0, le=0.1)
    sensor_offset: float = Field(default=0.01, ge=0, le=0.1)
    speed_tolerance: float = Field(default=1.5, gt=0, le=10)
    tracking_error: float = Field(default=0.015, gt=0, le=0.2)
    tracking_lag: float = Field(default=0.4, gt=0, le=2)
    lateral_acceleration_margin: float = Field(default=1.0, ge=0, le=5)
    frozen_angle: float = Field(default=0.003, gt=0, le=0.2)
    stiffness_error: float = Field(default=0.35, ge=0, le=2)
    ratio_error: float = Field(default=0.15, ge=0, le=2)
    yaw_rate_error: float = Field(default=0.02, gt=0, le=2)
    yaw_drift: float = Field(default=0.005, gt=0, le=1)
    heading_error: float = Field(default=0.02, gt=0, le=1)
    lateral_error: float = Field(default=1.0, gt=0, le=100)
    acceleration_error: float = Field(default=0.2, gt=0, le=20)
    stall: float = Field(default=0.05, gt=0, le=1)

    @model_validator(mode="after")
    def _can_start(self) -> Self:
        if self.start_timeout <= self.hold:
            raise ValueError("no run could start. Make start_timeout longer than hold")
        return self
