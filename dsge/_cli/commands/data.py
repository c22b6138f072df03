"""`dsge data`: show what was understood of a data file."""

from enum import StrEnum
from typing import Annotated

from typer import Option

from dsge._cli import reading
from dsge._cli.app import app
from dsge._cli.options import DataArgument, Format, FormatOption, PlotOption, show
from dsge.errors import DataError


class Aggregate(StrEnum):
    mean = "mean"
    sum = "sum"
    last = "last"


@app.command("data")
def data(
    data: DataArgument,
    join: reading.JoinOption = None,
    sheet: reading.SheetOption = None,
    frequency: reading.FrequencyOption = None,
    aggregate: Annotated[
        Aggregate | None,
        Option(help="Turn months into quarters, or into the periods of --frequency, this way."),
    ] = None,
    columns: Annotated[
        list[str] | None,
        Option("--column", metavar="NAME", help="Show only these series. Repeatable."),
    ] = None,
    model: Annotated[
        str | None,
        Option("--model", metavar="MODEL", help="Show the observables that this model makes."),
    ] = None,
    first: reading.FirstOption = None,
    last: reading.LastOption = None,
    decimal: reading.DecimalOption = None,
    dates: reading.DatesOption = None,
    encoding: reading.EncodingOption = None,
    plot: PlotOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Show what a data file holds: its frequency, range, series and gaps.

    With --format csv or json, print every value, oldest first.
    """
    from dsge._api.data import describe, read_data, read_observables, select

    source = reading.data_source(data, join, sheet, frequency, decimal, dates, encoding)
    if model is None:
        frame = read_data(source, aggregate=aggregate, first=first, last=last)
    elif aggregate is None:
        frame = read_observables(model, source, first=first, last=last)
    else:
        raise DataError(
            "With --model, its data block turns months into quarters: drop --aggregate."
        )
    show(describe(select(frame, columns), values=format in (Format.csv, Format.json)), format, plot)
