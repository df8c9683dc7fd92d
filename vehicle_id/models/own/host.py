"""The program that runs a user's model apart from its caller, so that a crash or a hang costs one simulation."""

import faulthandler
import os
import pickle
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from vehicle_id.core.errors import InputError
from vehicle_id.models.own.calls import answer, load_model

_LOADING_SECONDS = 300
_IDLE_SECONDS = 3600


def main() -> None:
    """Read a source and a timeout, and confirm; then reply to each call until the pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the caller's to handle.
    with (
        Path(os.devnull).open("r+") as nowhere,
        os.fdopen(os.dup(0), "rb") as requests,
        os.fdopen(os.dup(1), "wb") as replies,
        suppress(EOFError, BrokenPipeError),
    ):
        # Whatever the model prints or reads must stay out of the pipes.
        os.dup2(nowhere.fileno(), 0)
        os.dup2(sys.stderr.fileno(), 1)
        try:
            _serve(requests, replies, nowhere)
        except InputError as error:
            send(replies, error)


def send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _serve(requests: IO[bytes], replies: IO[bytes], nowhere: IO[str]) -> None:
    source, timeout = pickle.load(requests)
    with _or_exit_after(_LOADING_SECONDS, nowhere):
        run = load_model(source)
    send(replies, None)
    while True:
        with _or_exit_after(_IDLE_SECONDS, nowhere):
            call = pickle.load(requests)
        with _or_exit_after(timeout, nowhere):
            reply = answer(run, call)
        send(replies, reply)


@contextmanager
def _or_exit_after(seconds: float, nowhere: IO[str]) -> Iterator[None]:
    """faulthandler's watchdog needs no interpreter lock, so it also ends a hang in compiled code."""
    faulthandler.dump_traceback_later(seconds, file=nowhere, exit=True)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    main()
