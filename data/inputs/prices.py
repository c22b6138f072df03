"""Prices: chained indexes, and series carried past their end by a near-VAR."""

from __future__ import annotations

import numpy as np
import pandas as pd

from dsge.data.inputs.checks import check_positive
from dsge.errors import DataError, check_choice, listing, warn

_FORMS = ("growth", "levels")


def tornqvist_index(prices: pd.DataFrame, spending: pd.DataFrame) -> pd.Series:
    """Δln P = Σ Δln p · (s + s(-1))/2, with s the shares of spending. 1 in the first year.

    Both tables are (years, goods), with the goods in the same order.
    """
    shares = spending.to_numpy() / spending.to_numpy().sum(axis=1, keepdims=True)
    growth = np.diff(np.log(prices.to_numpy()), axis=0) * (shares[1:] + shares[:-1]) / 2
    return pd.Series(np.exp(np.append(0.0, growth.sum(axis=1).cumsum())), index=prices.index)


def near_var(
    series: pd.DataFrame, prices: list[str], official: list[str], form: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `prices` through the last year of `series`, and the coefficients that project them.

    P = b + B·P(-1) + C·N(-1), with N the `official` series, is fitted by least squares where all
    of P is known and then run forward: in "levels" (KORV) or log "growth" (Polgreen and Silos).
    """
    check_choice(form, _FORMS, "a form of the near-VAR", DataError)
    if not prices or len({*prices, *official}) < len(prices) + len(official):
        raise DataError("Name at least one price to project, and name no column twice.")
    for name in prices:
        check_positive(series.loc[: series[name].last_valid_index(), [name]])
    check_positive(series[official])
    levels = series[[*prices, *official]]
    table = (np.log(levels).diff() if form == "growth" else levels).to_numpy(copy=True)
    count = len(prices)
    coefficients = _least_squares(table, prices, series.attrs["source"])
    if np.abs(np.linalg.eigvals(coefficients[1 : 1 + count])).max() > 1:
        warn(f"The near-VAR of {listing(prices)} is explosive. Look at the projection before use.")
    projected = levels[prices].to_numpy(copy=True)
    for year in np.flatnonzero(np.isnan(projected).any(axis=1)):
        absent = np.flatnonzero(np.isnan(projected[year]))
        table[year, absent] = (np.append(1.0, table[year - 1]) @ coefficients)[absent]
        new = table[year, absent]
        projected[year, absent] = (
            projected[year - 1, absent] * np.exp(new) if form == "growth" else new
        )
        if (projected[year] <= 0).any():
            raise DataError(
                f"The near-VAR takes {prices[projected[year].argmin()]} below zero in "
                f'{series.index[year]}. Use form="growth".'
            )
    terms = pd.Index(["constant", *(f"{name}(-1)" for name in levels)], name="term")
    return (
        pd.DataFrame(projected, index=series.index, columns=prices),
        pd.DataFrame(coefficients, index=terms, columns=prices),
    )


def _least_squares(table: np.ndarray, prices: list[str], source: str) -> np.ndarray:
    design = np.column_stack([np.ones(len(table) - 1), table[:-1]])
    targets = table[1:, : len(prices)]
    known = np.isfinite(np.hstack([design, targets])).all(axis=1)
    if known.sum() <= design.shape[1]:
        raise DataError(
            f"{source}: {listing(prices)} gives {known.sum()} usable years, too few to fit a "
            f"near-VAR with {design.shape[1]} coefficients."
        )
    coefficients, _, rank, _ = np.linalg.lstsq(design[known], targets[known], rcond=1e-10)
    if rank < design.shape[1]:
        raise DataError(
            f"{source}: the series in the near-VAR of {listing(prices)} move exactly together, or "
            "at a constant rate. Leave one out."
        )
    return coefficients
