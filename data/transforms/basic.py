"""Logs, differences, ratios and joins across a break."""

import numpy as np
import pandas as pd

from dsge.data.periods import MOST_PERIODS, PeriodLike, period_in
from dsge.data.transforms import checks
from dsge.data.transforms.checks import aligned, each_column, require_positive, title
from dsge.errors import DataError

_LINKS = ("ratio", "difference")
_NEIGHBOURS = 4


@each_column
def log(series: pd.Series) -> pd.Series:
    """The natural log. A value of zero or less is refused by period."""
    require_positive(series, "a log")
    return np.log(series)


@each_column
def lag(series: pd.Series, *, periods: int = 1) -> pd.Series:
    """x(t − periods). A negative number of periods gives a lead."""
    return series.shift(checks.whole(periods, "periods", -MOST_PERIODS))


@each_column
def diff(series: pd.Series, *, periods: int = 1) -> pd.Series:
    """x(t) − x(t − periods)."""
    return series - series.shift(checks.whole(periods, "periods", 1))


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
    checks.choice(method, "method", _LINKS)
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
    by_ratio = checks.choice(method, "method", _LINKS) == "ratio"
    steps = dlog(series) if by_ratio else diff(series)
    link = period_in(series.index, at)
    if link not in steps.dropna().index:
        raise DataError(f"{title(series)} needs values in {link} and just before it for a break.")
    nearby = steps.loc[link - _NEIGHBOURS : link + _NEIGHBOURS].drop(link).dropna()
    checks.require_values(len(nearby), 1, series, "Closing a break")
    jump = steps[link] - nearby.median()
    return series.where(series.index >= link, series * np.exp(jump) if by_ratio else series + jump)
