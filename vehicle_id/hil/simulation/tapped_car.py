"""The simulated car as a CAN tap shows it. A person steers it, so a driver file with only [channels] is enough."""

from collections.abc import Mapping, Sequence

import numpy as np
from can import Message

from vehicle_id.bus.driver_tables import Periodic
from vehicle_id.bus.frames.layouts import received_pages
from vehicle_id.bus.frames.scaling import Scaling
from vehicle_id.bus.simulated import marker_frame
from vehicle_id.drivers.tap import TapChannels
from vehicle_id.hil.simulation.motion import Motion
from vehicle_id.hil.simulation.safety_driver import Cue, SafetyDriver
from vehicle_id.hil.simulation.sensor_noise import NoisySensors
from vehicle_id.hil.simulation.wall_clock import WallClock
from vehicle_id.models.vehicle import Vehicle

_STEPS_A_SECOND = 100
_LONGEST_PERIOD = 0.1


class TappedCar:
    """The car, its bus and its clock in one: waiting for a time is what makes it come. `values` are its true terms."""

    epoch = 0.0

    def __init__(
        self,
        channels: TapChannels,
        vehicle: Vehicle,
        values: Mapping[str, float],
        speed: float,
        seed: Sequence[int],
        wall_clock: WallClock | None = None,
    ) -> None:
        self._channels, self._wall_clock = channels, wall_clock
        self._layouts = [
            page
            for name, period in channels.periods.items()
            for entry in [Periodic(message=name, period=min(max(period, 1 / _STEPS_A_SECOND), _LONGEST_PERIOD))]
            for page in received_pages(entry, channels.signals, channels.database, channels.file)
        ]
        fields = {name: field for layout in self._layouts for name, field in layout.fields.items()}
        self._scalings = {name: Scaling(conversion, fields) for name, conversion in channels.conversions.items()}
        noise, hands = np.random.default_rng(seed).spawn(2)
        self._motion, self._sensors = Motion(vehicle, values, speed), NoisySensors(vehicle, values, noise)
        self._safety_driver = SafetyDriver(speed, hands)
        self._time, self._step = 0.0, 0

    def follow(self, cue: Cue) -> None:
        self._safety_driver.follow(cue, self._time)

    def now(self) -> float:
        return self._time

    def receive(self, until: float) -> list[Message]:
        self._time = max(self._time, until)
        if self._wall_clock:
            self._wall_clock.wait_for(self._time)
        frames = []
        while self._step <= self._time * _STEPS_A_SECOND + 1e-6:
            frames += self._frames(self._step)
            self._step += 1
        return frames

    def take_failure(self) -> str | None:
        return None

    def _frames(self, step: int) -> list[Message]:
        time, person = step / _STEPS_A_SECOND, self._safety_driver
        sensed = self._motion.advance(time, person.angle(time) or 0.0, person.speed(time))
        readings = self._sensors.read(sensed, time)
        readings |= {self._channels.angle: sensed.angle * self._channels.ratio, "speed": sensed.speed}
        signals: dict[str, float] = {}
        for name, scaling in self._scalings.items():
            scaling.write(readings[name], signals)
        due = [layout for layout in self._layouts if step % round(layout.period * _STEPS_A_SECOND) == 0]
        marker = [] if step % _STEPS_A_SECOND else [marker_frame(time)]
        return marker + [layout.frame(signals, 0, time) for layout in due]
