"""Building the series of a production data set from their sources."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd

from dsge._api.simulated import keeps_label
from dsge._output.result import Result
from dsge.data.inputs.capital import AMOUNTS, balanced_stock, perpetual_inventory, rental_table
from dsge.data.inputs.checks import check_complete, check_positive, read_annual
from dsge.data.inputs.labor import (
    LABELS,
    NUMBERS,
    OPTIONAL,
    adjusted_labour,
    by_skill,
    check_classes,
    workers,
)
from dsge.data.inputs.prices import near_var, tornqvist_index
from dsge.data.sources import OneSource
from dsge.data.table import read_table
from dsge.errors import DataError

_KORV_BASE_YEAR = 1980


@keeps_label
def capital_stock(
    data: OneSource,
    *,
    depreciation: float,
    investment: str = "investment",
    price: str | None = None,
    initial: float | None = None,
) -> Result:
    """A capital stock by perpetual inventory: K(t+1) = (1 − δ)·K(t) + I(t)/P(t).

    Args:
        data: A file or DataFrame with a row for each `year`.
        depreciation: δ, a fraction a year.
        investment: The column of investment.
        price: The column that deflates it, if it is not real already.
        initial: The real stock at the start of the first year. By default I/(g + δ), with g the
            growth of real investment over the first ten years.
    """
    series = read_annual(data, [investment, *filter(None, [price])])
    check_complete(series[[investment]])
    real = series[investment]
    if price is not None:
        check_positive(series[[price]])
        real = real / series[price]
    notes = ["A year's stock is that at its start, so the table runs one year past investment."]
    if initial is None:
        initial = balanced_stock(real, depreciation)
        notes.append("The first stock is I/(g + δ), with g the early growth of real investment.")
    stock = perpetual_inventory(real, depreciation, initial)
    table = pd.DataFrame({"stock": stock, "real_investment": real})
    return Result("Capital by perpetual inventory", {"capital": table}, notes=notes)


@keeps_label
def tornqvist(data: OneSource, *, goods: Mapping[str, str], base: int | None = None) -> Result:
    """A chained Törnqvist price index, and total spending deflated by it.

    Args:
        data: A file or DataFrame with a row for each `year`.
        goods: For each good, `{column of its price: column of nominal spending on it}`.
        base: The year in which the index is 1. By default the first.
    """
    if not (isinstance(goods, Mapping) and goods):
        raise DataError("Give goods as {price column: spending column}, for one good or more.")
    series = read_annual(data, [*goods, *goods.values()])
    check_positive(series[list(goods)])
    spending = series[list(goods.values())]
    check_complete(spending)
    total = spending.sum(axis=1)
    if len(bad := series.index[(spending < 0).any(axis=1) | (total <= 0)]):
        raise DataError(
            f"{series.attrs['source']}: in {bad[0]}, spending is negative on a good or zero on all."
        )
    base = _base_year(base, series.index, series.index[0])
    index = tornqvist_index(series[list(goods)], spending)
    table = pd.DataFrame({"price": index / index[base], "quantity": total * index[base] / index})
    note = f"The price is 1 in {base}, and the quantity is spending at that year's prices."
    return Result("Törnqvist index", {"index": table}, notes=[note])


@keeps_label
def splice_prices(
    data: OneSource,
    *,
    prices: str | Sequence[str],
    official: str | Sequence[str] = (),
    form: str = "growth",
) -> Result:
    """Carry price series that end early to the file's last year, by a near-VAR.

    Args:
        data: A file or DataFrame with a row for each `year`.
        prices: The columns to project together. They are empty after their last year.
        official: Complete, positive columns whose lags help to predict them.
        form: "growth" fits log growth rates (Polgreen and Silos), and "levels" levels (KORV).
    """
    prices, official = ([x] if isinstance(x, str) else list(x) for x in (prices, official))
    series = read_annual(data, [*prices, *official])
    spliced, coefficients = near_var(series, prices, official, form)
    ends = "; ".join(f"{name} after {series[name].last_valid_index()}" for name in prices)
    return Result(
        "Prices spliced by a near-VAR",
        {"prices": spliced, "coefficients": coefficients},
        notes=[f"Projected in {form}: {ends}."],
    )


@keeps_label
def labor_inputs(
    data: OneSource,
    *,
    method: str = "cells",
    base: int | None = None,
    skilled_from: float = 16,
    in_hours: bool = True,
    wage_range: tuple[float, float] | None = None,
) -> Result:
    """Skilled and unskilled hours and wages from survey records, through demographic cells.

    Args:
        data: A row for each person: `year`, `age`, `sex`, `race`, `education` (in years),
            `weight`, `weeks` (a year), `hours` (a week) and `earnings` (a year); optionally
            `self_employed` (0 or 1) and `deflator`.
        method: For those who report no hours: the mean of their cell ("cells"), a yearly
            regression ("regression"), or leave them out ("drop").
        base: The year whose wages weight the cells. By default 1980, or else the first.
        skilled_from: The years of education from which a worker is skilled.
        in_hours: Scale the weights to a mean of 1 in each class, as Polgreen and Silos do.
            Otherwise, as in KORV, both wages are 1 in the base year.
        wage_range: Keep only hourly wages in this range, after dividing by any `deflator`.
    """
    records = read_table(
        data,
        numeric=(*NUMBERS, *OPTIONAL),
        text=LABELS,
        optional=OPTIONAL,
    )
    source = records.attrs["source"]
    people, tally = workers(
        records, method=method, skilled_from=skilled_from, wage_range=wage_range
    )
    years = tally.index
    check_classes(people, years, source)
    base = _base_year(base, years, _KORV_BASE_YEAR if _KORV_BASE_YEAR in years else years[0])
    table, unmatched = by_skill(people, base, in_hours)
    notes = [
        f"Hours are weighted by each cell's wage in {base}; missing hours: {method}.",
        "mean_wage is the plain weighted mean of hourly wages, which changes with composition.",
    ]
    if unmatched:
        notes.append(
            f"{unmatched} cells are empty in {base}. They are weighted by their wage in other "
            "years, deflated by the wage index of their class."
        )
    return Result("Labour inputs and wages", {"labor": table, "records": tally}, notes=notes)


@keeps_label
def adjust_composition(data: OneSource, *, base: str = "middle") -> Result:
    """Hours and wages of each group of workers, at a constant mix of ages.

    Wages average the ages with the country's mean shares of hours. Hours weight each age by its
    mean wage relative to the age `base` (Taniguchi and Yamada 2020, appendix A.1).

    Args:
        data: A file or table with the columns `country`, `year`, `group` (such as mh), `age`,
            `hours`, and `compensation` or the hourly `wage`. It may also have `industry`.
        base: The age whose hours count as one efficiency hour.

    Returns:
        The table "countries", with the columns `l_GROUP` and `w_GROUP`, and with industries
        also the table "industries", whose hours add up to the countries'.
    """
    table = read_table(
        data,
        numeric=["year", "hours", "compensation", "wage"],
        text=["country", "industry", "group", "age"],
        optional=["industry", "compensation", "wage"],
    )
    note = f"Hours are in efficiency units of the age '{base}'; wages hold the mix of ages fixed."
    tables = adjusted_labour(table, str(base))
    return Result("Composition-adjusted hours and wages", tables, notes=[note], shown=["countries"])


@keeps_label
def rental_prices(data: OneSource) -> Result:
    """The rental price of each kind of capital, at the return that uses up capital's income.

    r_t = δ q_t + i_t q_{t-1} - (q_t - q_{t-1}), as in Taniguchi and Yamada (2020, appendix A.2).

    Args:
        data: A file or table with the columns `country`, `year`, `capital` (the kind, such as i
            or o), the real `stock`, `nominal_investment`, `real_investment`, capital's `income`
            and the `depreciation` rate. With a column `asset`, a kind is the sum of its assets.

    Returns:
        The columns `k_KIND`, `q_KIND`, `r_KIND` and `rate_of_return`, by country and year.
    """
    table = read_table(
        data, numeric=["year", *AMOUNTS], text=["country", "capital", "asset"], optional=["asset"]
    )
    note = (
        "Rental prices are in the money of the income, a year, for a unit of the stock. A year "
        "that does not follow another has none, and is left out."
    )
    return Result("Rental prices of capital", {"rental_prices": rental_table(table)}, notes=[note])


def _base_year(base: int | None, years: pd.Index, default: int) -> int:
    if base is not None and base not in years:
        raise DataError(f"base is {base}, which is not among the years {years[0]} to {years[-1]}.")
    return default if base is None else base
