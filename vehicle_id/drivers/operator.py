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
    """The person who runs the test. This one sees nothing and allows nothing.

    For a real bus, subclass it and override at least `decide`.
    """

    def warn(self, notice: Notice) -> None:
        """Pass on a warning. None comes while the actuator steers.

        Args:
            notice: Its `code` and its `message`.
        """

    def brief(self, name: str, precheck: Precheck) -> None:
        """Announce the profile that comes next, which has passed its check.

        Args:
            name: The run's name.
            precheck: The profile, its demands against the limits, and the room that it needs, in SI units.
        """

    def decide(self, name: str, survey: Survey) -> Decision:
        """Allow one attempt, or not. It is asked before every attempt on a real bus.

        Args:
            name: The run's name.
            survey: The live channels in SI units, and the conditions that hold.

        Returns:
            "go", "skip" or "quit". Anything but "go" leaves the wheel alone.
        """
        return "quit"

    def watch(self, tick: Tick) -> None:
        """Show the run. It is called ten times a second on a real bus, from another thread.

        Args:
            tick: The latest decision, in SI units. Its `countdown` holds the seconds until the wheel moves, or None.
                Let the safety driver see and hear that.
        """

    def alarm(self, text: str) -> None:
        """Say that the hardware stop must be used, since the actuator was not heard to let go.

        Args:
            text: The warning. Make it impossible to miss.
        """

    def debrief(self, run: PlayedRun) -> None:
        """Report an attempt that has ended.

        Args:
            run: Its `log` and its `record`.
        """

    def resumed(self, name: str, log: Path) -> None:
        """Report a profile that is left out, since it already has a valid run.

        Args:
            name: The run's name.
            log: The valid run.
        """
