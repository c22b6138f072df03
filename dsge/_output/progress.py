"""The one way to show progress: on standard error, with the time remaining."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def progress_bar(task: str, show: bool = True) -> Iterator[Callable[[float, str], None]]:
    """Yield `advance(fraction_done, detail)`, the callback that the layers below accept."""
    if not show:
        yield lambda fraction, detail: None
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield _line_writer(task)
        return
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.fields[detail]}", markup=False),
    )
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        handle = bar.add_task(task, total=1.0, detail="")
        yield lambda fraction, detail: bar.update(handle, completed=fraction, detail=detail)


def _line_writer(task: str) -> Callable[[float, str], None]:
    """For logs, where a bar cannot redraw itself."""
    started = last = time.monotonic()

    def advance(fraction: float, detail: str) -> None:
        nonlocal last
        now = time.monotonic()
        if now - last >= _SECONDS_BETWEEN_LINES and fraction > 0:
            last = now
            left = (now - started) * max(1 - fraction, 0) / fraction
            print(f"{task}: {fraction:.0%}, about {left:.0f} s left. {detail}", file=sys.stderr)

    return advance
