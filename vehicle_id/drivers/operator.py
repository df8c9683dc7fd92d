"""The person who runs the test, as playback sees them."""

from pathlib import Path
from typing import Literal

from vehicle_id.core.errors import Notice
from vehicle_id.drivers.attempt import PlayedRun
from vehicle_id.drivers.planning.precheck import Precheck
from vehicle_id.drivers.player import Tick
from vehicle_id.drivers.survey import Survey

Decision = Literal["go", "skip", "quit"]


class Operator:
    """Sees nothing and allows nothing. For a real bus, subclass it and override at least `decide`."""

    def warn(self, notice: Notice) -> None:
        """Called before the first run."""

    def brief(self, name: str, precheck: Precheck) -> None:
        """A profile that has passed its check comes next."""

    def decide(self, name: str, survey: Survey) -> Decision:
        """Asked before every attempt on a real bus. Anything but "go" leaves the wheel alone."""
        return "quit"

    def watch(self, tick: Tick) -> None:
        """Called ten times a second during a run on a real bus, from another thread.

        `tick.countdown` holds the seconds until the wheel moves, or None. Let the safety driver see and hear it.
        """

    def alarm(self, text: str) -> None:
        """The actuator was not heard to let go, so the hardware stop must be used. Make this impossible to miss."""

    def debrief(self, run: PlayedRun) -> None:
        """An attempt has ended."""

    def resumed(self, name: str, log: Path) -> None:
        """A profile is left out, since `log` is a valid run of it."""
