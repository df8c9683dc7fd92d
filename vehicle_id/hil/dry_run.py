"""One run against the simulated car, in simulated time."""

import signal
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace

from can import Message

from vehicle_id.bus.interface import Interface
from vehicle_id.core.progress import Progress
from vehicle_id.drivers.attempt import Attempt, PlayedRun
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.player import Playback
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.hil.car import CarSetup, SimulatedCar
from vehicle_id.hil.faults import Fault


class SimulatedPort:
    """A bus with the car at its other end. Waiting for a time is what makes it come."""

    epoch = 0.0

    def __init__(self, car: SimulatedCar) -> None:
        self.on_fault: Callable[[Fault], None] = lambda fault: None
        """Called once for each fault that strikes this computer."""
        self._car = car
        self._time = 0.0
        self._struck: list[Fault] = []
        self._adapter_failed = False

    def now(self) -> float:
        return self._time

    def receive(self, until: float) -> list[Message]:
        self._time = max(self._time, until)
        present = [fault for fault in self._car.faults_at(self._time) if fault.in_computer]
        if not (present or self._adapter_failed):
            return self._car.frames_until(self._time)
        self._adapter_failed = any(fault.kind == "adapter_failure" for fault in present)
        new = [fault for fault in present if not any(fault is earlier for earlier in self._struck)]
        self._struck += new
        for fault in new:
            self.on_fault(fault)
            self._time += (fault.duration or 0.0) if fault.kind == "stall" else 0.0
        frames = self._car.frames_until(self._time)
        frames += [Message(self._time, is_error_frame=True) for fault in new if fault.kind == "error_frame"]
        return [] if self._adapter_failed else frames

    def send(self, frame: Message) -> bool:
        frame.timestamp = self._time
        if not self._adapter_failed:
            self._car.accept(frame)
        return not self._adapter_failed

    def take_failure(self) -> str | None:
        return "the adapter does not answer" if self._adapter_failed else None


@dataclass(frozen=True)
class DryRun:
    run: PlayedRun
    playback: Playback
    car: SimulatedCar


def dry_run(
    plan: Plan,
    interface: Interface,
    setup: CarSetup,
    files: RunFiles,
    stops: StopRequests,
    progress: Progress,
) -> DryRun:
    """The log's name goes into the seed, so that every entry and every attempt has noise of its own."""
    task = f"Dry run of {files.name}"
    seed = (*setup.seed, zlib.crc32(files.next_log().name.encode(errors="replace")))
    car = SimulatedCar(interface, replace(setup, seed=seed))
    port = SimulatedPort(car)
    attempt = Attempt(files, plan, interface, setup.vehicle, port)

    def strike(fault: Fault) -> None:
        if fault.kind == "recorder_failure":
            attempt.recorder.failure = "the disk is full"
        elif fault.kind in ("ctrl_c", "sigterm"):
            stops.on_signal(signal.SIGINT if fault.kind == "ctrl_c" else signal.SIGTERM)

    port.on_fault = strike
    played, playback = attempt.play(stops, lambda tick: progress(task, min(tick.time / plan.duration, 0.99), 1))
    progress(task, 1, 1)
    return DryRun(played, playback, car)
