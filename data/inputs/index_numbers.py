"""Chained price indexes."""

import numpy as np
import pandas as pd


def tornqvist_index(prices: pd.DataFrame, spending: pd.DataFrame) -> pd.Series:
    """Δln P = Σ Δln p · (s + s(-1))/2, with s the shares of spending. 1 in the first year.

    Both tables are (years, goods), with the goods in the same order.
    """
    shares = spending.to_numpy() / spending.to_numpy().sum(axis=1, keepdims=True)
    growth = np.diff(np.log(prices.to_numpy()), axis=0) * (shares[1:] + shares[:-1]) / 2
    return pd.Series(np.exp(np.append(0.0, growth.sum(axis=1).cumsum())), index=prices.index)
