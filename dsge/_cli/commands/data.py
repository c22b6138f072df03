"""`dsge data`: show what was understood of a data file."""

from enum import StrEnum
from typing import Annotated

from typer import Option

from dsge._cli.app import app
from dsge._cli.inputs import (
    DataArgument,
    Periods,
    ReadSeries,
)
from dsge._cli.options import (
    Format,
    FormatOption,
    PlotOption,
    show,
)
from dsge.errors import DataError


class Aggregate(StrEnum):
    mean = "mean"
    sum = "sum"
    last = "last"


@app.command("data")
def data(
    data: DataArgument,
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
    plot: PlotOption = None,
    format: FormatOption = Format.table,
    *,
    periods: Periods,
    read: ReadSeries,
) -> None:
    """Show what a data file holds: its frequency, range, series and gaps.

    With --format csv or json, print every value, oldest first.
    """
    from dsge._api.data import describe, read_data, read_observables, select

    if model is None:
        frame = read_data(read(data), aggregate=aggregate, **periods)
    elif aggregate is None:
        frame = read_observables(model, read(data), **periods)
    else:
        raise DataError(
            "With --model, its data block turns months into quarters: drop --aggregate."
        )
    show(describe(select(frame, columns), values=format in (Format.csv, Format.json)), format, plot)
