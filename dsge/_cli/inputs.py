"""How a command is given its model, its data or a run."""

from collections.abc import Callable
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from dsge._cli.options import Keywords, assignments, numbers
from dsge.errors import DsgeError

if TYPE_CHECKING:
    from dsge._api.model import Model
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


ModelArgument = Annotated[
    str, Argument(metavar="MODEL", help="A .yaml or .mod file, or the name of a shipped model.")
]
DataArgument = Annotated[
    str, Argument(metavar="DATA", help="A data file, or the name of a shipped data set.")
]
SetOption = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Give a parameter another value. Repeatable."),
]
DefineOption = Annotated[
    list[str] | None,
    Option("--define", "-D", metavar="NAME=VALUE", help="Set a macro variable of a .mod file."),
]
SubjectArgument = Annotated[
    str,
    Argument(
        metavar="MODEL",
        help="A .yaml or .mod file, a shipped model, or the folder of a run for credible bands.",
    ),
]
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


def _model(
    model: ModelArgument, settings: SetOption = None, defines: DefineOption = None
) -> "Model":
    from dsge._api.model import load

    loaded = load(model, defines=assignments(defines, "--define"))
    return loaded.with_parameters(**numbers(settings, "--set"))


def _model_or_run(
    model: SubjectArgument, settings: SetOption = None, defines: DefineOption = None
) -> "Model | str":
    from dsge._api.arguments import is_run

    if not is_run(model):
        return _model(model, settings, defines)
    if settings or defines:
        raise DsgeError(
            f"{model} is a run, whose draws set the parameters. Drop --set and --define, or name "
            "its model.yaml instead."
        )
    return model


def _series_reader(
    join: JoinOption = None,
    sheet: SheetOption = None,
    frequency: FrequencyOption = None,
    decimal: DecimalOption = None,
    dates: DatesOption = None,
    encoding: EncodingOption = None,
) -> Callable[[str | None], "list[DataFile] | None"]:
    def files(data: str | None) -> "list[DataFile] | None":
        from dsge.data.sources import DataFile, Reading, share_sheets

        if data is None:
            if any((join, sheet, frequency, decimal, dates, encoding)):
                raise DsgeError(
                    "Options such as --sheet and --join say how to read DATA. Name DATA too."
                )
            return None
        reading = Reading(None, frequency, decimal, dates, encoding)
        return share_sheets(
            [DataFile(name, reading) for name in (data, *(join or ()))], sheet or []
        )

    return files


def _table_reader(
    sheet: SheetOption = None, decimal: DecimalOption = None, encoding: EncodingOption = None
) -> Callable[..., Keywords]:
    def files(data: str, **others: str | None) -> Keywords:
        """`data` and those other files that were given, as keywords."""
        from dsge.data.sources import DataFile, Reading, share_sheets

        reading = Reading(decimal=decimal, encoding=encoding)
        names = {"data": data} | {key: name for key, name in others.items() if name}
        given = [DataFile(name, reading) for name in names.values()]
        return dict(zip(names, share_sheets(given, sheet or []), strict=True))

    return files


def _periods(first: FirstOption = None, last: LastOption = None) -> Keywords:
    return {"first": first, "last": last}


def _years(first: FirstYearOption = None, last: LastYearOption = None) -> Keywords:
    return {"first": first, "last": last}


GivenModel = Annotated["Model", _model]
ModelOrRun = Annotated["Model | str", _model_or_run]
ReadSeries = Annotated[Callable[[str | None], Any], _series_reader]
ReadTables = Annotated[Callable[..., Keywords], _table_reader]
Periods = Annotated[Keywords, _periods]
Years = Annotated[Keywords, _years]


def _sample(
    model: GivenModel,
    data: DataArgument,
    periods: Periods,
    presample: Annotated[
        int, Option("--presample", min=0, help="First periods to filter but leave out of the sum.")
    ] = 0,
    diffuse: Annotated[
        bool,
        Option("--diffuse", help="Use an exact diffuse start, for observables with unit roots."),
    ] = False,
    *,
    read: ReadSeries,
) -> Keywords:
    return {
        "model": model,
        "data": read(data),
        "presample": presample,
        "diffuse": diffuse,
    } | periods


def _past(
    model: ModelOrRun,
    data: Annotated[
        str | None,
        Argument(metavar="[DATA]", help="A data file or a shipped data set. A run has its own."),
    ] = None,
    *,
    periods: Periods,
    read: ReadSeries,
) -> Keywords:
    return {"model": model, "data": read(data), **periods}


ModelAndData = Annotated[Keywords, _sample]  # what has a likelihood
ModelAndDataOrRun = Annotated[Keywords, _past]
