"""What a long step is, and for how long it has run: shown on a terminal, and nowhere else."""

import multiprocessing
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 1.0
_running: list[str] = []


@contextmanager
def long_step(task: str) -> Iterator[None]:
    """After a second, keep one line on standard error up to date, and clear it at the end.

    A step inside another takes its line. Do not fork within one, since it has a thread.
    """
    if not _is_watched():
        yield
        return
    _running.append(task)
    done = threading.Event()
    clock = threading.Thread(target=_tick, args=[done], daemon=True) if not _running[1:] else None
    try:
        if clock:
            clock.start()
        yield
    finally:
        done.set()
        if clock:
            clock.join()
        _running.pop()


def _is_watched() -> bool:
    """Not in a worker, nor under a progress bar, which takes over standard error."""
    is_main = threading.current_thread() is threading.main_thread()
    stream = sys.__stderr__
    is_terminal = stream is not None and stream is sys.stderr and stream.isatty()
    return is_terminal and is_main and multiprocessing.parent_process() is None


def _tick(done: threading.Event) -> None:
    started, width = time.monotonic(), 0
    while not done.wait(_SECONDS_BETWEEN_LINES):
        line = f"{_running[-1]}: {time.monotonic() - started:.0f} s".ljust(width)
        print(line, end="\r", file=sys.stderr, flush=True)
        width = len(line)
    if width:
        print(" " * width, end="\r", file=sys.stderr, flush=True)
