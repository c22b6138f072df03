"""Running work on a Dask cluster. Tasks are pure, so the scheduler repeats any that it loses."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

from dsge._version import __version__
from dsge.errors import DsgeError

_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 120


@contextmanager
def on_cluster(function: Callable[[Any], Any], scheduler: Any) -> Iterator[Callable[[list], list]]:
    """Yield a map of `function` over the cluster of an address or a client."""
    try:
        import distributed
    except ImportError:
        raise DsgeError("A cluster needs Dask: pip install distributed.") from None
    from distributed.comm import CommClosedError

    with ExitStack() as stack:
        client = scheduler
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
