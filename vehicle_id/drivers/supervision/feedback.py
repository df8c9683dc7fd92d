"""What the car's frames say, in the supervisor's terms."""

import math
from operator import itemgetter

from can import Message

from vehicle_id.bus.driver_tables import Status
from vehicle_id.bus.frames.monitor import MessageMonitor
from vehicle_id.bus.interface import MEASURED, Interface
from vehicle_id.drivers.supervision.motion import Motion
from vehicle_id.drivers.supervision.states import Cause
from vehicle_id.models.nominal import NominalCar

_LOWEST_SPEED = 3.0


class BusFeedback:
    """The part that needs no vehicle sheet."""

    def __init__(self, interface: Interface) -> None:
        self.watch = MessageMonitor(interface.received)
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

    def forget(self, values: bool) -> None:
        """Start anew, with no trouble seen. The values are kept only if no frame has been missed."""
        self.details.clear()
        self.watch.take_corruption()
        if values:
            self.watch = MessageMonitor(self._interface.received)

    def released(self, since: float, now: float) -> bool | None:
        """Whether the actuator says that it is not in control; None unless it has spoken `since`, and lately."""
        signals = {test.signal for test in self._interface.control.conditions.active}
        layouts = [layout for layout in self._interface.received if signals & layout.fields.keys()]
        heard = all(self.watch.heard_at(layout) > max(since, now - layout.silence) for layout in layouts)
        if not (layouts and heard and all(math.isfinite(self.watch.values[signal]) for signal in signals)):
            return None
        return not self.status().active


class Feedback(BusFeedback):
    def __init__(self, interface: Interface, vehicle: NominalCar) -> None:
        super().__init__(interface)
        self._gearing, self._sensor_ratio = interface.control.gearing(vehicle), interface.sensor_ratio(vehicle)

    def motion(self) -> Motion:
        channels, speed = self._interface.feedback, self.value("speed")
        yaw_rate = self.value("yaw_rate") if "yaw_rate" in channels else 0.0
        acceleration = self.value("lateral_acceleration") if "lateral_acceleration" in channels else yaw_rate * speed
        if "yaw_rate" not in channels:
            yaw_rate = acceleration / max(speed, _LOWEST_SPEED)
        return Motion(self._angle(), speed, yaw_rate, acceleration)

    def measured(self) -> float:
        """The feedback on which the actuator controls, in SI units of the interface's quantity."""
        if MEASURED in self._interface.feedback:
            return self.value(MEASURED)
        return self._angle() * self._gearing.gain(self.value("speed"))

    def _angle(self) -> float:
        return self.value(self._interface.angle_channel) / self._sensor_ratio
