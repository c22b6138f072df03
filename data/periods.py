"""Indexes of periods: their frequency, their gaps, and the sample chosen from them."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from dsge.data import stamps
from dsge.data.cells import shortened
from dsge.errors import DataError, listing

Period: TypeAlias = pd.Period | int
PeriodLike: TypeAlias = Period | str

# In the order of preference, where a file holds several.
PER_YEAR = {"quarterly": 4, "monthly": 12, "annual": 1}
CODES = {"quarterly": "Q-DEC", "monthly": "M", "annual": "Y-DEC"}
UNDATED = "undated"
MOST_PERIODS = 2_000_000


def frequency_of(index: pd.Index) -> str:
    """ "quarterly", "monthly" or "annual", or "undated" for periods that are only counted."""
    if isinstance(index, pd.PeriodIndex):
        for frequency, code in CODES.items():
            if index.freqstr == code:
                return frequency
    elif pd.api.types.is_integer_dtype(index) and not isinstance(index, pd.MultiIndex):
        return UNDATED
    raise DataError(
        "The series is not indexed by calendar quarters, months or years. "
        "Pass it through dsge.read_data first."
    )


def period_index(frequency: str, counts: np.ndarray) -> pd.Index:
    """The periods numbered year × periods a year + (quarter or month − 1)."""
    if frequency == UNDATED:
        return pd.Index(counts, name="period")
    ordinals = counts - 1970 * PER_YEAR[frequency]
    return pd.PeriodIndex.from_ordinals(ordinals, freq=CODES[frequency], name="period")


def span(first: Period, last: Period) -> pd.Index:
    """Every period from `first` to `last`."""
    if isinstance(first, pd.Period):
        return pd.period_range(first, last, name="period")
    if int(last) - int(first) >= MOST_PERIODS:
        raise DataError(f"Periods {first} to {last} are more than the limit of {MOST_PERIODS:,}.")
    return pd.RangeIndex(int(first), int(last) + 1, name="period")


def ranges(periods: pd.Index, most: int = 6) -> str:
    """Sorted periods as prose: "1995Q1 to 1995Q3 and 2001Q2"."""
    counts = periods.asi8 if isinstance(periods, pd.PeriodIndex) else periods.to_numpy()
    starts = np.flatnonzero(np.r_[True, np.diff(counts) != 1])
    ends = np.r_[starts[1:], len(counts)] - 1
    words = [
        str(periods[start]) if start == end else f"{periods[start]} to {periods[end]}"
        for start, end in zip(starts[:most], ends, strict=False)
    ]
    return listing(words + [f"{len(starts) - most} more"] * (len(starts) > most))


def period_in(index: pd.Index, label: PeriodLike, *, end: bool = False) -> Period:
    """`label` at the frequency of `index`. A year means its first period, or at `end` its last."""
    frequency = frequency_of(index)
    if frequency == UNDATED:
        if not (str(label).isdecimal() and len(str(label)) < 12):
            raise DataError(
                f"'{shortened(label)}' is not a period of these data, which have no dates. "
                "Give the period's number."
            )
        return int(label)
    period = label if isinstance(label, pd.Period) else _period(str(label), frequency)
    return period.asfreq(CODES[frequency], how="end" if end else "start")


def within(index: pd.Index, first: PeriodLike | None, last: PeriodLike | None) -> np.ndarray:
    """Which periods lie in the sample."""
    inside = np.ones(len(index), dtype=bool)
    if first is not None:
        inside &= index >= period_in(index, first)
    if last is not None:
        inside &= index <= period_in(index, last, end=True)
    return inside


def check_sample(
    indexes: Sequence[pd.Index], first: PeriodLike | None, last: PeriodLike | None, source: str
) -> None:
    """Refuse a sample that runs backwards, or one with an end that none of the indexes reaches."""

    def reaches(index: pd.Index, label: PeriodLike) -> bool:
        return bool(within(index, label, label).any())

    index = max(indexes, key=len)
    for name, label in (("first", first), ("last", last)):
        if label is not None and not any(reaches(one, label) for one in indexes):
            raise DataError(
                f"The {name} period, {label}, is outside {source}, which runs from {index[0]} to "
                f"{index[-1]}."
            )
    if first is not None and last is not None and not within(index, first, last).any():
        raise DataError(f"{source} has no period from {first} to {last}. Put the earlier first.")


def _period(label: str, frequency: str) -> pd.Period:
    form, year, part, _ = stamps.read_stamp(label)
    if form == stamps.NUMBERED:
        form = stamps.QUARTER if frequency == "quarterly" and part <= 4 else stamps.MONTH
    own = {stamps.YEAR: "annual", stamps.QUARTER: "quarterly"}.get(form, "monthly")
    if not year or form in (stamps.EITHER, stamps.OTHER):
        raise DataError(f"'{shortened(label)}' is not a period. Write 1995Q1, 1995-01 or 1995.")
    return period_index(own, np.array([year * PER_YEAR[own] + max(part - 1, 0)]))[0]
