"""A panel of countries and their industries, as arrays, and its subsets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dsge.errors import DataError, suggestion

Array = NDArray[np.float64]

LABOUR = ("fh", "mh", "fu", "mu")
QUANTITIES = ("k_i", *(f"l_{kind}" for kind in LABOUR))
PRICES = ("r_i", *(f"w_{kind}" for kind in LABOUR))
PRICE_OF = {**dict(zip(QUANTITIES, PRICES, strict=True)), "k_o": "r_o"}
# The two gender gaps and the two skill premia, in the order of equations 8-11 and 13-16.
GAPS = (("mh", "fh"), ("mu", "fu"), ("mh", "mu"), ("fh", "fu"))


def gap_names(prefix: str) -> list[str]:
    """The four ratios of wages ("w") or hours ("l"), such as "w_mh/w_fh"."""
    return [f"{prefix}_{above}/{prefix}_{below}" for above, below in GAPS]


@dataclass(frozen=True)
class Panel:
    """C countries, T years and D industries.

    `series` holds arrays (C, T), which count only where `observed` (C, T) is true.
    `by_industry` holds arrays (C, T, D), which count only where `reported` (C, T, D) is true.
    """

    countries: NDArray[np.str_]
    years: NDArray[np.int64]
    observed: NDArray[np.bool_]
    series: Mapping[str, Array]
    industries: NDArray[np.str_]
    reported: NDArray[np.bool_]
    by_industry: Mapping[str, Array]
    source: str = ""

    @property
    def gaps(self) -> NDArray[np.bool_]:
        """Where (C, T, D) a country lacks an industry that it reports in another year."""
        seen = self.observed[..., None]
        return seen & ~self.reported & (self.reported & seen).any(axis=1, keepdims=True)

    def take(self, rows: NDArray[Any]) -> Self:
        """The countries at these positions. One that is repeated counts as several."""
        return replace(
            self,
            countries=self.countries[rows],
            observed=self.observed[rows],
            series={name: values[rows] for name, values in self.series.items()},
            reported=self.reported[rows],
            by_industry={name: values[rows] for name, values in self.by_industry.items()},
        )

    def where(self, keep: NDArray[np.bool_]) -> Self:
        """Only the country-years marked in `keep` (C, T), and the countries that have any."""
        observed = self.observed & keep
        return replace(self, observed=observed).take(np.flatnonzero(observed.any(axis=1)))

    def logs(self, names: Sequence[str]) -> dict[str, Array]:
        """The named series in logs, 0 where they are not observed."""
        return {name: np.log(np.where(self.observed, self.series[name], 1.0)) for name in names}

    def describe(self, cells: NDArray[np.bool_]) -> list[str]:
        """The country-years marked in `cells` (C, T), as text."""
        return [f"{self.countries[c]} {self.years[t]}" for c, t in np.argwhere(cells)]


def words(names: str | Sequence[str]) -> list[str]:
    """The names in a list, or in one text with commas, each once."""
    items = [names] if isinstance(names, str) else names
    parts = (part.strip() for item in items for part in str(item).split(","))
    return list(dict.fromkeys(filter(None, parts)))


def chosen(names: str | Sequence[str], known: Sequence[str], what: str) -> list[str]:
    """The `words` in `names`, all of which must be `known`."""
    wanted = words(names)
    for name in wanted:
        if name not in known:
            raise DataError(f"'{name}' is not {what}. {suggestion(name, known)}")
    return wanted
