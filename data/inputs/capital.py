"""Capital: its stock by perpetual inventory, and its rental price.

A stock is dated by the year at whose start it stands.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from dsge.data.inputs.checks import check_unique, check_values, row_names, with_keys
from dsge.errors import DataError, listing, warn

_YEARS_OF_GROWTH = 10

_ASSET_KEYS = ("country", "year", "capital", "asset")
AMOUNTS = ("stock", "nominal_investment", "real_investment", "income", "depreciation")


def perpetual_inventory(investment: pd.Series, depreciation: float, initial: float) -> pd.Series:
    """K(t+1) = (1 − δ)·K(t) + I(t) from real investment, through the year after its last."""
    _check_depreciation(depreciation)
    if not 0 < initial < np.inf:
        raise DataError(f"The initial stock is {initial:g}, but must be positive.")
    stocks = [initial]
    for flow in investment:
        stocks.append((1 - depreciation) * stocks[-1] + flow)
    years = pd.RangeIndex(investment.index[0], investment.index[-1] + 2, name="year")
    stock = pd.Series(stocks, index=years, dtype=float)
    if len(spent := stock[stock <= 0]):
        raise DataError(
            f"The stock falls to {spent.iloc[0]:g} in {spent.index[0]}. Check investment, the "
            "initial stock and the rate of depreciation."
        )
    return stock


def balanced_stock(investment: pd.Series, depreciation: float) -> float:
    """I/(g + δ): the first stock, had investment always grown as it does in its first ten years."""
    _check_depreciation(depreciation)
    early = investment.iloc[:_YEARS_OF_GROWTH]
    if len(early) < 2 or (early <= 0).any():
        raise DataError(
            "Give `initial`: inferring it needs two or more years of positive investment."
        )
    growth = (early.iloc[-1] / early.iloc[0]) ** (1 / (len(early) - 1)) - 1
    if growth + depreciation <= 0:
        raise DataError("Give `initial`: investment falls too fast at first to infer a stock.")
    return float(early.iloc[0] / (growth + depreciation))


def reprice(stock: pd.Series, price: pd.Series, other: pd.Series, depreciation: float) -> pd.Series:
    """The stock that the same spending, and the same first value, would have bought at `other`."""
    spending = (price * (stock.shift(-1) - (1 - depreciation) * stock)).iloc[:-1]
    initial = stock.iloc[0] * price.iloc[0] / other.iloc[0]
    return perpetual_inventory(spending / other.iloc[:-1], depreciation, initial)


def _check_depreciation(depreciation: float) -> None:
    if not 0 <= depreciation <= 1:
        raise DataError(f"depreciation is {depreciation:g}. Give a fraction a year, such as 0.125.")


def rental_table(table: pd.DataFrame) -> pd.DataFrame:
    """Stocks `k_J`, prices `q_J`, rental prices `r_J` and the `rate_of_return`, by country-year.

    `table` has the `AMOUNTS` of each country, year and kind J of `capital`, and perhaps of each
    `asset` within it. The price q is nominal over real investment, δ weights the assets' rates by
    their stocks, and the rate of return i is the one at which rentals use up capital's income:

        r_jt = δ_jt q_jt + i_t q_j,t-1 - (q_jt - q_j,t-1),        Σ_j r_jt k_jt = Σ income_t.

    A year whose previous year is absent has no rental price, and no row. The method is that of
    Taniguchi and Yamada (2020, appendix A.2).
    """
    sums = _by_kind(table)
    stock = sums["stock"]
    price = sums["nominal_investment"] / sums["real_investment"]
    countries, years = (price.index.get_level_values(level) for level in ("country", "year"))
    previous = price.reindex(pd.MultiIndex.from_arrays([countries, years - 1]))
    previous = previous.set_axis(price.index)
    follows = previous.notna().all(axis=1)
    if not follows.any():
        raise DataError(f"{table.attrs['source']}: a rental price needs two years in a row.")
    holding_cost = sums["depreciation"] / stock * price - (price - previous)
    net_income = sums["income"].sum(axis=1) - (holding_cost * stock).sum(axis=1)
    rate = net_income / (previous * stock).sum(axis=1).where(follows)
    rental = holding_cost + previous.mul(rate, axis=0)
    for kind, column in rental.items():
        if len(bad := column[column <= 0]):
            warn(
                f"r_{kind} is not positive for {listing(f'{c} {t}' for c, t in bad.index)}: the "
                "capital gain there exceeds depreciation and the return. Leave out those years "
                "before a fit, or smooth the price."
            )
    parts = [stock.add_prefix("k_"), price.add_prefix("q_"), rental.add_prefix("r_")]
    built = pd.concat([*parts, rate.rename("rate_of_return")], axis=1)
    return built[follows].rename_axis(columns=None)


def _by_kind(table: pd.DataFrame) -> pd.DataFrame:
    """The amounts summed over assets, with a column for each amount and kind of capital."""
    source, keys = table.attrs["source"], [key for key in _ASSET_KEYS if key in table]
    table = with_keys(table, keys)
    check_unique(table, keys)
    check_values(table, ["stock", "depreciation"], keys, zero=True)
    # One asset's income or investment may be negative; only the sums must make sense.
    check_values(table.assign(**table[list(AMOUNTS)].abs()), AMOUNTS, keys, zero=True)
    if len(high := table[table["depreciation"] > 1]):
        raise DataError(
            f"{source}, line {high.index[0]}: depreciation is {high['depreciation'].iloc[0]:g}. "
            "Give a fraction a year, such as 0.315, not a percentage."
        )
    _check_assets(table, keys)
    table = table.assign(depreciation=table["depreciation"] * table["stock"])
    sums = table.groupby(list(_ASSET_KEYS[:3]))[list(AMOUNTS)].sum()
    for name in AMOUNTS[:3]:
        if len(bad := sums[sums[name] <= 0].reset_index()):
            raise DataError(
                f"{source}: {name} adds up to {bad[name].iloc[0]:g} for "
                f"{row_names(bad, _ASSET_KEYS[:3])[0]}, but must be positive."
            )
    return sums.unstack("capital")


def _check_assets(table: pd.DataFrame, keys: list[str]) -> None:
    """An asset that comes and goes would pass for growth of the stock."""
    years = table[["country", "year"]].drop_duplicates()
    kinds = years.merge(table[["capital"]].drop_duplicates(), how="cross")
    wanted = kinds.merge(table[[k for k in keys if k != "year"]].drop_duplicates(), how="left")
    found = wanted.merge(table[[*keys, "stock"]], how="left")
    if len(absent := found[found["stock"].isna()]):
        row = " ".join(map(str, absent[keys].iloc[0].dropna()))
        source = table.attrs["source"]
        raise DataError(f"{source} has no row for {row}. Add it, or leave the year out.")
