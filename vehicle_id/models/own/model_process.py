"""A user's model in a child process, so that a crash or a hang costs one simulation. The child runs this module."""

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from vehicle_id.core.errors import InputError
from vehicle_id.models.own.calls import Call, Failure, Reply, call_model, load_model
from vehicle_id.models.own.source import ModelSource

# The second attempt tells a model that crashes from a process that something else has killed.
_ATTEMPTS = 2
_PIPE_ERRORS = (EOFError, OSError, pickle.UnpicklingError)
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_LOADING_SECONDS = 300
_IDLE_SECONDS = 3600


class ModelProcess:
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
            except _PIPE_ERRORS:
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
        command = [sys.executable, "-P", "-m", __name__]
        for _ in range(_ATTEMPTS):
            self._stop()
            if self._closed:
                break
            # In a session of its own, as Ctrl-C would end it while it starts.
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, start_new_session=True
            )
            with suppress(*_PIPE_ERRORS):
                self._exchange((self._source, self._timeout))
                return
        self._stop()
        raise InputError("loading it crashes or hangs", "Check that it loads on its own", self._source.target)

    def _exchange(self, message: object) -> Any:
        process = self._process
        if not (process and process.stdin and process.stdout):
            raise EOFError
        _send(process.stdin, message)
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


def _child_main() -> None:
    """Read a source and a timeout, and confirm; then reply to each call until the pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the caller's to handle.
    with (
        Path(os.devnull).open("r+") as devnull,
        os.fdopen(os.dup(0), "rb") as requests,
        os.fdopen(os.dup(1), "wb") as replies,
        suppress(EOFError, BrokenPipeError),
    ):
        # Whatever the model prints or reads must stay out of the pipes.
        os.dup2(devnull.fileno(), 0)
        os.dup2(sys.stderr.fileno(), 1)
        try:
            _serve(requests, replies, devnull)
        except InputError as error:
            _send(replies, error)


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _serve(requests: IO[bytes], replies: IO[bytes], devnull: IO[str]) -> None:
    source, timeout = pickle.load(requests)
    with _watchdog(_LOADING_SECONDS, devnull):
        run = load_model(source)
    _send(replies, None)
    while True:
        with _watchdog(_IDLE_SECONDS, devnull):
            call = pickle.load(requests)
        with _watchdog(timeout, devnull):
            reply = call_model(run, call)
        _send(replies, reply)


@contextmanager
def _watchdog(seconds: float, devnull: IO[str]) -> Iterator[None]:
    """faulthandler's watchdog needs no interpreter lock, so it also ends a hang in compiled code."""
    faulthandler.dump_traceback_later(seconds, file=devnull, exit=True)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    _child_main()
