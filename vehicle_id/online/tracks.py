"""Where the runs are driven, and the track that is a bus in real time."""

from dataclasses import dataclass
from typing import Protocol, Self

from vehicle_id.bus.simulated import MARKER_DATA, MARKER_ID
from vehicle_id.drivers.transport.port import Port, RecordedListener
from vehicle_id.hil.buses.intercom import send_cue, served_port
from vehicle_id.hil.simulation.safety_driver import Cue

# The served car sends its marker once a second.
_LISTENING = 1.5


class WireTrack(Protocol):
    @property
    def real_time(self) -> bool:
        """Whether time passes between runs."""

    def port(self, run: str, speed: float) -> Port:
        """The bus for the run of that name, which is driven at `speed` in m/s."""


class HandTrack(Protocol):
    def listener(self, run: str, speed: float) -> RecordedListener:
        """The bus for the run of that name, with no way to send."""

    def cue(self, cue: Cue) -> None:
        """Tell a simulated safety driver what a person would see in the cockpit."""


@dataclass(frozen=True)
class BusTrack:
    bus: Port
    simulated: bool
    intercom: int | None
    """The port of a served car's safety driver."""
    real_time: bool = True

    @classmethod
    def listen(cls, bus: Port, channel: str) -> Self:
        """Finds out whether the car is a served one. Nothing is sent."""
        frames = [*bus.receive(bus.now() + _LISTENING)]
        simulated = any(frame.arbitration_id == MARKER_ID and frame.data == MARKER_DATA for frame in frames)
        return cls(bus, simulated, served_port(channel) if simulated else None)

    def port(self, run: str, speed: float) -> Port:
        return self.listener(run, speed)

    def listener(self, run: str, speed: float) -> Port:
        self.cue(Cue(speed))
        return self.bus

    def cue(self, cue: Cue) -> None:
        if self.intercom:
            send_cue(self.intercom, cue)
