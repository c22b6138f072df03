"""Forked workers: they share this process's memory and compiled code, and re-run no script.

The standard library's pools share one queue, which hangs if a worker dies while writing to it, and
their workers outlive a killed parent. Here each worker has its own pipe and watches its parent.
"""

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from typing import Any

from dsge.errors import DsgeError


@contextmanager
def on_forks(function: Callable[[Any], Any], count: int) -> Iterator[Callable[[list], list]]:
    """Yield a map of `function` over `count` worker processes."""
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
