"""The simulated car as a node on the bus: it takes commands and sends the feedback that a driver file describes."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from can import Message

from vehicle_id.bus.driver_tables import Status
from vehicle_id.bus.frames.packing import FrameKey, Layout
from vehicle_id.bus.interface import MEASURED, Interface
from vehicle_id.drivers.supervision.states import State
from vehicle_id.drivers.transport.command_frames import CommandFrames
from vehicle_id.hil.simulation.actuator import Actuator
from vehicle_id.hil.simulation.faults import Fault
from vehicle_id.hil.simulation.motion import Motion
from vehicle_id.hil.simulation.safety_driver import Cue, SafetyDriver
from vehicle_id.hil.simulation.sensor_noise import NoisySensors
from vehicle_id.hil.simulation.status_signals import status_signals
from vehicle_id.models.vehicle import Vehicle

# Without the actuator, the safety driver's hands ask for this share of the angle that is left.
_HANDS_KEEP = 0.85


@dataclass(frozen=True)
class CarSetup:
    vehicle: Vehicle
    values: Mapping[str, float]
    """From `true_values`."""
    speeds: Sequence[float]
    """To hold, at each command period from the time that the actuator is asked to take control."""
    faults: Sequence[Fault] = ()
    seed: Sequence[int] = (0,)


class SimulatedCar:
    """Its clock starts at zero."""

    def __init__(self, interface: Interface, setup: CarSetup) -> None:
        self._interface, self._setup = interface, setup
        self._gearing = interface.control.gearing(setup.vehicle.nominal_car)
        self._sensor_ratio = interface.sensor_ratio(setup.vehicle.nominal_car)
        self.actuator = Actuator(interface, self._gearing)
        self.engaged_at = math.inf
        self.last_asked_at = -math.inf
        """The last frame after which the sender still asked for control."""
        self._motion = Motion(setup.vehicle, setup.values, setup.speeds[0])
        self._sensors = NoisySensors(setup.vehicle, setup.values, np.random.default_rng(setup.seed))
        self._safety_driver: SafetyDriver | None = None
        self._time, self._sensed = 0.0, self._motion.advance(0.0, 0.0, setup.speeds[0])
        self._faults: dict[str, list[Fault]] = {}
        self._sizes: defaultdict[str, float] = defaultdict(float)
        self._sends = dict.fromkeys(interface.received, 0)
        self._due = dict.fromkeys(interface.received, 0.0)
        self.next_due = 0.0
        self._counts: Counter[FrameKey] = Counter()
        self._statuses: dict[Status, dict[str, float]] = {}
        self._frozen: dict[str, float] = {}
        self._override_latched = False
        self._rival = CommandFrames(interface)

    def follow(self, cue: Cue) -> None:
        """From now on, the safety driver follows the cockpit and no longer the setup's speeds."""
        if self._safety_driver is None:
            self._safety_driver = SafetyDriver(self._sensed.speed, np.random.default_rng([*self._setup.seed, 1]))
        self._safety_driver.follow(cue, self._time)

    def faults_at(self, time: float) -> list[Fault]:
        return [fault for fault in self._setup.faults if fault.is_present(time, self.engaged_at)]

    def frames_until(self, time: float) -> list[Message]:
        """The feedback that has fallen due. Call it before `accept` for a frame of that time."""
        frames = []
        while (due := self.next_due) <= time + 1e-9:
            self._advance(due)
            signals = self._signals()
            for layout, layout_due in self._due.items():
                if layout_due == due:
                    self._sends[layout] += 1
                    self._due[layout] = round(self._sends[layout] * layout.period, 9)
                    frames += self._frames(layout, signals)
            self.next_due = min(self._due.values())
            if "other_sender" in self._faults:
                frames.append(self._rival.next(self._interface.sent[0], State()))
                frames[-1].timestamp = due
        return frames

    def accept(self, frame: Message) -> None:
        self._advance(frame.timestamp)
        actuator, was_asked = self.actuator, self.actuator.requested
        if not (actuator.in_control and "stays_engaged" in self._faults):
            actuator.accept(frame, self._measured(), self._sensed.speed)
        self._override_latched &= not actuator.is_clearing()
        if actuator.requested:
            self.last_asked_at = frame.timestamp
            if not was_asked:
                self.engaged_at = frame.timestamp
        self._drop_out_if_told()

    def _advance(self, time: float) -> None:
        if time <= self._time + 1e-9:
            return
        speed = self._wanted_speed(time) + self._sizes["speed_change"]
        self._time, self._sensed = time, self._motion.advance(time, self._wanted_angle(), speed)
        if self._setup.faults:
            self._update_faults(time)
        if "stays_engaged" not in self._faults:
            self.actuator.check_timeouts(time)
        self._drop_out_if_told()

    def _update_faults(self, time: float) -> None:
        self._faults, self._sizes = {}, defaultdict(float)
        for fault in self.faults_at(time):
            self._faults.setdefault(fault.kind, []).append(fault)
            self._sizes[fault.kind] += fault.size
        self._override_latched |= "override" in self._faults and self._interface.control.clears_override
        # Each keeps the value that it had at its onset.
        now = {"frozen_angle": self._angle(), "frozen_speed": self._sensed.speed, "stuck_wheel": self._sensed.angle}
        self._frozen = {kind: self._frozen.get(kind, value) for kind, value in now.items() if kind in self._faults}

    def _drop_out_if_told(self) -> None:
        if self._faults and self._faults.keys() & {"actuator_fault", "actuator_dropout", "actuator_ignores"}:
            self.actuator.let_go()

    def _wanted_speed(self, time: float) -> float:
        if self._safety_driver:
            return self._safety_driver.speed(time)
        speeds, elapsed = self._setup.speeds, max(time - self.engaged_at, 0.0)
        return speeds[min(int(elapsed / self._interface.control.period), len(speeds) - 1)]

    def _wanted_angle(self) -> float:
        if "stuck_wheel" in self._frozen:
            return self._frozen["stuck_wheel"]
        if self.actuator.in_control:
            asked = self._side() * self.actuator.command / self._gearing.gain(self._sensed.speed)
            return asked - self._sizes["actuator_offset"] + self._sizes["steering_error"]
        rest = self._sizes["off_centre"]
        if self._safety_driver and (by_hand := self._safety_driver.angle(self._time)) is not None:
            return rest + by_hand
        return rest + _HANDS_KEEP * (self._sensed.angle - rest)

    def _side(self) -> int:
        return -1 if "mirrored" in self._faults else 1

    def _angle(self) -> float:
        """As the steering sensors report it."""
        return self._frozen.get("frozen_angle", self._side() * self._sensed.angle)

    def _measured(self) -> float:
        return (self._angle() + self._sizes["actuator_offset"]) * self._gearing.gain(self._sensed.speed)

    def _signals(self) -> dict[str, float]:
        status, readings = self._status(), self._readings()
        if status not in self._statuses:
            self._statuses[status] = status_signals(self._interface, status)
        signals = self._statuses[status].copy()
        for channel, scaling in self._interface.feedback.items():
            scaling.write(readings[channel], signals)
        return signals

    def _readings(self) -> dict[str, float]:
        sensed, push = self._sensed, self._sizes["lateral_push"]
        readings = self._sensors.read(sensed, self._time)
        readings["yaw_rate"] += push / sensed.speed
        readings["lateral_acceleration"] += push
        return readings | {
            self._interface.angle_channel: self._angle() * self._sensor_ratio,
            MEASURED: self._measured(),
            "speed": self._frozen.get("frozen_speed", sensed.speed),
        }

    def _status(self) -> Status:
        active, faults = self.actuator.in_control, self._faults
        fault = self.actuator.is_faulted(self._time) or "actuator_fault" in faults
        ready = not (active or fault or "actuator_not_ready" in faults)
        return Status(ready, active, "override" in faults or self._override_latched, "brake" in faults, fault)

    def _frames(self, layout: Layout, signals: Mapping[str, float]) -> list[Message]:
        troubles = self._faults and {
            kind for kind, faults in self._faults.items() if any(f.message in (None, layout.name) for f in faults)
        }
        if "silence" in troubles:
            return []
        self._counts[layout.key] += "frozen_counter" not in troubles
        frame = layout.frame(signals, self._counts[layout.key], self._time)
        if layout.checksum and "bad_checksum" in troubles:
            checksum, data = layout.checksum[0], bytes(frame.data)
            frame.data = bytearray(checksum.insert(data, checksum.extract(data) + 1))
        return [frame]
