"""Send jitter of the playback loop on a busy bus, beside python-can's `send_periodic`."""

import multiprocessing
import struct
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

import can
import numpy as np

from benchmarks.tables import markdown_table
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.bus.interface import Interface, open_interface
from vehicle_id.core.bundled import bundled_root
from vehicle_id.core.provenance import record_provenance
from vehicle_id.core.types import Array
from vehicle_id.drivers.attempt import Attempt
from vehicle_id.drivers.link import Link
from vehicle_id.drivers.planning.precheck import check_profile
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.supervision.states import State
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.drivers.transport.can_port import CanPort
from vehicle_id.drivers.transport.command_frames import CommandFrames
from vehicle_id.hil.simulation.car import CarSetup, SimulatedCar
from vehicle_id.hil.simulation.truth import true_values
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.models.vehicle import Vehicle, load_vehicle

PERIOD = 0.01
ROUNDS = 4
SECONDS = 15
STALL = 0.5
STALLED_FRAME = 150
OTHER_FRAMES_A_MILLISECOND = 3
FRAME = struct.Struct("<dI8s")


class PipeBus(can.BusABC):
    """A bus between two processes, with a system call a frame like SocketCAN. It notes when each frame leaves."""

    def __init__(self, pipe: Connection, stall: bool = False) -> None:
        super().__init__("pipe")
        self.send_times: list[float] = []
        self._pipe, self._stall = pipe, stall

    def send(self, msg: can.Message, timeout: float | None = None) -> None:
        if self._stall and len(self.send_times) == STALLED_FRAME:
            time.sleep(STALL)
        self.send_times.append(time.perf_counter())
        self._pipe.send_bytes(_packed(msg))

    def _recv_internal(self, timeout: float | None) -> tuple[can.Message | None, bool]:
        return _unpacked(self._pipe.recv_bytes()) if self._pipe.poll(timeout) else None, True


def run() -> str:
    senders = {"`play`": _play, "`send_periodic`": _send_periodic}
    errors: dict[str, list[float]] = {name: [] for name in senders}
    for _ in range(ROUNDS):  # In turns, so that both meet the same machine.
        for name, sender in senders.items():
            errors[name] += np.abs(np.diff(send_times(sender, SECONDS, stall=False)) - PERIOD).tolist()
    jitter = {name: 1000 * np.percentile(values, (50, 99, 100)) for name, values in errors.items()}
    rows = []
    for name, sender in senders.items():
        after = send_times(sender, 3, stall=True)[STALLED_FRAME:]
        burst = int(np.sum(after < after[0] + PERIOD))
        rows.append([name, len(errors[name]), *(f"{value:.3f}" for value in jitter[name]), burst])
    ours, peer = jitter.values()
    rows.append(["ratio", "", *(f"{ratio:.2f}" for ratio in ours / peer), ""])
    header = "Sender", "Intervals", "p50 (ms)", "p99 (ms)", "Worst (ms)", "Frames in the 10 ms after a stall"
    return markdown_table(header, rows)


def send_times(sender: Callable[[PipeBus, float, Path], None], seconds: float, stall: bool) -> Array:
    with _busy_bus(stall) as bus, tempfile.TemporaryDirectory() as folder:
        sender(bus, seconds, Path(folder))
    return np.array(bus.send_times)


def sine(seconds: float) -> Profile:
    times = np.linspace(0, seconds - 2, 200)
    return Profile("sine", times, 0.02 * np.sin(times))


def _play(bus: PipeBus, seconds: float, folder: Path) -> None:
    vehicle, interface = car_and_interface()
    plan, _ = check_profile(sine(seconds), interface.driver, vehicle.nominal_car).approved()
    port = CanPort(bus)
    attempt = Attempt(RunFiles(folder, "run", record_provenance([])), plan, Link(interface, vehicle.nominal_car, port))
    played, _ = attempt.play(StopRequests(), show=lambda tick: None)
    port.close()
    if not played.record.valid and played.record.outcome != "loop_stalled":
        raise RuntimeError(played.record.reason)


def _send_periodic(bus: PipeBus, seconds: float, folder: Path) -> None:
    _, interface = car_and_interface()
    with can.Logger(folder / "run.log") as logger:
        notifier = can.Notifier(bus, [logger], timeout=0.05)
        task = bus.send_periodic(CommandFrames(interface).next(interface.sent[0], State()), PERIOD)
        time.sleep(seconds)
        task.stop()
        notifier.stop()


def car_and_interface() -> tuple[Vehicle, Interface]:
    """With long timeouts, so that a late frame is measured and does not end the run."""
    driver = load_driver(bundled_root() / "drivers" / "reference.toml")
    control = driver.required_control()
    patient = replace(
        control,
        send=tuple(entry.model_copy(update={"timeout": 2}) for entry in control.send),
        receive=tuple(entry.model_copy(update={"timeout": 2}) for entry in control.receive),
        supervision=control.supervision.model_copy(update={"stall": 0.4}),
    )
    vehicle = load_vehicle(bundled_root() / "calibration" / "paper_car.toml")
    return vehicle, open_interface(replace(driver, control=patient))


@contextmanager
def _busy_bus(stall: bool) -> Iterator[PipeBus]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_car_and_traffic, args=[theirs])
    process.start()
    theirs.close()
    ours.poll(60)
    try:
        with PipeBus(ours, stall) as bus:
            yield bus
    finally:
        ours.close()
        process.join()


def _car_and_traffic(pipe: Connection) -> None:
    vehicle, interface = car_and_interface()
    car = SimulatedCar(interface, CarSetup(vehicle, true_values(vehicle, {}), [vehicle.prior("v").mean]))
    others = [can.Message(arbitration_id=0x500 + n, data=bytes(8)) for n in range(OTHER_FRAMES_A_MILLISECOND)]
    start, elapsed = time.perf_counter(), 0.0
    with suppress(EOFError, OSError):  # The other end closes the pipe when it has finished.
        while True:
            for frame in (*car.frames_until(elapsed), *others):
                pipe.send_bytes(_packed(frame))
            while pipe.poll():
                command = _unpacked(pipe.recv_bytes())
                command.timestamp = elapsed
                car.accept(command)
            elapsed += 0.001
            time.sleep(max(start + elapsed - time.perf_counter(), 0))


def _packed(frame: can.Message) -> bytes:
    return FRAME.pack(time.time(), frame.arbitration_id, bytes(frame.data))


def _unpacked(data: bytes) -> can.Message:
    stamp, frame_id, payload = FRAME.unpack(data)
    return can.Message(stamp, frame_id, False, data=payload)
