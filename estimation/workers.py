"""One function over many items: on this machine's cores, or on a Dask cluster.

Results keep the order of the items, and linear algebra runs on one thread everywhere, so they do
not depend on where or by how many workers they were computed.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from multiprocessing.connection import Connection, wait
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from threadpoolctl import threadpool_limits

from dsge._version import __version__
from dsge.errors import DsgeError

if TYPE_CHECKING:
    from distributed import Client

Item = TypeVar("Item")
Value = TypeVar("Value")
Scheduler: TypeAlias = "str | Client | None"  # a Dask scheduler's address, or a client of it

_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 120


def parallel_map(
    function: Callable[[Item], Value],
    items: Iterable[Item],
    *,
    jobs: int | None = None,
    scheduler: Scheduler = None,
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
    function: Callable[[Item], Value], width: int, *, jobs: int | None, scheduler: Scheduler
) -> Iterator[Callable[[list[Item]], list[Value]]]:
    """As `parallel_map`, for many lists of up to `width` items: workers get `function` once."""
    if jobs is not None and jobs < 1:
        raise DsgeError(f"jobs is a number of cores, 1 or more, not {jobs}.")
    count = min(jobs or available_cores(), width)
    with threadpool_limits(1):
        if scheduler is not None:
            with _on_cluster(function, scheduler) as apply:
                yield apply
        elif count <= 1 or multiprocessing.current_process().daemon:
            yield lambda items: [function(item) for item in items]
        elif sys.platform == "linux":
            with _on_forks(function, count) as apply:
                yield apply
        else:
            # Forking is safe only on Linux. Threads serve too, as the kernels release the GIL.
            with ThreadPoolExecutor(count) as threads:
                yield lambda items: list(threads.map(function, items))


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def _on_forks(function: Callable[[Any], Any], count: int) -> Iterator[Callable[[list], list]]:
    """Yield a map of `function` over `count` forked processes.

    They share this process's memory and compiled code, and re-run no script. The standard library's
    pools share one queue, which hangs if a worker dies while writing to it, and their workers
    outlive a killed parent. Here each worker has its own pipe and watches its parent.
    """
    context = multiprocessing.get_context("fork")
    pipes, workers = [], []
    try:
        for _ in range(count):
            ours, theirs = context.Pipe()
            worker = context.Process(target=_serve, args=(function, theirs), daemon=True)
            worker.start()
            workers.append(worker)
            pipes.append(ours)
            theirs.close()
        yield lambda items: _distribute(pipes, items)
    finally:
        for worker, pipe in zip(workers, pipes, strict=False):
            worker.kill()
            worker.join()
            pipe.close()


def _distribute(pipes: list[Connection], items: list) -> list:
    """Hand each idle worker the next item. Of several failures, raise that of the first item."""
    values: dict[int, Any] = {}
    failures: dict[int, Exception] = {}
    busy: dict[Any, int] = {}
    waiting = list(reversed(range(len(items))))
    try:
        while busy or (waiting and not failures):
            for pipe in pipes:
                if pipe not in busy and waiting and not failures:
                    busy[pipe] = waiting.pop()
                    pipe.send(items[busy[pipe]])
            ready = wait(list(busy))
            for pipe in (pipe for pipe in pipes if pipe in ready):
                succeeded, value = pipe.recv()
                (values if succeeded else failures)[busy.pop(pipe)] = value
    except (EOFError, OSError):
        raise DsgeError(
            "A worker process was killed, perhaps for lack of memory. Try fewer --jobs."
        ) from None
    if failures:
        raise failures[min(failures)]
    return [values[position] for position in range(len(items))]


def _serve(function: Callable[[Any], Any], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=_follow_parent, daemon=True).start()
    while True:
        item = pipe.recv()
        try:
            pipe.send((True, function(item)))
        except Exception as error:  # noqa: BLE001 - raised again in the parent
            if not isinstance(error, DsgeError):
                error.add_note(f"In a worker process:\n{traceback.format_exc()}")
            pipe.send((False, error))


def _follow_parent() -> None:
    parent: Any = multiprocessing.parent_process()
    parent.join()
    os._exit(1)


@contextmanager
def _on_cluster(
    function: Callable[[Any], Any], scheduler: Scheduler
) -> Iterator[Callable[[list], list]]:
    """Yield a map of `function` over the cluster of an address or a client.

    Tasks are pure, so the scheduler repeats any that it loses.
    """
    try:
        import distributed
    except ImportError:
        raise DsgeError("A cluster needs Dask: pip install distributed.") from None
    from distributed.comm import CommClosedError

    with ExitStack() as stack:
        client: Any = scheduler
        if not isinstance(scheduler, distributed.Client):
            client = stack.enter_context(_connect(scheduler))
        # A task's result, unlike scattered data, is rebuilt when its worker dies.
        shared = client.submit(_checked, _Parcel(function), __version__, pure=False)

        def apply(items: list) -> list:
            tasks = [client.submit(_call, shared, _Parcel(item), pure=False) for item in items]
            try:
                return [_result(client, task) for task in tasks]
            except distributed.KilledWorker:
                raise DsgeError(
                    "The same task killed several workers of the cluster. Check their memory "
                    "limits, and that dsge is installed on each."
                ) from None
            except (CommClosedError, distributed.CancelledError):
                raise DsgeError("The connection to the Dask scheduler was lost.") from None

        yield apply


class _Parcel:
    """Keeps Dask from reading tuples, strings and dataclasses as parts of its task graph."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _connect(address: Any) -> Any:
    from distributed import Client

    if not isinstance(address, str) or not address.strip():
        raise DsgeError(f"scheduler is an address or a distributed.Client, not {address!r}.")
    try:
        return Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as fault:
        raise DsgeError(
            f"No Dask scheduler answers at {address} ({fault}). Use the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None


def _result(client: Any, task: Any) -> Any:
    """Wait for a task, but not for ever on a cluster that has no workers."""
    staffed = time.monotonic()
    while True:
        try:
            return task.result(timeout=2)
        except TimeoutError:
            if task.status == "error":
                raise
        if task.done() or client.nthreads():
            staffed = time.monotonic()
        elif time.monotonic() - staffed > _SECONDS_WITHOUT_WORKERS:
            raise DsgeError(
                f"The cluster has had no workers for {_SECONDS_WITHOUT_WORKERS} s. Start some "
                f"with: dask worker {client.scheduler.address}"
            )


def _checked(function: _Parcel, version: str) -> _Parcel:
    if version != __version__:
        raise DsgeError(
            f"A worker has dsge {__version__} and this machine {version}. Install the same on all."
        )
    return function


def _call(function: _Parcel, item: _Parcel) -> Any:
    with threadpool_limits(1):
        return function.content(item.content)
