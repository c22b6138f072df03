"""Where data come from, and the options that settle what a file leaves open."""

import itertools
import os
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from dsge.data.cells import choice
from dsge.data.origin import SHIPPED
from dsge.errors import DataError, listing, suggestion

_BOOKS = (".xlsx", ".xlsm", ".xls", ".ods", ".zip")
_CHOICES = {
    "frequency": ("quarterly", "monthly", "annual"),
    "decimal": ("point", "comma"),
    "dates": ("day-first", "month-first"),
}


@dataclass(frozen=True)
class Reading:
    """How to read a file. None leaves the matter to the file itself."""

    sheet: str | None = None
    frequency: str | None = None
    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            if (value := getattr(self, option)) is not None:
                choice(value, option, choices)


@dataclass(frozen=True)
class DataFile:
    """A file or a shipped name, not yet read, with its own options."""

    name: str
    reading: Reading = Reading()

    def __str__(self) -> str:
        return self.name


OneSource: TypeAlias = str | os.PathLike[str] | DataFile | pd.DataFrame | pd.Series
DataSource: TypeAlias = OneSource | Sequence[OneSource]
Part = TypeVar("Part", bound=DataFile | pd.DataFrame)


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.csv"))


def locate(name: str | os.PathLike[str]) -> Path:
    """The file of that name, or else the shipped data set."""
    text = os.fspath(name)
    path = Path(os.path.expanduser(text))
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    if text in shipped_names():
        return SHIPPED / f"{text}.csv"
    if os.path.isdir(path):
        raise DataError(f"{text} is a folder. Name a data file.")
    if "://" in text:
        raise DataError(f"{text} is an address. Download the file, then give its name.")
    advice = suggestion(path.name, [*_neighbours(path), *shipped_names()])
    if not advice.startswith("Did"):
        advice = f"The shipped data sets are {listing(shipped_names(), 20)}."
    raise DataError(f"There is no data file or shipped data set '{text}'. {advice}")


def described(part: OneSource, reading: Reading) -> DataFile | pd.DataFrame:
    """A source as a frame, or as a file with the options of `reading` where it has none."""
    if isinstance(part, pd.Series):
        return part.to_frame("value" if part.name is None else part.name)
    if isinstance(part, pd.DataFrame):
        return part
    if isinstance(part, str | os.PathLike):
        part = DataFile(os.fspath(part))
    if not isinstance(part, DataFile):
        advice = " Give its .table." if hasattr(part, "tables") else ""
        raise DataError(
            f"Data must be a file's name, a pandas object or a list of these, not a "
            f"{type(part).__name__}.{advice}"
        )
    options = [field.name for field in fields(Reading) if field.name != "sheet"]
    settled = {name: getattr(part.reading, name) or getattr(reading, name) for name in options}
    return replace(part, reading=replace(part.reading, **settled))


def name_of(part: DataFile | pd.DataFrame) -> str:
    """What messages call a source."""
    return part.name if isinstance(part, DataFile) else str(part.attrs.get("source", "the table"))


def share_sheets(parts: Sequence[Part], sheets: Sequence[str]) -> list[Part]:
    """The sources with their sheets: one for all the workbooks among them, or one for each."""
    books = [
        place
        for place, part in enumerate(parts)
        if isinstance(part, DataFile) and (len(parts) == 1 or part.name.lower().endswith(_BOOKS))
    ]
    if sheets and (not books or len(sheets) not in (1, len(books))):
        raise DataError(
            f"The sheets named ({listing(sheets)}) do not match the {len(books)} workbooks given. "
            "Name one sheet for all, or one for each; for two sheets of a file, join it to itself."
        )
    shared: list[Any] = list(parts)
    for place, sheet in zip(books, itertools.cycle(sheets), strict=False):
        shared[place] = replace(shared[place], reading=replace(shared[place].reading, sheet=sheet))
    return shared


def _neighbours(path: Path) -> list[str]:
    try:
        return [name for name in os.listdir(path.parent)[:1000] if name != path.name]
    except (OSError, ValueError):
        return []
