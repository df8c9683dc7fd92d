"""The tracks of a rehearsal, on which the simulated car drives."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass

from vehicle_id.bus.interface import Interface
from vehicle_id.drivers.tap import TapChannels
from vehicle_id.drivers.transport.port import Port, RecordedListener
from vehicle_id.hil.buses.simulated_port import SimulatedPort
from vehicle_id.hil.simulation.car import CarSetup, SimulatedCar
from vehicle_id.hil.simulation.safety_driver import Cue
from vehicle_id.hil.simulation.tapped_car import TappedCar
from vehicle_id.hil.simulation.wall_clock import WallClock
from vehicle_id.models.vehicle import Vehicle

_ROLLING_START = 0.8


@dataclass(frozen=True)
class Rehearsal:
    """Each run gets a new car, whose noise follows from the seed and the run's name."""

    vehicle: Vehicle
    values: Mapping[str, float]
    """From `true_values`."""
    seed: int
    watched: bool
    """Whether it runs at the pace of real time."""

    def seed_of(self, run: str) -> tuple[int, int]:
        return self.seed, zlib.crc32(run.encode())

    def wall_clock(self) -> WallClock | None:
        return WallClock() if self.watched else None


class WireRehearsal:
    real_time = False

    def __init__(self, rehearsal: Rehearsal, interface: Interface) -> None:
        self._rehearsal, self._interface = rehearsal, interface

    def port(self, run: str, speed: float) -> Port:
        rehearsal = self._rehearsal
        setup = CarSetup(rehearsal.vehicle, rehearsal.values, [speed], seed=rehearsal.seed_of(run))
        return SimulatedPort(SimulatedCar(self._interface, setup), rehearsal.wall_clock())


class HandRehearsal:
    def __init__(self, rehearsal: Rehearsal, channels: TapChannels) -> None:
        self._rehearsal, self._channels = rehearsal, channels

    def listener(self, run: str, speed: float) -> RecordedListener:
        rehearsal = self._rehearsal
        car = rehearsal.vehicle, rehearsal.values, _ROLLING_START * speed
        self._car = TappedCar(self._channels, *car, rehearsal.seed_of(run), rehearsal.wall_clock())
        self.cue(Cue(speed))
        return self._car

    def cue(self, cue: Cue) -> None:
        self._car.follow(cue)
