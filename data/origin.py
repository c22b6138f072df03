"""Whether data are simulated, and whether the work in progress has read such data.

Readers report each source here and every `Result` asks, so that no step between them has to carry
the label along, and none can lose it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

SHIPPED = Path(__file__).parent / "shipped"
LABEL = "simulated data"
NOTE = "These are simulated data: the results say nothing about any real economy."
COLUMN = "data_note"  # the last column of a CSV file that has a label

# None outside any piece of work, where nothing is remembered.
_READ: ContextVar[bool | None] = ContextVar("read simulated data", default=None)


def simulated_sets() -> dict[str, Path]:
    return {path.stem: path for path in SHIPPED.glob("*-simulated.csv")}


def is_simulated(source: str) -> bool:
    """By the name that a reader gave to one source, or to several that it joined."""
    return f"({LABEL})" in source or not simulated_sets().keys().isdisjoint(source.split(" + "))


def labelled(source: str) -> str:
    """A name for simulated data that says so."""
    return source if is_simulated(source) else f"{source} ({LABEL})"


def report_reading(source: str) -> None:
    if _READ.get() is False and is_simulated(source):
        _READ.set(True)


def read_simulated() -> bool:
    return bool(_READ.get())


@contextmanager
def piece_of_work(*, simulated: bool = False) -> Iterator[None]:
    """It inherits what the work around it has read, and keeps its own reading to itself."""
    token = _READ.set(simulated or read_simulated())
    try:
        yield
    finally:
        _READ.reset(token)
