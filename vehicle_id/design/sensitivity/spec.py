"""The design spec: what to excite, with which signals, within which limits. docs/designing.md lists every key."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, NonNegativeFloat, PositiveFloat, PositiveInt, Tag, model_validator

from vehicle_id.core.toml_file import Schema, load_toml, validate
from vehicle_id.core.types import StrPath
from vehicle_id.maneuvers.profile_file import ANGLE
from vehicle_id.models.priors import PriorEntry
from vehicle_id.sensitivity.analysis import BoundKind
from vehicle_id.sensitivity.bures import Part
from vehicle_id.sensitivity.chaos import Quadrature
from vehicle_id.sensitivity.polynomials import Order

BuiltInModel = Literal["linear", "nonlinear", "spring_damper"]
MethodName = Literal["chaos", "transport"]

MOST_STEPS = 30_000

_Names = Annotated[tuple[str, ...], Field(min_length=1)] | Annotated[dict[str, str], Field(min_length=1)]
_Matrix = tuple[tuple[float, ...], ...]


def column_of(input_name: str) -> str:
    """An input's column in a profile."""
    return ANGLE if input_name == "road_wheel_angle" else input_name


class OwnModelTable(Schema):
    """A list gives the model's own names; a table maps ours to the model's."""

    function: str | None = None
    matrices: str | None = None
    fmu: str | None = None
    batched: bool = False
    inputs: _Names
    outputs: _Names
    parameters: _Names | None = None
    units: dict[str, str] = {}
    timeout: float = Field(default=60.0, gt=0, le=1e6)
    simulations_per_task: PositiveInt | None = None

    @model_validator(mode="after")
    def _names_one_model(self) -> Self:
        if [self.function, self.matrices, self.fmu].count(None) != 2:
            raise ValueError("this must name one model. Give one of function, matrices and fmu")
        if self.batched and self.function is None:
            raise ValueError("only a function can be batched. Remove `batched`")
        for names in (self.inputs, self.outputs, self.parameters or ()):
            if len(set(names)) < len(names):
                raise ValueError("a name stands twice. Remove one")
        return self


_Model = Annotated[
    Annotated[BuiltInModel, Tag("built-in")] | Annotated[OwnModelTable, Tag("own")],
    Discriminator(lambda model: "own" if isinstance(model, Mapping | OwnModelTable) else "built-in"),
]


class SignalTable(Schema):
    family: Literal["ramps", "sine", "multisine", "piecewise_linear", "bernstein"] = "ramps"
    duration: float = Field(default=10.0, ge=1e-6, le=1e7)
    step: PositiveFloat = 0.02
    count: int | None = Field(default=None, ge=1, le=100)
    degree: int = Field(default=3, ge=2, le=7)
    frequency: tuple[NonNegativeFloat, PositiveFloat] | None = None

    @model_validator(mode="after")
    def _fits_the_grid(self) -> Self:
        if not 10 <= self.duration / self.step <= MOST_STEPS:
            raise ValueError(f"the duration must hold 10 to {MOST_STEPS:,} steps. Change `duration` or `step`")
        if self.frequency and self.frequency[0] > self.frequency[1]:
            raise ValueError("the frequencies are in the wrong order. Write [lowest, highest]")
        if self.frequency and self.frequency[1] > self.highest_frequency:
            raise ValueError(f"this step resolves {self.highest_frequency:g} Hz at most. Give a shorter `step`")
        return self

    @property
    def highest_frequency(self) -> float:
        return 1 / (8 * self.step)


class LimitsTable(Schema):
    """One number for all inputs, or one for each by name."""

    amplitude: PositiveFloat | dict[str, PositiveFloat]
    rate: PositiveFloat | dict[str, PositiveFloat] | None = None
    start_at_zero: bool = True
    end_at_zero: bool = True


class CostTable(Schema):
    parameters: tuple[str, ...] | None = Field(default=None, min_length=1)
    outputs: tuple[str, ...] | None = Field(default=None, min_length=1)
    order: Order = "first"
    Q: tuple[float, ...] | _Matrix | None = None
    R: float | tuple[float, ...] | _Matrix = 0.0


class NoiseTable(Schema):
    measurement: dict[str, NonNegativeFloat] = {}
    process: dict[str, NonNegativeFloat] = {}


class ConstraintTable(Schema):
    output: str
    limit: PositiveFloat | None = None
    min: float | None = None
    max: float | None = None
    risk: float = Field(default=0.05, ge=1e-6, le=0.5)
    bound: BoundKind = "quantile"

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if (self.limit is None) == (self.min is None and self.max is None):
            raise ValueError("this needs one kind of bound. Give `limit` for both sides, or else `min` and `max`")
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError("nothing can meet these, as min is not below max. Swap them")
        if self.bound == "quantile" and self.risk < 1e-3:
            raise ValueError('samples resolve no risk below 0.001. Raise it, or give bound = "chebyshev"')
        return self


class ChaosTable(Schema):
    degree: int = Field(default=3, ge=1, le=12)
    quadrature: Quadrature = "auto"


class TransportTable(Schema):
    nodes: int = Field(default=4, ge=2, le=16)
    samples: int = Field(default=16, ge=2, le=4096)
    part: Part = "bures"


class SearchTable(Schema):
    population: int | None = Field(default=None, ge=5, le=10_000)
    generations: int | None = Field(default=None, ge=0, le=100_000)
    refinements: int | None = Field(default=None, ge=0, le=10_000)
    warm_start: bool = True
    max_simulations: PositiveInt | None = None
    max_seconds: PositiveFloat | None = None


class SpecTable(Schema):
    objective: Literal["sensitivity"] = "sensitivity"
    name: str | None = None
    vehicle: str | None = None
    model: _Model = "linear"
    method: MethodName | None = None
    speed: PositiveFloat | None = None
    prior: dict[str, PriorEntry] = {}
    signal: SignalTable = SignalTable()
    limits: LimitsTable | None = None
    cost: CostTable = CostTable()
    noise: NoiseTable = NoiseTable()
    constraint: tuple[ConstraintTable, ...] = ()
    chaos: ChaosTable = ChaosTable()
    transport: TransportTable = TransportTable()
    search: SearchTable = SearchTable()

    @model_validator(mode="after")
    def _name_is_a_file_name(self) -> Self:
        if self.name is not None and not (
            self.name.strip() and len(self.name) <= 100 and all(c.isalnum() or c in "_- " for c in self.name)
        ):
            raise ValueError("`name` is no file name. Use up to 100 letters, digits, spaces, _ and -")
        return self


@dataclass(frozen=True)
class Spec:
    table: SpecTable
    source: Path | None = None
    given_vehicle: Path | None = None

    @property
    def sheet(self) -> Path | None:
        return self.given_vehicle or (self.path(self.table.vehicle) if self.table.vehicle else None)

    @property
    def name(self) -> str:
        return self.table.name or (self.source.stem if self.source else "design")

    def path(self, written: str) -> Path:
        """A path in the spec, which is relative to the spec's file."""
        path = (self.source.parent if self.source else Path()) / written.replace("\\", "/")
        plain = Path(os.path.normpath(path))
        return plain if plain.resolve() == path.resolve() else path

    def changed(self, **keys: object) -> Self:
        """This spec with other values of top-level keys. None changes nothing."""
        table = self.table.model_copy(update={key: value for key, value in keys.items() if value is not None})
        return replace(self, table=table)

    def with_vehicle(self, sheet: StrPath | None) -> Self:
        return self if sheet is None else replace(self, given_vehicle=Path(sheet))


def load_spec(spec: StrPath | Mapping[str, Any]) -> Spec:
    """From a TOML file, or from the same keys in a dict."""
    if isinstance(spec, Mapping):
        return Spec(validate(spec, SpecTable))
    return Spec(load_toml(spec, SpecTable), Path(spec))
