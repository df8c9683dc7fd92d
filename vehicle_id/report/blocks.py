"""What a report page is made of. Every string is shown as text, never as markup."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from vehicle_id.core.errors import Notice
from vehicle_id.core.provenance import Provenance
from vehicle_id.core.types import Array

Tone = Literal["good", "caution", "bad", "plain"]


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    x: Array
    y: Array
    style: Literal["solid", "dashed", "measured", "points"] = "solid"
    colour: int | None = None
    """A place in the palette. Without it, each name in a chart gets the next one."""


@dataclass(frozen=True, eq=False)
class Band:
    name: str
    x: Array
    low: Array
    high: Array
    colour: int | None = None


@dataclass(frozen=True)
class Bars:
    """Horizontal bars, one for each label."""

    name: str
    labels: Sequence[str]
    values: Sequence[float]


@dataclass(frozen=True)
class Intervals:
    """A point with a horizontal interval for each label."""

    name: str
    labels: Sequence[str]
    centres: Sequence[float]
    lows: Sequence[float]
    highs: Sequence[float]


@dataclass(frozen=True)
class Rule:
    """A straight line across a panel: a limit at a value of y, or an event at a value of x."""

    name: str
    axis: Literal["x", "y"]
    at: float


Mark = Line | Band | Bars | Intervals | Rule


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Each label holds its unit, as in "Time (s)"."""

    x_label: str
    y_label: str
    marks: Sequence[Mark]
    equal_scales: bool = False
    y_from_zero: bool = False
    log_x: bool = False
    log_y: bool = False


@dataclass(frozen=True)
class Chart:
    """Panels in a grid with one legend. Panels with the same x label zoom together."""

    title: str
    panels: Sequence[Panel]
    columns: int = 1
    caption: str = ""


@dataclass(frozen=True)
class Card:
    label: str
    value: str
    detail: str = ""
    badge: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


@dataclass(frozen=True)
class Facts:
    """Short texts under their labels, as in the head of a test sheet."""

    texts: Mapping[str, str]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Bullets:
    title: str
    items: Sequence[str]


@dataclass(frozen=True)
class Warnings:
    notices: Sequence[Notice]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


Block = Heading | Text | Bullets | Warnings | Cards | Facts | Table | Chart


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    blocks: Sequence[Block]
    provenance: Provenance
    simulated: bool = False
    """Marks the page, and each sheet of its print, as a dry run."""
    signer: str | None = None
    """The name under the signature line, which may be empty. Without it there is no such line."""
