"""A Dask scheduler and workers on 127.0.0.1 with no dashboard, for benchmarks and tests."""

import asyncio
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

# Dask opens an HTTP port even without a dashboard, by default on every interface.
_LOOPBACK = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
# Each worker watches and profiles itself. With 32 of them, that alone takes over half a core.
_UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.memory.monitor-interval": "10s",
}


@dataclass(frozen=True)
class Cluster:
    address: str
    scheduler: subprocess.Popen[str]
    workers: list[subprocess.Popen[str]]


@contextmanager
def local_cluster(processes: int, workers_each: int = 1) -> Iterator[Cluster]:
    with ExitStack() as stack:

        def start(*arguments: str) -> subprocess.Popen[str]:
            command = [sys.executable, __file__, *arguments]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        scheduler = start()
        address = scheduler.stdout.readline().strip()
        workers = [start(address, str(workers_each)) for _ in range(processes)]
        for worker in workers:
            worker.stdout.readline()
        yield Cluster(address, scheduler, workers)


async def _serve(address: str | None = None, count: str = "1") -> None:
    import dask
    from distributed import Scheduler, Worker

    dask.config.set(_UNWATCHED)
    if address is None:
        servers = [await Scheduler(**_LOOPBACK)]
    else:
        servers = [await Worker(address, nthreads=1, memory_limit=0, **_LOOPBACK) for _ in range(int(count))]
    print(servers[0].address, flush=True)
    await servers[0].finished()


if __name__ == "__main__":
    sys.path.pop(0)  # This folder's modules are not the workers' business.
    asyncio.run(_serve(*sys.argv[1:]))
