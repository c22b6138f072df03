"""The one way to show progress: on standard error, with the time remaining."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_SECONDS_BETWEEN_LINES = 10.0
_SECONDS_BETWEEN_REDRAWS = 0.25


@contextmanager
def progress_bar(task: str, show: bool = True) -> Iterator[Callable[[float, str], None]]:
    """Yield `advance(fraction_done, detail)`, the callback that the layers below accept."""
    if not show:
        yield lambda fraction, detail: None
        return
    if display := notebook_display():
        with _notebook_bar(task, display) as advance:
            yield advance
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if not console.is_terminal:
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


def notebook_display() -> Callable[..., Any] | None:
    """IPython's `display`, if this process is the kernel of a notebook."""
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        return None
    display: Callable[..., Any] = ipython.display.display
    return display


@contextmanager
def _notebook_bar(task: str, display: Callable[..., Any]) -> Iterator[Callable[[float, str], None]]:
    """One output that redraws itself and ends empty. The bar of rich would need ipywidgets."""
    started = last = time.monotonic()

    def drawn(fraction: float, words: str) -> dict[str, str]:
        bar = f'<progress value="{fraction:.3f}"></progress>'
        page = f"{html.escape(task)} {bar} {html.escape(words)}"
        return {"text/plain": f"{task}: {words}", "text/html": page}

    def advance(fraction: float, detail: str) -> None:
        nonlocal last
        now = time.monotonic()
        if now - last >= _SECONDS_BETWEEN_REDRAWS and fraction > 0:
            last = now
            output.update(drawn(fraction, _status(fraction, now - started, detail)), raw=True)

    output = display(drawn(0, "0%"), raw=True, display_id=True)
    try:
        yield advance
    finally:
        output.update({"text/plain": "", "text/html": ""}, raw=True)


def _status(fraction: float, seconds: float, detail: str) -> str:
    left = seconds * max(1 - fraction, 0) / fraction
    return f"{fraction:.0%}, about {left:.0f} s left. {detail}"


def _line_writer(task: str) -> Callable[[float, str], None]:
    """For logs, where a bar cannot redraw itself."""
    started = last = time.monotonic()

    def advance(fraction: float, detail: str) -> None:
        nonlocal last
        now = time.monotonic()
        if now - last >= _SECONDS_BETWEEN_LINES and fraction > 0:
            last = now
            print(f"{task}: {_status(fraction, now - started, detail)}", file=sys.stderr)

    return advance
