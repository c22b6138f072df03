"""From raw series to observables: differences, joins, filters, frequencies and hours."""

import functools
import math
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeAlias

import numpy as np
import pandas as pd

from dsge.data.cells import choice
from dsge.data.periods import (
    CODES,
    MOST_PERIODS,
    PER_YEAR,
    UNDATED,
    PeriodLike,
    frequency_of,
    period_in,
    ranges,
    span,
    within,
)
from dsge.errors import DataError

Data: TypeAlias = pd.Series | pd.DataFrame
Options = ParamSpec("Options")


AGGREGATES = ("mean", "sum", "last")
_LINKS = ("ratio", "difference")
_NEIGHBOURS = 4


def each_column(
    transform: Callable[Concatenate[pd.Series, Options], pd.Series],
) -> Callable[Concatenate[Data, Options], Data]:
    """Let a transform of one regular series take any series, or a table of them."""

    @functools.wraps(transform)
    def apply(data: Data, /, *arguments: Options.args, **options: Options.kwargs) -> Data:
        if isinstance(data, pd.DataFrame) and not data.empty:
            parts = [apply(column, *arguments, **options) for _, column in data.items()]
            return pd.concat(parts, axis=1, keys=data.columns)
        return transform(regular(data), *arguments, **options).rename(data.name)

    return apply


# Differences, ratios and joins across a break


@each_column
def log(series: pd.Series) -> pd.Series:
    """The natural log. A value of zero or less is refused by period."""
    require_positive(series, "a log")
    return np.log(series)


@each_column
def lag(series: pd.Series, *, periods: int = 1) -> pd.Series:
    """x(t − periods). A negative number of periods gives a lead."""
    return series.shift(whole(periods, "periods", -MOST_PERIODS))


@each_column
def diff(series: pd.Series, *, periods: int = 1) -> pd.Series:
    """x(t) − x(t − periods)."""
    return series - series.shift(whole(periods, "periods", 1))


@each_column
def dlog(series: pd.Series, *, periods: int = 1) -> pd.Series:
    """log x(t) − log x(t − periods): growth as a fraction, not in percent."""
    return diff(log(series), periods=periods)


@each_column
def deflate(series: pd.Series, prices: pd.Series, *, base: float = 100.0) -> pd.Series:
    """A nominal series in real terms: base × series / prices, where `base` is the index's base."""
    series, prices = aligned(series, prices)
    require_positive(prices, "a price index")
    return base * series / prices


@each_column
def per_head(series: pd.Series, population: pd.Series) -> pd.Series:
    """series / population."""
    series, population = aligned(series, population)
    require_positive(population, "a population")
    return series / population


def splice(
    old: pd.Series, new: pd.Series, *, at: PeriodLike | None = None, method: str = "ratio"
) -> pd.Series:
    """`new` from period `at` on, carried back with the movements of `old`.

    `at` is by default the first period that both have. "ratio" keeps the growth rates of `old`,
    and "difference" its changes.
    """
    choice(method, "method", _LINKS)
    old, new = aligned(old, new)
    shared = old.index[old.notna() & new.notna()]
    if shared.empty:
        raise DataError(f"{title(old)} and {title(new)} share no period in which to splice them.")
    link = shared[0] if at is None else period_in(old.index, at)
    if link not in shared:
        raise DataError(
            f"{title(old)} and {title(new)} cannot be spliced in {link}. "
            f"Choose a period that both have, from {shared[0]} to {shared[-1]}."
        )
    if method == "difference":
        return new.where(new.index >= link, old + (new[link] - old[link]))
    for series in (old, new):
        require_positive(series.loc[[link]], "splicing by ratio")
    return new.where(new.index >= link, old * (new[link] / old[link]))


@each_column
def close_break(series: pd.Series, *, at: PeriodLike, method: str = "ratio") -> pd.Series:
    """Remove a jump into period `at` from one series, by moving all that came before it.

    The step into `at` becomes the median of the four steps on each side: of growth rates with
    "ratio", of changes with "difference".
    """
    by_ratio = choice(method, "method", _LINKS) == "ratio"
    steps = dlog(series) if by_ratio else diff(series)
    link = period_in(series.index, at)
    if link not in steps.dropna().index:
        raise DataError(f"{title(series)} needs values in {link} and just before it for a break.")
    nearby = steps.loc[link - _NEIGHBOURS : link + _NEIGHBOURS].drop(link).dropna()
    require_values(len(nearby), 1, series, "Closing a break")
    jump = steps[link] - nearby.median()
    return series.where(series.index >= link, series * np.exp(jump) if by_ratio else series + jump)


# Means, trends and seasons. What is fitted is fitted from `first` to `last`.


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
    degree = whole(degree, "degree", 0, 5)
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
    horizon, lags = whole(horizon, "horizon", 1), whole(lags, "lags", 1, 60)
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

    in_logs = choice(method, "method", ("multiplicative", "additive")) == "multiplicative"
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
        require_positive(known, 'adjustment without method="additive"')
    values = (np.log(known) if in_logs else known).to_numpy()
    season = STL(values, period=year, seasonal=7, robust=True).fit().seasonal
    return (known / np.exp(season) if in_logs else known - season).reindex(series.index)


# From one frequency to another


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
    choice(method, "method", ("mean", "last"))
    if frequency_of(series.index) != "annual":
        return series.interpolate(limit_area="inside")
    known = series.dropna()
    require_values(len(known), 2, series, "Interpolation")
    index = span(series.index[0].asfreq("Q", "start"), series.index[-1].asfreq("Q", "end"))
    positions = known.index.asfreq("Q", "end").asi8 - (1.5 if method == "mean" else 0.0)
    return pd.Series(np.interp(index.asi8, positions, known, left=np.nan, right=np.nan), index)


def _coarser(series: pd.Series, frequency: str, method: str) -> pd.Series:
    choice(method, "method", AGGREGATES)
    count = periods_a_year(series, "Add a column of periods.") // PER_YEAR[frequency]
    if count == 0:
        raise DataError(f"{title(series)} is annual. Use interpolate() to make it quarterly.")
    index = span(*series.index[[0, -1]].asfreq(CODES[frequency]))
    own = series.index.freq
    filled = series.reindex(span(index[0].asfreq(own, "start"), index[-1].asfreq(own, "end")))
    values = filled.to_numpy().reshape(-1, count)
    if method == "last":
        return pd.Series(values[:, -1], index)
    return pd.Series(values.sum(axis=1) / (count if method == "mean" else 1), index)


# Hours of full-time and part-time workers


def full_time_hours(
    hours: pd.Series, full_time: pd.Series, part_time: pd.Series, ratio: pd.Series | float
) -> pd.Series:
    """Total hours of full-time workers: S = h L_s (L_s + L_u) / (L_s + ζ L_u).

    Args:
        hours: h, average hours per worker, over both kinds.
        full_time: L_s, the number of full-time workers.
        part_time: L_u, the number of part-time workers.
        ratio: ζ, a part-time worker's hours over a full-time worker's.
    """
    return _totals(hours, full_time, part_time, ratio)[0]


def part_time_hours(
    hours: pd.Series, full_time: pd.Series, part_time: pd.Series, ratio: pd.Series | float
) -> pd.Series:
    """Total hours of part-time workers: U = ζ h L_u (L_s + L_u) / (L_s + ζ L_u).

    The arguments are those of `full_time_hours`.
    """
    return _totals(hours, full_time, part_time, ratio)[1]


def _totals(*parts: pd.Series | float) -> tuple[pd.Series, pd.Series]:
    """S and U from averages, as in Hara, Katayama and Kato (2014, Appendix C).

    Average hours are h = (h_s L_s + h_u L_u) / (L_s + L_u). With ζ = h_u / h_s, this gives
    h_s = h (L_s + L_u) / (L_s + ζ L_u), and total hours are S = h_s L_s and U = ζ h_s L_u.
    """
    hours, full_time, part_time, ratio = aligned(*parts)
    for series in (hours, full_time, part_time, ratio):
        require_positive(series, "splitting hours")
    if (ratio > 1).any():
        raise DataError(
            f"The ratio of part-time to full-time hours is {ratio.max():g} in {ratio.idxmax()}. "
            "Give it as a fraction of at most 1."
        )
    each = hours * (full_time + part_time) / (full_time + ratio * part_time)
    return (each * full_time).rename("S"), (ratio * each * part_time).rename("U")


# What the transforms ask of their series


def regular(series: pd.Series) -> pd.Series:
    """The series as floats, oldest first, with a missing value for each skipped period."""
    if not isinstance(series, pd.Series) or series.empty:
        raise DataError("A pandas Series with values is needed, such as dsge.read_data(...)['x'].")
    frequency_of(series.index)
    if series.index.has_duplicates:
        twice = series.index[series.index.duplicated()][0]
        raise DataError(f"{title(series)} has period {twice} twice. Keep one.")
    if not pd.api.types.is_numeric_dtype(series):
        raise DataError(f"{title(series)} holds text. Pass it through dsge.read_data first.")
    return series.astype(float).reindex(span(series.index.min(), series.index.max()))


def aligned(*parts: pd.Series | float) -> list[pd.Series]:
    """Series of one frequency, and constants, on one index."""
    series = [regular(part) for part in parts if not isinstance(part, int | float)]
    if not series:
        raise DataError("A series is needed here, not only numbers.")
    for other in series[1:]:
        one, another = frequency_of(series[0].index), frequency_of(other.index)
        if one != another:
            raise DataError(
                f"{title(series[0])} is {one} but {title(other)} is {another}. Bring them to one "
                'frequency first, as in quarterly(x, method="mean") or interpolate(x).'
            )
    index = span(min(part.index[0] for part in series), max(part.index[-1] for part in series))
    return [
        pd.Series(float(part), index)
        if isinstance(part, int | float)
        else part.astype(float).reindex(index)
        for part in parts
    ]


def title(series: pd.Series) -> str:
    return "the series" if series.name is None else f"'{series.name}'"


def require_positive(series: pd.Series, purpose: str) -> None:
    if len(bad := series.index[series <= 0]):
        raise not_positive(series, bad[0], purpose)


def not_positive(series: pd.Series, period: PeriodLike, purpose: str) -> DataError:
    return DataError(
        f"{title(series)} is {series[period]:g} in {period}, but {purpose} needs values above "
        "zero. Check that the series is a level, not a growth rate."
    )


def require_values(count: int, least: int, series: pd.Series, purpose: str) -> None:
    if count < least:
        raise DataError(
            f"{purpose} needs {least} or more usable values of {title(series)}, which has {count}."
        )


def whole(value: int, name: str, least: int, most: int = MOST_PERIODS) -> int:
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise DataError(f"{name} must be a whole number from {least:,} to {most:,}, not {value}.")
    return int(value)


def periods_a_year(series: pd.Series, otherwise: str) -> int:
    frequency = frequency_of(series.index)
    if frequency == UNDATED:
        raise DataError(f"{title(series)} has no dates, so its frequency is unknown. {otherwise}")
    return PER_YEAR[frequency]
