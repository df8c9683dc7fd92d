"""The sd that given maneuvers are predicted to leave."""

from collections.abc import Mapping
from dataclasses import dataclass

from vehicle_id.core.errors import Notice


@dataclass(frozen=True)
class Subset:
    target: str
    names: tuple[str, ...]
    """Empty if the prior already meets the target; all maneuvers if nothing does."""
    duration_s: float
    sd: Mapping[str, float]
    meets_target: bool
    proven_shortest: bool


@dataclass(frozen=True)
class Prediction:
    """The sd that `identify` is expected to give."""

    sensors: tuple[str, ...]
    before: Mapping[str, float]
    each: Mapping[str, Mapping[str, float]]
    together: Mapping[str, float]
    subset: Subset | None
    warnings: tuple[Notice, ...]
