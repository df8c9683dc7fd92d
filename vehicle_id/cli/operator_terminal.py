"""The operator at a terminal. Everything but results goes to standard error."""

import math
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from vehicle_id.cli.terminal import show_warnings
from vehicle_id.core.errors import Notice, PlaybackError, VehicleIdError
from vehicle_id.drivers.attempt import PlayedRun
from vehicle_id.drivers.operator import Decision, Operator
from vehicle_id.drivers.planning.precheck import Precheck
from vehicle_id.drivers.player import Tick
from vehicle_id.drivers.recording.record import MEANINGS
from vehicle_id.drivers.supervision.states import Phase
from vehicle_id.drivers.survey import Survey

_ANSWERS: dict[str, Decision] = {
    **dict.fromkeys(("go", "y", "yes"), "go"),
    **dict.fromkeys(("skip", "s"), "skip"),
    **dict.fromkeys(("quit", "q", "n", "no"), "quit"),
}
_SIGNS = {True: "same sign as the steering", False: "OPPOSITE SIGN to the steering", None: ""}
_LINE_WIDTH = 79
BELL = "\a"
_ALARM_STYLE = "\x1b[1;97;41m{}\x1b[0m"


class LiveLine:
    """One line that a terminal rewrites. Elsewhere it is printed when its topic changes."""

    def __init__(self) -> None:
        self._topic: object = None

    def show(self, text: str, topic: object) -> None:
        if sys.stderr.isatty():
            say(f"\r{text:{_LINE_WIDTH}.{_LINE_WIDTH}}", end="")
        elif topic != self._topic:
            say(text)
        self._topic = topic

    def end(self) -> None:
        if sys.stderr.isatty() and self._topic is not None:
            say("")
        self._topic = None


class TerminalOperator(Operator):
    def __init__(self, where: str = "the real bus") -> None:
        self._where = where
        self._line = LiveLine()
        self._count: int | None = None
        self.last_alarm: str | None = None

    def warn(self, notice: Notice) -> None:
        show_warnings([notice])

    def brief(self, name: str, precheck: Precheck) -> None:
        plan, prediction = precheck.approved()
        speeds = " to ".join(dict.fromkeys(f"{speed:.1f}" for speed in (plan.speed[0], plan.speed[-1])))
        say(f"{name}: {plan.duration:.1f} s at {speeds} m/s (start at {plan.speed[0] * 3.6:.0f} km/h)")
        for demand in precheck.demands:
            if "speed" not in demand.name:
                say(f"  {demand.name}: {demand.value:.3g} of {demand.limit:.3g} {demand.unit}")
        say(f"  room needed: {prediction.room}")

    def decide(self, name: str, survey: Survey) -> Decision:
        say("\n".join(survey_lines(survey)))
        _drop_typed_ahead()
        while True:
            say(f"Steer {name} on {self._where}? Type go, skip or quit: ", end="")
            answer = sys.stdin.readline() if sys.stdin else ""
            if not (answer and sys.stdin.isatty()):
                say("")
            if decision := _ANSWERS.get(answer.strip().lower()) if answer else "quit":
                return decision

    def watch(self, tick: Tick) -> None:
        state = f"{tick.phase}: {MEANINGS[tick.cause]}" if tick.cause else tick.phase
        count = None if tick.countdown is None else math.ceil(tick.countdown - 1e-6)
        if count:
            state = f"STEERING IN {count} (brake to cancel)"
        if count != self._count and (count or tick.phase not in (Phase.WAITING, Phase.ENDED)):
            say(BELL, end="")
        self._count = count
        numbers = f"{tick.speed * 3.6:.1f} of {tick.target_speed * 3.6:.0f} km/h  {tick.measured:+.3f} rad "
        self._line.show(f"{numbers} {state}", state)

    def alarm(self, text: str) -> None:
        self._line.end()
        self.last_alarm = text
        banner = f"{'!' * len(text)}\n{text}"
        say(f"{BELL * 3}\n" + (_ALARM_STYLE.format(banner) if sys.stderr.isatty() else banner))

    def debrief(self, run: PlayedRun) -> None:
        self._line.end()
        self._count, record = None, run.record
        with suppress(OSError):
            print(f"{run.log}: {record.outcome}" + ("" if record.valid else f" ({record.reason})"), flush=True)

    def resumed(self, name: str, log: Path) -> None:
        print(f"{log}: already done")


@contextmanager
def alarm_comes_last(operator: TerminalOperator) -> Iterator[None]:
    """Repeats an alarm after all else that the command prints, its error included."""
    try:
        yield
    except Exception as error:
        if not operator.last_alarm:
            raise
        say(f"error: {error}" if isinstance(error, VehicleIdError) else traceback.format_exc())
        raise SystemExit(PlaybackError.exit_code) from None
    finally:
        if operator.last_alarm:
            operator.alarm(operator.last_alarm)


def survey_lines(survey: Survey) -> list[str]:
    lines = ["Live channels (left is positive):"]
    for channel in survey.channels:
        span = f"{channel.lowest:+.3f} to {channel.highest:+.3f}"
        sign = _SIGNS[channel.follows_steering]
        lines.append(f"  {channel.name:21} {channel.last:+8.3f} {channel.unit:6} ({span})  {sign}".rstrip())
    conditions = ", ".join(f"{name}: {'yes' if holds else 'no'}" for name, holds in survey.conditions.items())
    return [*lines, f"  {conditions}"]


def live_channels(values: Mapping[str, float]) -> str:
    return " ".join(f"{name.replace('steering_', '')[:8]} {value:+.2f}" for name, value in values.items())


def say(text: str, end: str = "\n") -> None:
    with suppress(OSError):  # A terminal that has gone must not keep the record from being written.
        print(text, end=end, file=sys.stderr, flush=True)


def _drop_typed_ahead() -> None:
    """A go that was typed before the question is no answer to it."""
    if not (sys.stdin and sys.stdin.isatty()):
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
