"""Removing means, trends and seasons. What is fitted is fitted from `first` to `last`."""

import math

import numpy as np
import pandas as pd

from dsge.data.periods import PeriodLike, ranges, within
from dsge.data.transforms import checks
from dsge.data.transforms.checks import each_column, periods_a_year, require_values, title
from dsge.errors import DataError


@each_column
def demean(
    series: pd.Series, *, first: PeriodLike | None = None, last: PeriodLike | None = None
) -> pd.Series:
    """The series less its mean from `first` to `last`."""
    sample = series[within(series.index, first, last)]
    require_values(sample.count(), 1, series, "A mean")
    return series - sample.mean()


@each_column
def detrend(
    series: pd.Series,
    *,
    degree: int = 1,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
) -> pd.Series:
    """The series less a polynomial in time, fitted by least squares from `first` to `last`."""
    degree = checks.whole(degree, "degree", 0, 5)
    used = within(series.index, first, last) & series.notna().to_numpy()
    require_values(int(used.sum()), degree + 2, series, "A trend")
    time = np.arange(len(series))
    return series - np.polynomial.Polynomial.fit(time[used], series[used], degree)(time)


@each_column
def one_sided_hp(series: pd.Series, *, smoothing: float | None = None) -> pd.Series:
    """The cycle of the one-sided Hodrick-Prescott filter, which uses no later value.

    The trend at t is the last point of the usual filter run on the values up to t. It comes from
    the Kalman filter of x = τ + c, Δ²τ = η, with var(c) / var(η) = `smoothing`: by default 1600
    for quarters, 129600 for months and 6.25 for years. The first two values are zero.
    """
    if smoothing is None:
        smoothing = 1600 * (periods_a_year(series, "Give smoothing.") / 4) ** 4
    if not 1e-6 <= smoothing <= 1e12:
        raise DataError(f"smoothing must lie between 1e-6 and 1e12, not {smoothing}.")
    values = series.to_numpy()
    starts = np.flatnonzero(~np.isnan(values[:-1] + values[1:]))
    require_values(len(starts) and series.count(), 3, series, "The HP filter")
    start = starts[0]
    cycle = np.full(len(values), np.nan)
    cycle[start : start + 2] = 0.0
    # Under a diffuse prior, two values pin down (τ_t, τ_{t-1}) up to their own noise.
    state, variance = values[[start + 1, start]], np.eye(2)
    step = np.array([[2.0, -1.0], [1.0, 0.0]])
    for time in range(start + 2, len(values)):
        state, variance = step @ state, step @ variance @ step.T
        variance[0, 0] += 1 / smoothing
        if not math.isnan(values[time]):
            gain = variance[:, 0] / (variance[0, 0] + 1)
            state = state + gain * (values[time] - state[0])
            variance = variance - np.outer(gain, variance[0])
            cycle[time] = values[time] - state[0]
    return pd.Series(cycle, series.index)


@each_column
def hamilton(
    series: pd.Series,
    *,
    horizon: int | None = None,
    lags: int | None = None,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
) -> pd.Series:
    """Hamilton's (2018) cycle: the residual of x(t) on 1, x(t − h), ..., x(t − h − p + 1).

    The horizon h is by default two years, and the lags p one year.
    """
    if horizon is None or lags is None:
        year = periods_a_year(series, "Give horizon and lags.")
        horizon, lags = 2 * year if horizon is None else horizon, year if lags is None else lags
    horizon, lags = checks.whole(horizon, "horizon", 1), checks.whole(lags, "lags", 1, 60)
    past = [series.shift(horizon + back) for back in range(lags)]
    regressors = np.column_stack([np.ones(len(series)), *past])
    used = within(series.index, first, last) & ~np.isnan(regressors.sum(axis=1) + series.to_numpy())
    require_values(int(used.sum()), lags + 2, series, "After its lags, Hamilton's filter")
    return series - regressors @ np.linalg.lstsq(regressors[used], series[used], rcond=None)[0]


@each_column
def seasonally_adjust(
    series: pd.Series, *, method: str = "multiplicative", last: PeriodLike | None = None
) -> pd.Series:
    """The series up to `last`, less the seasonal part that statsmodels' robust STL finds.

    "multiplicative" works on logs and "additive" on levels. Prefer an agency's own adjustment,
    which also knows working days and holidays.
    """
    from statsmodels.tsa.seasonal import STL

    in_logs = checks.choice(method, "method", ("multiplicative", "additive")) == "multiplicative"
    year = periods_a_year(series, "Add a column of periods.")
    if year == 1:
        raise DataError(f"{title(series)} is annual, so it has no seasons to remove.")
    known = series[within(series.index, None, last)].dropna()
    require_values(len(known), 3 * year, series, "Seasonal adjustment")
    gaps = series.loc[known.index[0] : known.index[-1]].index.difference(known.index)
    if len(gaps):
        raise DataError(
            f"{title(series)} has no value in {ranges(gaps)}, and seasonal adjustment allows no "
            "gap. Fill it with interpolate()."
        )
    if in_logs:
        checks.require_positive(known, 'adjustment without method="additive"')
    values = (np.log(known) if in_logs else known).to_numpy()
    season = STL(values, period=year, seasonal=7, robust=True).fit().seasonal
    return (known / np.exp(season) if in_logs else known - season).reindex(series.index)
