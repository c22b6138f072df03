"""What annual series must satisfy before anything is built from them."""

import numpy as np
import pandas as pd

from dsge.errors import DataError, listing


def whole_years(table: pd.DataFrame) -> pd.Series:
    """The column `year` of a table from `read_table`, as integers."""
    source, years = table.attrs["source"], table["year"]
    if table.empty:
        raise DataError(f"{source} has no rows of data.")
    if len(bad := years[~((years % 1 == 0) & (years.abs() < 1e6))]):
        found = "missing" if np.isnan(bad.iloc[0]) else f"{bad.iloc[0]:g}"
        raise DataError(f"{source}, line {bad.index[0]}: the year is {found}. Give a whole year.")
    return years.astype(int)


def annual(table: pd.DataFrame) -> pd.DataFrame:
    """A table from `read_table` with one row a year, indexed by year, oldest first."""
    source, years = table.attrs["source"], whole_years(table)
    if len(repeated := years[years.duplicated()]):
        lines = years.index[years == repeated.iloc[0]]
        raise DataError(
            f"{source} has the year {repeated.iloc[0]} on lines {listing(lines)}. "
            "Keep one row for each year."
        )
    series = table.drop(columns="year").set_axis(pd.Index(years, name="year")).sort_index()
    series.attrs["source"] = source
    return series


def check_complete(series: pd.DataFrame) -> None:
    """Refuse a year that is absent, and a value that is."""
    source, years = series.attrs["source"], series.index
    if len(absent := pd.RangeIndex(years[0], years[-1]).difference(years)):
        raise DataError(
            f"{source} has no row for {listing(absent)}. The years must follow one another: "
            "add the rows, or use fewer years."
        )
    for name, column in series.items():
        if len(absent := years[~np.isfinite(column)]):
            raise DataError(
                f"{source}: {name} has no value in {listing(absent)}. "
                "Fill it in, or use fewer years."
            )


def check_positive(series: pd.DataFrame) -> None:
    """As `check_complete`, and refuse a value that is not positive."""
    check_complete(series)
    for name, column in series.items():
        if len(bad := column[column <= 0]):
            raise DataError(
                f"{series.attrs['source']}: {name} is {bad.iloc[0]:g} in {bad.index[0]}, but must "
                "be positive. Give levels, not logarithms, growth rates or a missing value's code."
            )
