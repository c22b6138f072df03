"""Other data and other priors, to see how far the estimates depend on them."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from dsge.data.inputs.capital import reprice
from dsge.data.inputs.checks import annual, check_positive
from dsge.data.inputs.splice import near_var
from dsge.data.sources import OneSource
from dsge.data.table import read_table
from dsge.errors import DataError, listing, suggestion
from dsge.estimation.production.korv.estimator import Choices
from dsge.estimation.production.korv.priors import CHOSEN
from dsge.estimation.production.korv.sample import PRICE
from dsge.estimation.production.korv.specification import LEVELS, TRENDS, Specification

_MOST_PRICES = 20
_FACTOR = 5
_GROUPS = {"Ω": ("sd_labor_share", "sd_wage_bill"), "Σ": ("eta_omega",), "Ψ0": LEVELS, "γ": TRENDS}


def other_prices(
    prices: OneSource, official: str | None, sample: pd.DataFrame
) -> tuple[dict[str, pd.Series], dict[str, int]]:
    """Each column of `prices` over the sample, and the last year of those that end early."""
    names = [str(name) for name in read_table(prices, numeric=["year"]) if name != "year"]
    series = annual(read_table(prices, numeric=["year", *names]))
    source, (first, last) = series.attrs["source"], sample.index[[0, -1]]
    if not 0 < len(names) <= _MOST_PRICES:
        raise DataError(f"{source} has {len(names)} columns of prices. Give 1 to {_MOST_PRICES}.")
    if official is not None and official not in names:
        raise DataError(f"{source} has no column '{official}'. {suggestion(official, names)}")
    if first not in series.index:
        raise DataError(f"{source} has no row for {first}, the first year of the sample.")
    series = series.reindex(pd.RangeIndex(series.index[0], last + 1, name="year"))
    complete, spliced = {}, {}
    for name in names:
        used = list(dict.fromkeys(filter(None, [name, official])))
        known = series[used].dropna().index
        if not len(known) or known[0] > first:
            raise DataError(f"{source}: {listing(used)} must have a value in {first}.")
        own = series.loc[known[0] :]
        if (end := own[name].last_valid_index()) < last and name != official:
            own, spliced[name] = near_var(own, [name], used[1:], "growth")[0], end
            own.attrs["source"] = source
        check_positive(own.loc[first:, [name]])
        complete[name] = own.loc[first:, name]
    return complete, spliced


def with_price(sample: pd.DataFrame, price: pd.Series, depreciation: float) -> pd.DataFrame:
    """The sample with equipment rebuilt at `price`, which is first scaled to start as its own."""
    price = price * sample[PRICE].iloc[0] / price.iloc[0]
    stock = reprice(sample["k_equipment"], sample[PRICE], price, depreciation)
    return sample.assign(**{PRICE: price, "k_equipment": stock})


def other_priors(choices: Choices, specification: Specification) -> dict[str, Choices]:
    """Each group of our own priors, shrunk and stretched. A model without trends gets one."""
    current = {**CHOSEN, **choices.priors}
    cases = {}
    for symbol, group in _GROUPS.items():
        names, trend = [name for name in group if name in specification.free], choices.trend
        factors = {f"{symbol} ÷ {_FACTOR}": 1 / _FACTOR, f"{symbol} × {_FACTOR}": _FACTOR}
        if group == TRENDS and trend == "none" and TRENDS[0] not in choices.fix:
            names, trend = [TRENDS[0]], "skilled"
            factors = {f"skilled trend, γ ÷ {_FACTOR}": 1 / _FACTOR, "skilled trend": 1}
        for label, factor in factors.items() if names else ():
            scaled = {
                name: (current[name][0] * factor, current[name][1] * factor) for name in names
            }
            cases[label] = replace(choices, trend=trend, priors={**choices.priors, **scaled})
    return cases
