"""The options of every command that reads time series."""

from __future__ import annotations

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from dsge.data.sources import DataFile


class Frequency(StrEnum):
    quarterly = "quarterly"
    monthly = "monthly"
    annual = "annual"


class Decimal(StrEnum):
    point = "point"
    comma = "comma"


class Dates(StrEnum):
    day_first = "day-first"
    month_first = "month-first"


JoinOption = Annotated[
    list[str] | None,
    Option("--join", metavar="FILE", help="A further data file, matched by period. Repeatable."),
]
SheetOption = Annotated[
    list[str] | None,
    Option(
        "--sheet",
        metavar="NAME",
        help="The sheet of a workbook. With several workbooks, give it once for each, in order.",
    ),
]
FrequencyOption = Annotated[
    Frequency | None,
    Option("--frequency", help="Which to read where a file holds several. [default: quarterly]"),
]
DecimalOption = Annotated[
    Decimal | None, Option("--decimal", help="The decimal mark, where 1,234 could be either.")
]
DatesOption = Annotated[
    Dates | None, Option("--dates", help="The order in dates, where 01/04/2000 could be either.")
]
EncodingOption = Annotated[
    str | None,
    Option("--encoding", metavar="NAME", help="The encoding of text files, such as cp1250."),
]
FirstOption = Annotated[
    str | None, Option("--first", metavar="PERIOD", help="Start the sample here, as in 1995Q1.")
]
LastOption = Annotated[
    str | None, Option("--last", metavar="PERIOD", help="End the sample here, as in 2019Q4.")
]
FirstYearOption = Annotated[
    int | None, Option("--first", metavar="YEAR", help="The first year to use.")
]
LastYearOption = Annotated[
    int | None, Option("--last", metavar="YEAR", help="The last year to use.")
]
PresampleOption = Annotated[
    int, Option("--presample", min=0, help="First periods to filter but leave out of the sum.")
]
DiffuseOption = Annotated[
    bool, Option("--diffuse", help="Use an exact diffuse start, for observables with unit roots.")
]


def data_source(
    data: str,
    join: list[str] | None = None,
    sheet: list[str] | None = None,
    frequency: Frequency | None = None,
    decimal: Decimal | None = None,
    dates: Dates | None = None,
    encoding: str | None = None,
) -> list[DataFile]:
    """DATA and its options, as the `data` argument of any function that takes time series."""
    from dsge.data.sources import DataFile, Reading, share_sheets

    reading = Reading(None, frequency, decimal, dates, encoding)
    return share_sheets([DataFile(name, reading) for name in (data, *(join or ()))], sheet or [])
