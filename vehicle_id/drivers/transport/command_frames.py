"""The frames that carry the supervisor's decision."""

import math
from collections import Counter

from can import Message

from vehicle_id.bus.driver_tables import Setting
from vehicle_id.bus.frames.layouts import SentMessage
from vehicle_id.bus.frames.packing import FrameKey
from vehicle_id.bus.interface import Interface
from vehicle_id.drivers.supervision.states import Phase, State


class CommandFrames:
    """Keeps the counters and the ramped signals from frame to frame."""

    def __init__(self, interface: Interface) -> None:
        self._interface = interface
        self._counts: Counter[FrameKey] = Counter()
        self._values = {name: s.inactive for sent in interface.sent for name, s in sent.settings.items()}
        self._zero_when_inactive = interface.control.steering.inactive == "zero"
        self._pulse_ticks = math.ceil(interface.control.steering.clear_time / interface.control.period - 1e-6)
        # Rounding to the signal's grid must not cross the limit.
        self._largest = interface.control.command_limit - interface.resolution / 2

    def next(self, sent: SentMessage, state: State) -> Message:
        # The pulse comes once after the go, with inactive frames before it for its rising edge.
        clearing = state.phase is Phase.WAITING and self._pulse_ticks < state.ticks <= 2 * self._pulse_ticks
        for name, setting in sent.settings.items():
            pulse = setting.clear if clearing else None
            self._values[name] = _next_value(setting, self._values[name], state) if pulse is None else pulse
        command = 0.0 if self._zero_when_inactive and not state.active else state.command
        command = min(max(command, -self._largest), self._largest)
        self._interface.command.write(command, self._values)
        count = self._counts[sent.layout.key]
        self._counts[sent.layout.key] = count + 1
        return sent.layout.frame(self._values, count)


def _next_value(setting: Setting, value: float, state: State) -> float:
    if not state.active:
        return setting.inactive
    if setting.step:
        goal = setting.inactive if state.phase is Phase.RELEASING else setting.active
        return min(max(goal, value - setting.step), value + setting.step)
    return setting.engaging if state.phase is Phase.ENGAGING and setting.engaging is not None else setting.active
