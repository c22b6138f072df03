"""From one frequency to another."""

import numpy as np
import pandas as pd

from dsge.data.periods import CODES, PER_YEAR, frequency_of, span
from dsge.data.transforms import checks
from dsge.data.transforms.checks import each_column, title
from dsge.errors import DataError

METHODS = ("mean", "sum", "last")


@each_column
def quarterly(series: pd.Series, *, method: str) -> pd.Series:
    """Months to quarters by their "mean", "sum" or "last" value.

    A mean or a sum is missing unless all three months are there. Quarters stay as they are.
    """
    return _coarser(series, "quarterly", method)


@each_column
def annual(series: pd.Series, *, method: str) -> pd.Series:
    """Months or quarters to calendar years, as `quarterly` does to quarters."""
    return _coarser(series, "annual", method)


@each_column
def interpolate(series: pd.Series, *, method: str = "mean") -> pd.Series:
    """Years to quarters along straight lines, for slow series such as population.

    With "mean" each value stands at the middle of its year, and with "last" at its fourth
    quarter. Nothing is extrapolated. A series that is not annual has its inner gaps filled.
    """
    checks.choice(method, "method", ("mean", "last"))
    if frequency_of(series.index) != "annual":
        return series.interpolate(limit_area="inside")
    known = series.dropna()
    checks.require_values(len(known), 2, series, "Interpolation")
    index = span(series.index[0].asfreq("Q", "start"), series.index[-1].asfreq("Q", "end"))
    positions = known.index.asfreq("Q", "end").asi8 - (1.5 if method == "mean" else 0.0)
    return pd.Series(np.interp(index.asi8, positions, known, left=np.nan, right=np.nan), index)


def _coarser(series: pd.Series, frequency: str, method: str) -> pd.Series:
    checks.choice(method, "method", METHODS)
    count = checks.periods_a_year(series, "Add a column of periods.") // PER_YEAR[frequency]
    if count == 0:
        raise DataError(f"{title(series)} is annual. Use interpolate() to make it quarterly.")
    index = span(*series.index[[0, -1]].asfreq(CODES[frequency]))
    own = series.index.freq
    whole = series.reindex(span(index[0].asfreq(own, "start"), index[-1].asfreq(own, "end")))
    values = whole.to_numpy().reshape(-1, count)
    if method == "last":
        return pd.Series(values[:, -1], index)
    return pd.Series(values.sum(axis=1) / (count if method == "mean" else 1), index)
