"""The caller's side of `host`: starts the process, and tells a crash from a hang."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

from vehicle_id.core.errors import InputError
from vehicle_id.models.own import host
from vehicle_id.models.own.calls import Call, Failure, Reply
from vehicle_id.models.own.source import ModelSource

# The second attempt tells a model that crashes from a process that something else has killed.
_ATTEMPTS = 2
_LOST = (EOFError, OSError, pickle.UnpicklingError)
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class HostedModel:
    """A model in a process of its own. One thread at a time may call it; any thread may close it."""

    def __init__(self, source: ModelSource, timeout: float) -> None:
        self._source, self._timeout = source, timeout
        self._scratch = tempfile.TemporaryDirectory(prefix="vehicle-id-", ignore_cleanup_errors=True)
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def __call__(self, call: Call) -> Reply:
        for restarts in range(_ATTEMPTS):
            if self._process is None or self._process.poll() is not None:
                self._start()
            start = time.monotonic()
            try:
                return replace(self._exchange(call), restarts=restarts)  # type: ignore[no-any-return]
            except _LOST:
                seconds, code = time.monotonic() - start, self._stop()
            if seconds >= self._timeout:
                return Reply(Failure("timeout", f"no result within {self._timeout:g} s"), seconds)
        return Reply(Failure("crash", f"its process ended with the code {code}"), seconds)

    def close(self) -> None:
        self._closed = True
        self._stop()
        self._scratch.cleanup()

    def _start(self) -> None:
        environment = dict.fromkeys(_THREAD_LIMITS, "1") | dict(os.environ)
        environment |= {"TMPDIR": self._scratch.name, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        command = [sys.executable, "-P", "-m", host.__name__]
        for _ in range(_ATTEMPTS):
            self._stop()
            if self._closed:
                break
            # In a session of its own, as Ctrl-C would end it while it starts.
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, start_new_session=True
            )
            with suppress(*_LOST):
                self._exchange((self._source, self._timeout))
                return
        self._stop()
        raise InputError("loading it crashes or hangs", "Check that it loads on its own", self._source.target)

    def _exchange(self, message: object) -> Any:
        process = self._process
        if not (process and process.stdin and process.stdout):
            raise EOFError
        host.send(process.stdin, message)
        reply = pickle.load(process.stdout)
        if isinstance(reply, InputError):
            self._stop()
            raise reply
        return reply

    def _stop(self) -> int | None:
        process, self._process = self._process, None
        if process is None:
            return None
        process.kill()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                pipe.close()
        return process.wait()
