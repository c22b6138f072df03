"""Capital stocks by perpetual inventory. A stock is dated by the year at whose start it stands."""

import numpy as np
import pandas as pd

from dsge.errors import DataError

_YEARS_OF_GROWTH = 10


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
