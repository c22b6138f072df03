"""The annual series that the model is fitted to, read and checked."""

from __future__ import annotations

import numpy as np
import pandas as pd

from dsge.data.inputs.checks import check_positive, read_annual
from dsge.data.sources import OneSource
from dsge.errors import DataError

INPUTS = ("k_structures", "k_equipment", "hours_skilled", "hours_unskilled")
HOURS = ("hours_skilled", "hours_unskilled")
LABOUR = (*HOURS, "wage_skilled", "wage_unskilled")
PRICE = "rel_price_equipment"
_COLUMNS = ("k_structures", "k_equipment", PRICE, *LABOUR, "labor_share", "output")
CYCLE = "business_cycle"

_MOST_YEARS = 1000
_PLAUSIBLE_CAPITAL_TO_OUTPUT = (0.05, 10.0)
_PLAUSIBLE_WAGE_BILL_RATIO = (0.02, 20.0)


def read_series(data: OneSource, columns: tuple[str, ...] = _COLUMNS) -> pd.DataFrame:
    """The columns by year, oldest first, not yet checked for gaps or signs."""
    series = read_annual(data, columns, optional=[CYCLE])
    if len(series) > _MOST_YEARS:
        raise DataError(f"{series.attrs['source']} has more than the limit of {_MOST_YEARS} years.")
    return series[[name for name in (*columns, CYCLE) if name in series]]


def select(series: pd.DataFrame, first: int | None, last: int | None, fewest: int) -> pd.DataFrame:
    """The years from `first` to `last`, all there and all with values that the model can take."""
    source, years = series.attrs["source"], series.index
    for word, year in (("first", first), ("last", last)):
        if year is not None and year not in years:
            raise DataError(
                f"{word} is {year}, which {source} lacks: it runs from {years[0]} to {years[-1]}."
            )
    sample = series.loc[first:last]
    if len(sample) < fewest:
        raise DataError(f"{source} gives {len(sample)} years, and this needs at least {fewest}.")
    check_positive(sample.drop(columns=CYCLE, errors="ignore"))
    if "labor_share" in sample and len(high := sample.loc[sample["labor_share"] >= 1]):
        raise DataError(
            f"{source}: labor_share is {high['labor_share'].iloc[0]:g} in {high.index[0]}. "
            "Give it as a fraction of income, such as 0.7, not in percent."
        )
    return sample


def usable_from(series: pd.DataFrame, first: int) -> pd.DataFrame:
    """The years from `first` up to the first one that is absent or has a value not positive."""
    rest = series.loc[first:]
    complete = (rest.drop(columns=CYCLE, errors="ignore") > 0).all(axis=1).to_numpy()
    consecutive = rest.index == first + np.arange(len(rest))
    return rest[np.logical_and.accumulate(complete & consecutive)]


def doubts(sample: pd.DataFrame) -> list[str]:
    """A sentence for each likely slip in units, which the equations would silently absorb."""
    found = []
    low, high = _PLAUSIBLE_CAPITAL_TO_OUTPUT
    values = {
        "k_structures": sample["k_structures"],
        f"k_equipment × {PRICE}": sample["k_equipment"] * sample[PRICE],
    }
    for name, value in values.items():
        if not low < (ratio := (value / sample["output"]).median()) < high:
            found.append(
                f"{name} is {ratio:.3g} times a year's output. The rates of return need both "
                "in the same units: check their scale, and that the price is no index of base 100."
            )
    if np.log(sample[PRICE]).diff().mean() > 0.02:
        found.append(
            f"{PRICE} rises by over 2% a year. It must be the price of equipment over that of "
            "consumption, the paper's 1/q: check that it is neither q nor a nominal price."
        )
    low, high = _PLAUSIBLE_WAGE_BILL_RATIO
    skilled, unskilled = (
        sample[f"wage_{k}"] * sample[f"hours_{k}"] for k in ("skilled", "unskilled")
    )
    if not low < (ratio := (skilled / unskilled).median()) < high:
        found.append(
            f"The skilled wage bill is {ratio:.3g} times the unskilled one. Wage times hours must "
            "be in the same money for both: check their scale, and that neither is an index."
        )
    return found


def skill_premium(sample: pd.DataFrame) -> pd.Series:
    return sample["wage_skilled"] / sample["wage_unskilled"]
