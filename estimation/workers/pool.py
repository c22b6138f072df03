"""Choosing where work runs."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from dsge.errors import DsgeError
from dsge.estimation.workers.forks import on_forks

Item = TypeVar("Item")
Value = TypeVar("Value")


def parallel_map(
    function: Callable[[Item], Value],
    items: Iterable[Item],
    *,
    jobs: int | None = None,
    scheduler: Any = None,
) -> list[Value]:
    """`[function(item) for item in items]`, on `jobs` cores (all by default) or on a cluster.

    `scheduler` is a Dask scheduler's address or a `distributed.Client`. Items and results must be
    picklable, and for a cluster the function too. An item should be worth 10 ms or more.
    """
    items = list(items)
    with worker_pool(function, len(items), jobs=jobs, scheduler=scheduler) as apply:
        return apply(items)


@contextmanager
def worker_pool(
    function: Callable[[Item], Value], width: int, *, jobs: int | None, scheduler: Any
) -> Iterator[Callable[[list[Item]], list[Value]]]:
    """As `parallel_map`, for many rounds of up to `width` items: workers get `function` once."""
    if jobs is not None and jobs < 1:
        raise DsgeError(f"jobs is a number of cores, 1 or more, not {jobs}.")
    count = min(jobs or available_cores(), width)
    with threadpool_limits(1):
        if scheduler is not None:
            from dsge.estimation.workers.cluster import on_cluster

            with on_cluster(function, scheduler) as apply:
                yield apply
        elif count <= 1 or multiprocessing.current_process().daemon:
            yield lambda items: [function(item) for item in items]
        elif sys.platform == "linux":
            with on_forks(function, count) as apply:
                yield apply
        else:
            # Forking is safe only on Linux. Threads serve too, as the kernels release the GIL.
            with ThreadPoolExecutor(count) as threads:
                yield lambda items: list(threads.map(function, items))


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
