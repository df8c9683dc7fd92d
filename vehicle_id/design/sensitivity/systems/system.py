"""The system that a maneuver excites, whichever model describes it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from vehicle_id.core.errors import InputError, Notice, suggest
from vehicle_id.core.types import StrPath
from vehicle_id.design.execution.batches import OwnSimulator
from vehicle_id.maneuvers.profile_file import ANGLE
from vehicle_id.models.lpv import LinearModel
from vehicle_id.models.priors import Fixed, Prior
from vehicle_id.models.vehicle import Vehicle
from vehicle_id.sensitivity.transport import Simulator


@dataclass(frozen=True, eq=False)
class System:
    name: str
    inputs: tuple[str, ...]
    """Also the columns of its profiles."""
    outputs: tuple[str, ...]
    priors: Mapping[str, Prior]
    of_interest: tuple[str, ...]
    simulator: Simulator
    holding_speed: Simulator | None = None
    """The simulator for a given speed, where the usual one coasts."""
    linear: LinearModel | None = None
    """The model itself if `is_linear`, else its linearisation where there is one."""
    is_linear: bool = False
    states: tuple[str, ...] = ()
    """Those of `linear`, where they have names."""
    units: Mapping[str, str] = field(default_factory=dict)
    vehicle: Vehicle | None = None
    files: tuple[Path, ...] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def steered(self) -> bool:
        return self.inputs == (ANGLE,)

    @property
    def uncertain(self) -> tuple[str, ...]:
        return tuple(name for name, prior in self.priors.items() if prior.sd > 0)

    @property
    def own(self) -> OwnSimulator | None:
        """The simulator, if it runs a user's black box."""
        return self.simulator if isinstance(self.simulator, OwnSimulator) else None

    def at_speed(self, speed: float | None) -> Self:
        """With the parameter `v` fixed, if there is one."""
        if not speed or "v" not in self.priors:
            return self
        return replace(self, priors={**self.priors, "v": Fixed(speed)}, simulator=self.holding_speed or self.simulator)


def places_of(names: Iterable[str], known: Sequence[str], file: StrPath | None, key: str) -> tuple[int, ...]:
    """Where each name stands in `known`, for names that a spec gives under `key`."""
    places = []
    for name in names:
        if name not in known:
            raise InputError(f"the model has no '{name}'", suggest(name, known), file, key)
        if known.index(name) in places:
            raise InputError(f"'{name}' stands twice", "Remove one", file, key)
        places.append(known.index(name))
    return tuple(places)
