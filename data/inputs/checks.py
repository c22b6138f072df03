"""What annual series must satisfy before anything is built from them."""

import numpy as np
import pandas as pd

from dsge.data.inputs.keyed import check_unique, with_keys
from dsge.errors import DataError, listing


def annual(table: pd.DataFrame) -> pd.DataFrame:
    """A table from `read_table` with one row a year, indexed by year, oldest first."""
    table = with_keys(table, ["year"])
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
