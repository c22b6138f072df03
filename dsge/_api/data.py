"""Reading data, and saying what was understood."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dsge._output.result import Result
from dsge.data.cells import match_names
from dsge.data.periods import PeriodLike, frequency_of, ranges
from dsge.data.reader import read_series
from dsge.data.sources import DataSource
from dsge.errors import DataError, suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def read_data(
    data: DataSource,
    *,
    sheet: str | None = None,
    frequency: str | None = None,
    aggregate: str | None = None,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read time series as an agency publishes them or a spreadsheet saves them.

    Args:
        data: A file (CSV or other text, xlsx, xls, ods, Stata, Parquet, .mat), the name of a
            shipped data set, a pandas object, or a list of these to join by period.
        sheet: The sheet of a workbook, by name.
        frequency: "quarterly", "monthly" or "annual". Of several in one file, the default is the
            first of these.
        aggregate: "mean", "sum" or "last", to turn shorter periods into those of `frequency`.
        first: The first period to keep, such as "1995Q1".
        last: The last period to keep.
        decimal: "point" or "comma", where a number such as 1,234 could be read either way.
        dates: "day-first" or "month-first", where a date such as 01/04/2000 could be either.
        encoding: The encoding of a text file that is not Unicode, Western or Japanese.

    Returns:
        A column for each series, oldest first, with NaN for missing values and skipped periods.
        The index is a PeriodIndex, or counts the periods if the data have no dates.

    Raises:
        DataError: A cell is a stray word, a repeated period, or can be read two ways.
    """
    return read_series(
        data,
        sheet=sheet,
        frequency=frequency,
        aggregate=aggregate,
        first=first,
        last=last,
        decimal=decimal,
        dates=dates,
        encoding=encoding,
    )


def read_observables(
    model: str, data: DataSource, *, first: PeriodLike | None, last: PeriodLike | None
) -> pd.DataFrame:
    """The observables that a model's `data` block makes."""
    from dsge.estimation.observations import observations
    from dsge.models.loading import load_source

    return observations(load_source(model), data, first=first, last=last)


def select(frame: pd.DataFrame, columns: Sequence[str] | None) -> pd.DataFrame:
    """The named series, whatever the case of their names, or all of them."""
    if not columns:
        return frame
    source = frame.attrs["source"]
    matched = match_names(columns, frame.columns, source)
    for name in columns:
        if name not in matched:
            raise DataError(f"{source} has no series '{name}'. {suggestion(name, frame.columns)}")
    return frame[[matched[name] for name in dict.fromkeys(columns)]]


def describe(frame: pd.DataFrame, *, values: bool = False) -> Result:
    """What `dsge data` shows of series that were read: a summary, or with `values` all of them."""

    def draw() -> "Figure":
        from dsge._plots.data import plot_series

        return plot_series(frame)

    frequency, count = frequency_of(frame.index), len(frame.columns)
    title = (
        f"{frame.attrs['source']}: {count:,} {frequency} series, "
        f"{frame.index[0]} to {frame.index[-1]} ({len(frame):,} periods)"
    )
    table = frame.set_axis(frame.index.map(str)) if values else _summary(frame)
    record = {
        "frequency": frequency,
        "index": frame.index.map(str),
        "columns": dict(zip(frame.columns, frame.to_numpy().T, strict=True)),
    }
    notes = frame.attrs.get("notes", ())
    return Result(title, {"series": table}, notes=notes, draw=draw, record=record)


def _summary(frame: pd.DataFrame) -> pd.DataFrame:
    values, labels = frame.to_numpy(), frame.index.map(str).tolist()
    rows: list[tuple[object, ...]] = []
    for column in values.T:
        known = np.flatnonzero(~np.isnan(column))
        if not len(known):
            rows.append((None, None, 0, np.nan, np.nan, ""))
            continue
        gaps = known[0] + np.flatnonzero(np.isnan(column[known[0] : known[-1]]))
        ends = (labels[known[0]], labels[known[-1]], len(known), *column[known[[0, -1]]])
        rows.append((*ends, ranges(frame.index[gaps], most=2) if len(gaps) else "none"))
    header = ["first", "last", "values", "first value", "last value", "gaps"]
    return pd.DataFrame(rows, frame.columns.rename("series"), header)
