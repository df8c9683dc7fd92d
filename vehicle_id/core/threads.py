"""Control of the linear algebra library's own threads."""

from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """On small matrices its threads only wait for each other, and their number changes the rounding."""
    with threadpool_limits(limits=1, user_api="blas"):
        yield
