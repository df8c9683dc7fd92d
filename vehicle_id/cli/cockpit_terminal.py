"""The cockpit of `drive` in a terminal."""

import math

from vehicle_id.cli.operator_terminal import BELL, TerminalOperator, say
from vehicle_id.drivers.attempt import PlayedRun
from vehicle_id.drivers.player import Tick
from vehicle_id.online.cockpit.views import Header, History, Live, RunCard, RunEnd, Status, View

_HALF_BAR = 10
_BAR_BEYOND_THE_PLAN = 1.3


class TerminalCockpit(TerminalOperator):
    """A rehearsal without the page runs in simulated time, where the moving line and the bell are left out."""

    def __init__(self, on_a_bus: bool, has_page: bool) -> None:
        super().__init__("the real bus" if on_a_bus else "the simulated car")
        self._live = on_a_bus or has_page
        self._card: RunCard | None = None
        self._beat = 0

    def show(self, view: View) -> None:
        if isinstance(view, Live):
            if self._live and self._card:
                self._show_live(view, self._card)
            return
        if isinstance(view, RunCard):
            self._card = view
        if text := _lines(view):
            self._line.end()
            say(text)

    def show_address(self, address: str) -> None:
        say(f"Open the cockpit at {address}")

    def watch(self, tick: Tick) -> None:
        """`show` gets the same with the plan beside it."""

    def debrief(self, run: PlayedRun) -> None:
        """`show` gets the same in the cockpit's words."""

    def _show_live(self, live: Live, card: RunCard) -> None:
        count = None if live.countdown is None else math.ceil(live.countdown - 1e-6)
        beat = 0 if live.elapsed is None else 1 + card.by_hand * sum(time <= live.elapsed for time, _ in card.beats)
        if (count and count != self._count) or beat > self._beat:
            say(BELL, end="")
        self._count, self._beat = count, beat
        state = f"STEERING IN {count}. {live.hint}" if count else live.hint
        speed = f"{3.6 * live.speed:3.0f} of {3.6 * card.speed:.0f}±{3.6 * card.speed_tolerance:.0f} km/h"
        self._line.show(f"{speed} {_bar(live, card.amplitude)} {state}", state)


def _lines(view: View) -> str | None:
    match view:
        case Header():
            return f"{view.vehicle}, to {view.target}" + ". SIMULATED: no real car is driven." * view.simulated
        case RunCard():
            duration, swings = view.period * (len(view.angles) - 1), len(view.beats)
            wheel = "the steering wheel" if view.steering_ratio else "the road wheels"
            steering = f"up to {math.degrees(view.amplitude * (view.steering_ratio or 1)):.0f}° at {wheel}"
            plan = f"{3.6 * view.speed:.0f} km/h, {swings} swings in {duration:.0f} s, {steering}. {view.room}"
            return f"\nNext: {view.name}. {view.purpose}" + f"\n  {plan}" * view.by_hand
        case RunEnd():
            return f"{view.name}: {view.headline.upper()}. {view.detail}"
        case History():
            return view.summary
        case Status(stage="planning" | "fitting"):
            return f"{view.headline}. {view.detail}".rstrip()
    return None


def _bar(live: Live, amplitude: float) -> str:
    """The mark is |, the wheel is O, and left is left."""
    cells = [" "] * (2 * _HALF_BAR + 1)
    for angle, sign in ((0.0, "."), (live.mark, "|"), (live.angle, "O")):
        if math.isfinite(angle):
            share = min(max(angle / (_BAR_BEYOND_THE_PLAN * amplitude), -1), 1)
            cells[_HALF_BAR - round(_HALF_BAR * share)] = sign
    return f"[{''.join(cells)}]"
