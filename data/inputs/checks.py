"""What a table must satisfy before anything is built from it.

A long table's rows are named by keys, such as country, industry and year. Annual series have one
row for each year.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dsge.data.sources import OneSource
from dsge.data.table import read_table
from dsge.errors import DataError, listing


def read_annual(
    data: OneSource, columns: Sequence[str], optional: Sequence[str] = ()
) -> pd.DataFrame:
    """A file with one row a year, indexed by year, oldest first. These columns must be numbers."""
    numeric = list(dict.fromkeys(["year", *columns, *optional]))
    table = with_keys(read_table(data, numeric=numeric, optional=optional), ["year"])
    check_unique(table, ["year"])
    series = table.set_index("year").sort_index()
    series.attrs["source"] = table.attrs["source"]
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


def with_keys(table: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """A table from `read_table` with whole years and trimmed labels, none of them blank."""
    table = table.assign(year=whole_years(table))
    for key in keys:
        if key != "year":
            table[key] = table[key].fillna("").astype(str).str.strip()
            if len(blank := table.index[table[key] == ""]):
                source = table.attrs["source"]
                raise DataError(f"{source}, line {blank[0]}: the {key} is missing. Fill it in.")
    return table


def whole_years(table: pd.DataFrame) -> pd.Series:
    """The column `year` of a table from `read_table`, as integers."""
    source, years = table.attrs["source"], table["year"]
    check_filled(table)
    if len(bad := years[~((years % 1 == 0) & (years.abs() < 1e6))]):
        found = "missing" if np.isnan(bad.iloc[0]) else f"{bad.iloc[0]:g}"
        raise DataError(f"{source}, line {bad.index[0]}: the year is {found}. Give a whole year.")
    return years.astype(int)


def check_filled(table: pd.DataFrame) -> None:
    if table.empty:
        raise DataError(f"{table.attrs['source']} has a header but no rows of data.")


def check_unique(table: pd.DataFrame, keys: Sequence[str]) -> None:
    if lines := repeated_lines(table, keys):
        repeated = table.loc[lines]
        raise DataError(
            f"{table.attrs['source']} has duplicate rows for {row_names(repeated, keys)[0]}, on "
            f"lines {listing(lines)}. Keep one row for each {listing(keys)}."
        )


def repeated_lines(table: pd.DataFrame, keys: Sequence[str]) -> list[int]:
    """All lines that share the keys of the first row to repeat another; none if no row does."""
    repeats = table.duplicated(list(keys))
    if not repeats.any():
        return []
    kinds = table.groupby(list(keys), dropna=False).ngroup()
    return list(table.index[kinds == kinds[repeats].iloc[0]])


def check_values(
    table: pd.DataFrame,
    columns: Sequence[str],
    keys: Sequence[str],
    *,
    zero: bool = False,
    missing: bool = False,
) -> None:
    """Refuse a value that is not a positive number, unless `zero` or `missing` allows it."""
    for name in columns:
        values = table[name]
        valid = np.isfinite(values) & (values >= 0 if zero else values > 0)
        if len(bad := table[~(valid | (missing & values.isna()))]):
            value, more = bad[name].iloc[0], len(bad) - 1
            found = "missing" if np.isnan(value) else f"{value:g}"
            raise DataError(
                f"{table.attrs['source']}, line {bad.index[0]}: {name} is {found} for "
                f"{row_names(bad.head(1), keys)[0]}, but must be {'zero or ' * zero}positive"
                f"{f' (as on {more} more of its lines)' if more else ''}. Give levels, not "
                "logarithms or a code for a missing value."
            )


def row_names(table: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    """Each row's keys as text, such as "AUS 1982"."""
    return [" ".join(map(str, row)) for row in table[list(keys)].itertuples(index=False)]
