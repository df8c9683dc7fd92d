"""The executors that simulations run on."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from vehicle_id.core.errors import InputError
from vehicle_id.models.own.source import describe_error

_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 60
_MOST_LOCAL_WORKERS = 512


@dataclass(frozen=True)
class Workers:
    executor: Executor | None
    """None runs everything in the calling thread."""
    count: int
    local: bool = False
    """Whether the executor is our own pool of threads."""
    on_each: Callable[[Callable[[], None]], object] = lambda function: function()
    """Runs a function once in each process that the executor has."""


@contextmanager
def open_workers(
    count: int | None = None, scheduler: str | None = None, executor: Executor | None = None
) -> Iterator[Workers]:
    """The given executor, the workers of a Dask scheduler, or `count` local ones: by default one a core."""
    if count is not None and not 0 <= count <= _MOST_LOCAL_WORKERS and not executor:
        raise InputError(f"{count} workers", f"Give 0 to {_MOST_LOCAL_WORKERS}", place="--workers")
    if scheduler and (executor or count is not None):
        raise InputError("a scheduler brings its own workers", "Leave out --workers", place="--scheduler")
    if scheduler:
        with _dask_workers(scheduler) as workers:
            yield workers
    elif executor or count == 0:
        yield Workers(executor, count or (local_cores() if executor else 1))
    else:
        # Threads suffice: our kernels release the interpreter lock, and each thread gives a user's model a process.
        pool = ThreadPoolExecutor(count or local_cores())
        try:
            yield Workers(pool, count or local_cores(), local=True)
        finally:
            pool.shutdown(cancel_futures=True)


def local_cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


@contextmanager
def _dask_workers(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("this needs Dask", 'Run `pip install "vehicle-id[cluster]"`', place="--scheduler") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Start `dask scheduler`, and give the address that it prints"
        raise InputError(
            f"no scheduler answers at {address} ({describe_error(error)})", remedy, place="--scheduler"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                "the scheduler has no worker", f"Start `dask worker {address}`", place="--scheduler"
            ) from None
        threads = sum(client.nthreads().values())
        yield Workers(
            client.get_executor(pure=False), threads, on_each=lambda work: client.run(work, on_error="ignore")
        )
