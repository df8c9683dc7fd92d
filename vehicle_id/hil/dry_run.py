"""One run against the simulated car, in simulated time."""

import signal
import zlib
from dataclasses import dataclass, replace

from vehicle_id.bus.interface import Interface
from vehicle_id.core.progress import Progress
from vehicle_id.drivers.attempt import Attempt, PlayedRun
from vehicle_id.drivers.link import Link
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.player import Playback
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.hil.buses.simulated_port import SimulatedPort
from vehicle_id.hil.simulation.car import CarSetup, SimulatedCar
from vehicle_id.hil.simulation.faults import Fault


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
    attempt = Attempt(files, plan, Link(interface, setup.vehicle.nominal_car, port))

    def strike(fault: Fault) -> None:
        if fault.kind == "recorder_failure":
            attempt.recorder.failure = "the disk is full"
        elif fault.kind in ("ctrl_c", "sigterm"):
            stops.on_signal(signal.SIGINT if fault.kind == "ctrl_c" else signal.SIGTERM)

    port.on_fault = strike
    played, playback = attempt.play(stops, lambda tick: progress(task, min(tick.time / plan.duration, 0.99), 1))
    progress(task, 1, 1)
    return DryRun(played, playback, car)
