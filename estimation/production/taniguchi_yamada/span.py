"""Two years to compare, in a panel whose countries come and go."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dsge.errors import DataError, listing
from dsge.estimation.production.taniguchi_yamada.panel import PRICES, QUANTITIES, Array, Panel
from dsge.estimation.production.taniguchi_yamada.settings import check_years

SAMPLES = ("fixed", "changing")


@dataclass(frozen=True)
class Span:
    """Each country's logs (C,) in its earliest and its latest year from `first` to `last`."""

    first: int
    last: int
    countries: NDArray[np.str_]
    starts: NDArray[np.int64]
    ends: NDArray[np.int64]
    before: Mapping[str, Array]
    after: Mapping[str, Array]

    @classmethod
    def of(cls, panel: Panel, first: int | None, last: int | None) -> Self:
        """By default, the longest span that at least half of the countries cover."""
        check_years(first, last)
        if first is None or last is None:
            first, last = _default_span(panel, first, last)
        if first >= last:
            raise DataError(f"The first year, {first}, must come before the last, {last}.")
        years = panel.years[panel.observed.any(axis=0)]
        if absent := [year for year in (first, last) if year not in years]:
            raise DataError(f"The sample has no year {absent[0]}. It has {listing(years, 30)}.")
        if not covered(panel, first, last):
            raise DataError(f"No country is observed in both {first} and {last}. Use other years.")
        panel = panel.where((first <= panel.years) & (panel.years <= last))
        rows, logs = np.arange(len(panel.countries)), panel.logs([*QUANTITIES, *PRICES])
        starts, ends = panel.observed.argmax(axis=1), -1 - panel.observed[:, ::-1].argmax(axis=1)
        before, after = ({x: logs[x][rows, at] for x in logs} for at in (starts, ends))
        return cls(
            first, last, panel.countries, panel.years[starts], panel.years[ends], before, after
        )

    @property
    def early(self) -> NDArray[np.bool_]:
        """Which countries are observed in the first year."""
        return self.starts == self.first

    @property
    def late(self) -> NDArray[np.bool_]:
        return self.ends == self.last

    @property
    def throughout(self) -> NDArray[np.bool_]:
        return self.early & self.late

    def mean_change(self, before: Array, after: Array, sample: str) -> Array:
        """The change in the mean over countries, from levels (..., C, 4) to (..., 4)."""
        early, late = self.early, self.late
        if sample == "fixed":
            early = late = self.throughout
        return after[..., late, :].mean(axis=-2) - before[..., early, :].mean(axis=-2)


def covered(panel: Panel, first: int, last: int) -> bool:
    """Whether some country is observed in both years."""
    return bool((panel.observed[:, np.isin(panel.years, (first, last))].sum(axis=1) == 2).any())


def _default_span(panel: Panel, first: int | None, last: int | None) -> tuple[int, int]:
    seen, years = panel.observed.astype(float), panel.years
    lengths = years - years[:, None]
    counts = seen.T @ seen * (lengths > 0)
    if first in years:
        counts[years != first] = 0
    if last in years:
        counts[:, years != last] = 0
    if not counts.any():
        return int(years[0]) if first is None else first, int(years[-1]) if last is None else last
    enough = counts >= min(len(seen) / 2, counts.max())
    start, end = np.unravel_index(np.argmax(lengths * enough), counts.shape)
    return int(years[start]) if first is None else first, int(years[end]) if last is None else last
