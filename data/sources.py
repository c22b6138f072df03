"""Where data come from, and the options that settle what a file leaves open."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from dsge.errors import DataError, listing, suggestion

SHIPPED = Path(__file__).parent / "shipped"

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
            value = getattr(self, option)
            if value is not None and value not in choices:
                advice = suggestion(str(value), choices)
                raise DataError(f"'{value}' is not a choice for {option}. {advice}")


@dataclass(frozen=True)
class DataFile:
    """A file or a shipped name, not yet read, with its own options."""

    name: str
    reading: Reading = Reading()

    def __str__(self) -> str:
        return self.name


OneSource: TypeAlias = str | os.PathLike[str] | DataFile | pd.DataFrame | pd.Series
DataSource: TypeAlias = OneSource | Sequence[OneSource]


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


def _neighbours(path: Path) -> list[str]:
    try:
        return [name for name in os.listdir(path.parent)[:1000] if name != path.name]
    except (OSError, ValueError):
        return []
