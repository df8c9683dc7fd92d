"""What the car's frames say, in the supervisor's terms."""

import math
from operator import itemgetter

from can import Message

from vehicle_id.bus.control import Gearing
from vehicle_id.bus.driver_tables import Status
from vehicle_id.bus.interface import MEASURED, Interface
from vehicle_id.bus.watch import Watch
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.drivers.supervision.supervisor import Cause, Reading


class Feedback:
    def __init__(self, interface: Interface) -> None:
        self.watch = Watch(interface.received)
        self.details: dict[Cause, str] = {}
        """The latest particulars of each trouble that has been seen."""
        self._interface = interface
        self._own_frames = {sent.layout.key: sent.layout for sent in interface.sent}
        self._tested_values = itemgetter(*interface.control.conditions.signals)
        self._tested: object = None
        self._status = interface.control.conditions.status(self.watch.values)

    def accept(self, frame: Message) -> None:
        if frame.is_error_frame:
            self.details[Cause.BUS_ERROR] = "an error frame was received"
        elif own := self._own_frames.get((frame.arbitration_id, frame.is_extended_id)):
            self.details[Cause.OTHER_SENDER] = f"{own.label} came from elsewhere"
        else:
            self.watch.accept(frame)

    def value(self, channel: str) -> float:
        return self._interface.feedback[channel].read(self.watch.values)

    def status(self) -> Status:
        if (tested := self._tested_values(self.watch.values)) != self._tested:
            self._tested, self._status = tested, self._interface.control.conditions.status(self.watch.values)
        return self._status

    def is_stale(self, now: float) -> bool:
        if silent := self.watch.silent(now):
            self.details[Cause.STALE_FEEDBACK] = f"nothing new from {', '.join(layout.label for layout in silent)}"
        return bool(silent)

    def is_corrupt(self) -> bool:
        if corruption := self.watch.take_corruption():
            self.details[Cause.CORRUPT_FEEDBACK] = corruption
        return bool(corruption)

    def lateral_acceleration(self, speed: float) -> float:
        channels = self._interface.feedback
        if "lateral_acceleration" in channels:
            return self.value("lateral_acceleration")
        return self.value("yaw_rate") * speed if "yaw_rate" in channels else 0.0


class Observer:
    """Gathers one run's `Reading` at each tick."""

    def __init__(self, feedback: Feedback, interface: Interface, gearing: Gearing, sensor_ratio: float) -> None:
        """`sensor_ratio` is the angle sensor's reading over the road-wheel angle."""
        self._feedback, self._interface = feedback, interface
        self._gearing, self._sensor_ratio = gearing, sensor_ratio

    def reading(self, now: float, late: float, stops: StopRequests) -> Reading:
        feedback, interface = self._feedback, self._interface
        speed = feedback.value("speed")
        angle = feedback.value(interface.angle_channel) / self._sensor_ratio * self._gearing.gain(speed)
        stale, status = feedback.is_stale(now), feedback.status()
        return Reading(
            measured=feedback.value(MEASURED) if MEASURED in interface.feedback else angle,
            angle=angle,
            speed=speed,
            lateral_acceleration=feedback.lateral_acceleration(speed),
            late=late,
            ready=status.ready,
            active=status.active,
            override=status.override,
            brake=status.brake,
            fault=status.fault,
            stale=stale,
            # A floating-point signal that is not a number would fail every condition unnoticed.
            corrupt=feedback.is_corrupt() or not (stale or math.isfinite(sum(feedback.watch.values.values()))),
            other_sender=Cause.OTHER_SENDER in feedback.details,
            bus_error=Cause.BUS_ERROR in feedback.details,
            recorder_failed=Cause.RECORDER_FAILED in feedback.details,
            stop=stops.stop,
            terminate=stops.terminate,
        )
