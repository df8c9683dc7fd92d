"""The bus and the clock of a dry run."""

from collections.abc import Callable

from can import Message

from vehicle_id.bus.simulated import marker_frame
from vehicle_id.hil.simulation.car import SimulatedCar
from vehicle_id.hil.simulation.faults import Fault
from vehicle_id.hil.simulation.wall_clock import WallClock


class SimulatedPort:
    """A bus with the car at its other end. Waiting for a time is what makes it come."""

    epoch = 0.0

    def __init__(self, car: SimulatedCar, wall_clock: WallClock | None = None) -> None:
        self.on_fault: Callable[[Fault], None] = lambda fault: None
        """Called once for each fault that strikes this computer."""
        self._car, self._wall_clock = car, wall_clock
        self._time = 0.0
        self._struck: list[Fault] = []
        self._present: set[str] = set()
        self._first = [marker_frame()]
        self._queue: list[Message] = []

    def now(self) -> float:
        return self._time

    def receive(self, until: float) -> list[Message]:
        self._time = max(self._time, until)
        if self._wall_clock:
            self._wall_clock.wait_for(self._time)
        present = [fault for fault in self._car.faults_at(self._time) if fault.in_computer]
        self._present = {fault.kind for fault in present}
        new = [fault for fault in present if not any(fault is earlier for earlier in self._struck)]
        self._struck += new
        for fault in new:
            self.on_fault(fault)
            self._time += (fault.duration or 0.0) if fault.kind == "stall" else 0.0
        frames = self._car.frames_until(self._time)
        frames += [Message(self._time, is_error_frame=True) for fault in new if fault.kind == "error_frame"]
        first, self._first = self._first, []
        return first if self._present & {"adapter_failure", "blocked_bus"} else first + frames

    def send(self, frame: Message) -> bool:
        frame.timestamp = self._time
        if "adapter_failure" in self._present:
            return False
        self._queue.append(frame)
        if "blocked_bus" not in self._present:
            for waiting in self._queue:
                waiting.timestamp = self._time
                self._car.accept(waiting)
            self._queue.clear()
        return True

    def take_failure(self) -> str | None:
        return "the adapter does not answer" if "adapter_failure" in self._present else None

    def discard(self) -> None:
        """Nothing comes in while nobody listens. Whoever listens next hears the marker first."""
        self._first = [marker_frame(self._time)]

    def bound_queue(self) -> None:
        """This adapter's queue has no end."""

    def flush_queue(self) -> None:
        self._queue.clear()
