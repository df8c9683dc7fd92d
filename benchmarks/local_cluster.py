"""A Dask scheduler and workers on 127.0.0.1 with no dashboard, for benchmarks and tests."""

import asyncio
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

# Dask opens an HTTP port even without a dashboard, by default on every interface.
_LOOPBACK = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}


@dataclass(frozen=True)
class Cluster:
    address: str
    processes: list[subprocess.Popen[str]]
    """Those of the workers."""


@contextmanager
def local_cluster(processes: int, workers_each: int = 1) -> Iterator[Cluster]:
    with ExitStack() as stack:

        def start(*arguments: str) -> subprocess.Popen[str]:
            command = [sys.executable, __file__, *arguments]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        address = start().stdout.readline().strip()
        workers = [start(address, str(workers_each)) for _ in range(processes)]
        for worker in workers:
            worker.stdout.readline()
        yield Cluster(address, workers)


async def _serve(address: str | None = None, count: str = "1") -> None:
    from distributed import Scheduler, Worker

    if address is None:
        servers = [await Scheduler(**_LOOPBACK)]
    else:
        servers = [await Worker(address, nthreads=1, memory_limit=0, **_LOOPBACK) for _ in range(int(count))]
    print(servers[0].address, flush=True)
    await servers[0].finished()


if __name__ == "__main__":
    sys.path.pop(0)  # This folder's modules are not the workers' business.
    asyncio.run(_serve(*sys.argv[1:]))
