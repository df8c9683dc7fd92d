"""The sd that given maneuvers are predicted to leave."""

from collections.abc import Mapping
from dataclasses import dataclass

from vehicle_id.core.errors import Notice

_CLEARLY = 1.25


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

    def tells_more(self, name: str, other: str, durations: Mapping[str, float]) -> bool:
        """Whether a second of `name` adds clearly more than one of `other` to some parameter's precision."""

        def rate(maneuver: str, parameter: str) -> float:
            return (self.each[maneuver][parameter] ** -2 - self.before[parameter] ** -2) / durations[maneuver]

        return any(rate(name, parameter) > _CLEARLY * rate(other, parameter) for parameter in self.before)
