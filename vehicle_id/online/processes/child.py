"""A module of this package in a process of its own, with pickled messages through its standard input and output."""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_HEARTBEAT_PERIOD = 1.0
_HEARTBEAT = None
_NICENESS = 5


class Child:
    """The parent's end. `on_message` is called from another thread.

    multiprocessing would run the user's main script again in the child.
    """

    def __init__(self, module: str, on_message: Callable[[Any], None]) -> None:
        self._on_message, self._heard_at = on_message, time.monotonic()
        # In a process group of its own, it does not get the Ctrl-C that stops a run.
        group: dict[str, Any]
        if sys.platform == "win32":
            group = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        else:
            group = {"process_group": 0}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(entry or os.curdir for entry in sys.path)},
            **group,
        )
        self._reader = threading.Thread(target=self._read, name=module, daemon=True)
        self._reader.start()

    def send(self, message: object) -> None:
        """It blocks while the child does not read. A dead child shows in `is_responsive`."""
        assert self._process.stdin
        with suppress(OSError, ValueError):
            self._process.stdin.write(pickle.dumps(message))
            self._process.stdin.flush()

    def is_responsive(self, patience: float) -> bool:
        """Whether it lives, and has been heard within `patience` seconds."""
        return self._reader.is_alive() and time.monotonic() - self._heard_at < patience

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._reader.join(timeout=1)
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()

    def _read(self) -> None:
        assert self._process.stdout
        with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            while True:
                message = pickle.load(self._process.stdout)
                self._heard_at = time.monotonic()
                if message is not _HEARTBEAT:
                    self._on_message(message)


class Parent:
    """The child's end. The process ends the moment that its parent does, so it never writes behind a later command."""

    def __init__(self) -> None:
        _yield_to_the_steering()
        self.inbox: queue.Queue[Any] = queue.Queue()
        self._input, self._output = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # What a library prints must not end up among the messages.
        self._sending = threading.Lock()
        for work in (self._read, self._send_heartbeats):
            threading.Thread(target=work, daemon=True).start()

    def send(self, message: object) -> None:
        data = pickle.dumps(message)
        with self._sending, suppress(OSError):
            self._output.write(data)
            self._output.flush()

    def _read(self) -> None:
        try:
            while True:
                self.inbox.put(pickle.load(self._input))
        finally:
            os._exit(0)

    def _send_heartbeats(self) -> None:
        while True:
            self.send(_HEARTBEAT)
            time.sleep(_HEARTBEAT_PERIOD)


def _yield_to_the_steering() -> None:
    """Lower this process's priority. On Linux, a batch process also does not displace another when it wakes."""
    with suppress(OSError):
        if sys.platform != "win32":
            os.nice(_NICENESS)
        if sys.platform == "linux":
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
