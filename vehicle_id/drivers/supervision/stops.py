"""Ctrl-C and SIGTERM as requests to the supervisor, so that the loop lives to release the wheel."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGBREAK")


@dataclass
class StopRequests:
    """Any thread may set these during a run."""

    stop: bool = False
    """Steer to centre, then release."""
    terminate: bool = False
    """Release at once."""

    def on_signal(self, number: int, _: FrameType | None = None) -> None:
        if number == signal.SIGINT and not self.stop:
            self.stop = True
        else:
            self.terminate = True


@contextmanager
def signals_as_requests(requests: StopRequests | None = None) -> Iterator[StopRequests]:
    """Python delivers signals to the main thread only; in any other, none is caught."""
    requests = requests or StopRequests()
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in _SIGNALS if in_main_thread and hasattr(signal, name)]
    previous = {number: signal.signal(number, requests.on_signal) for number in numbers}
    try:
        yield requests
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
