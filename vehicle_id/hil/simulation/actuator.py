"""The simulated steering actuator's controller. It is as strict as a production one."""

import math
from dataclasses import dataclass

from can import Message

from vehicle_id.bus.control import Gearing
from vehicle_id.bus.frames.layouts import SentMessage
from vehicle_id.bus.frames.monitor import MessageMonitor
from vehicle_id.bus.frames.packing import Layout
from vehicle_id.bus.interface import Interface

_FASTEST_PACE = 1.2
_RECOVERY = 1.0
_ROUNDING = 1 + 1e-6


@dataclass(frozen=True)
class Violation:
    """A rule of the interface that the sender broke."""

    time: float
    text: str
    is_timeout: bool = False


class Actuator:
    """Takes control on a rising edge of the enable signals, and faults on any frame that breaks a rule."""

    def __init__(self, interface: Interface, gearing: Gearing) -> None:
        self.command = 0.0
        """In SI units of the interface's quantity."""
        self.requested = False
        self.in_control = False
        self.violations: list[Violation] = []
        self._interface, self._gearing = interface, gearing
        self._sent = {sent.layout: sent for sent in interface.sent}
        self._watch = MessageMonitor(self._sent)
        self._asks = dict.fromkeys((sent.layout for sent in interface.sent if _switches(sent)), False)
        self._pulses = {n: s.clear for sent in interface.sent for n, s in sent.settings.items() if s.clear is not None}
        self._seen_inactive = False
        self._faulted_until = self._commanded_at = -math.inf
        self._spare_frames = 0.0
        self._ramps: dict[str, float] = {}
        self._judged: dict[Layout, list[float]] = {}

    def is_faulted(self, time: float) -> bool:
        return time < self._faulted_until

    def is_clearing(self) -> bool:
        """Whether the pulse that clears a latched override is on."""
        values = self._watch.values
        return any(math.isfinite(values[name]) and self._is(name, value) for name, value in self._pulses.items())

    def let_go(self) -> None:
        """Until the next rising edge."""
        self.in_control = self._seen_inactive = False

    def check_timeouts(self, time: float) -> None:
        if self.in_control and (silent := self._watch.silent(time)):
            self._refuse(time, f"{silent[0].label} timed out", is_timeout=True)

    def accept(self, frame: Message, measured: float, speed: float) -> None:
        """`measured` is the actuator's own feedback."""
        time = frame.timestamp
        layout = self._watch.accept(frame)
        if corruption := self._watch.take_corruption():
            self._refuse(time, corruption)
        if layout is None:
            return
        self._take_settings(self._sent[layout], time)
        if not self.requested:
            self.in_control, self._seen_inactive = False, not self.is_faulted(time)
        if layout is self._interface.sent[0].layout:
            self._take_command(time, measured, speed)

    def _take_settings(self, sent: SentMessage, time: float) -> None:
        values = [self._watch.values[name] for name in sent.settings]
        if values == self._judged.get(sent.layout):
            return
        wrong = self._wrong_setting(sent)
        self._judged[sent.layout] = [] if wrong else values
        if wrong:
            self._refuse(time, wrong)
        if sent.layout in self._asks:
            self._asks[sent.layout] = self._asks_for_control(sent)
            self.requested = all(self._asks.values())

    def _take_command(self, time: float, measured: float, speed: float) -> None:
        interface, control = self._interface, self._interface.control
        command = interface.command.read(self._watch.values)
        step = control.rate_limit(speed, self._gearing) * control.period * _ROUNDING + interface.resolution
        if self._too_frequent(time):
            self._refuse(time, "the command comes too often")
        elif not abs(command) <= control.command_limit * _ROUNDING:
            self._refuse(time, "the command is past its limit")
        elif self.in_control and abs(command - self.command) > step:
            self._refuse(time, "the command changes too fast")
        elif self.requested and not self.in_control and self._seen_inactive and not self._watch.silent(time):
            if abs(command - measured) > step + control.supervision.tracking_error * self._gearing.gain(speed):
                self._refuse(time, "the first command is far from the wheel")
            else:
                self.in_control = True
        self.command = command

    def _too_frequent(self, time: float) -> bool:
        """Frames may bunch up as far as a link that is slow for a timeout would bunch them."""
        layout = self._interface.sent[0].layout
        earned = _FASTEST_PACE * (time - self._commanded_at) / layout.period
        self._spare_frames = max(min(self._spare_frames + earned, layout.silence / layout.period + 1), 0) - 1
        self._commanded_at = time
        return self._spare_frames < -1e-6

    def _asks_for_control(self, sent: SentMessage) -> bool:
        off = [(name, value) for name, s in sent.settings.items() if s.switches for value in (s.inactive, s.clear)]
        return not any(self._is(name, value) for name, value in off if value is not None)

    def _wrong_setting(self, sent: SentMessage) -> str | None:
        for name, setting in sent.settings.items():
            if setting.step:
                before = self._ramps.get(name, setting.inactive)
                self._ramps[name] = value = self._watch.values[name]
                rise = abs(value - setting.inactive) - abs(before - setting.inactive)
                if rise > setting.step * _ROUNDING + self._interface.fields[name].resolution:
                    return f"{name} rises too fast"
            elif not any(self._is(name, value) for value in setting.values):
                return f"{name} has a value that means nothing"
        return None

    def _is(self, name: str, value: float) -> bool:
        field, values = self._interface.fields[name], self._watch.values
        return field.raw(values[name]) == field.raw(value)

    def _refuse(self, time: float, text: str, is_timeout: bool = False) -> None:
        if not self.is_faulted(time):
            self.violations.append(Violation(time, text, is_timeout))
        self._faulted_until = time + _RECOVERY
        self.let_go()


def _switches(sent: SentMessage) -> bool:
    return any(setting.switches for setting in sent.settings.values())
