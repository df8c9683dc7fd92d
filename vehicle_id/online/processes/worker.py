"""Calls to an object that stays in another process, where its imports and compiled kernels are kept warm."""

import queue
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from vehicle_id.core.errors import InputError, Notice, PlaybackError, VehicleIdError
from vehicle_id.online.processes.child import Child, Parent

_TRIES = 2
_LONGEST_SILENCE = 30.0
_LONGEST_CALL = 900.0
_POLL = 0.1


class Worker:
    """`module` calls `serve` when it is run. A process that dies or hangs is replaced, once for each call."""

    def __init__(self, module: str, settings: object, warn: Callable[[Notice], None]) -> None:
        self._module, self._settings, self._warn = module, settings, warn
        self._calls = 0
        self._start()

    def call(self, method: str | None, *arguments: object) -> Any:
        """With no method, it only waits for the object to be built.

        Raises what the method raises for bad input, and PlaybackError if no process gives an answer.
        """
        for tries_left in reversed(range(_TRIES)):
            self._calls += 1
            self._child.send((self._calls, method, arguments))
            answer = self._answer()
            if isinstance(answer, VehicleIdError):
                raise answer
            if not isinstance(answer, ChildProcessError):
                return answer
            self.close()
            if tries_left:
                self._warn(Notice("worker_restarted", f"The fitting process {answer}, and is started again."))
                self._start()
        raise PlaybackError(f"the fitting process {answer}", "No finished run is lost: give the same command to go on")

    def close(self) -> None:
        self._child.close()

    def _start(self) -> None:
        self._answers: queue.Queue[tuple[int, object]] = queue.Queue()
        self._child = Child(self._module, self._answers.put)
        self._child.send(self._settings)

    def _answer(self) -> object:
        # Polls are counted in place of seconds, and silence twice, since a laptop may sleep meanwhile.
        silent_since = None
        for _ in range(round(_LONGEST_CALL / _POLL)):
            with suppress(queue.Empty):
                number, answer = self._answers.get(timeout=_POLL)
                if number == self._calls:  # An earlier call may have been interrupted.
                    return answer
            silent_since = None if self._child.is_responsive(_LONGEST_SILENCE) else silent_since or time.monotonic()
            if silent_since and time.monotonic() - silent_since > 1:
                break
        return ChildProcessError("has ended or does not answer")


def serve(build: Callable[[Any], object]) -> None:
    """Answer a `Worker` with the methods of `build(settings)`, for as long as it lives."""
    parent = Parent()
    settings, served = parent.inbox.get(), None
    while True:
        number, method, arguments = parent.inbox.get()
        try:
            served = served or build(settings)
            answer = getattr(served, method)(*arguments) if method else None
        except VehicleIdError as error:
            answer = error
        except OSError as error:
            answer = InputError(error.strerror or str(error), "Check the free space and the path", error.filename)
        except Exception as error:
            traceback.print_exc()
            answer = ChildProcessError(f"has failed ({error!r})")
        parent.send((number, answer))
