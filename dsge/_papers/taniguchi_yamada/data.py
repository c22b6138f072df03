"""From the country file and the industry file to a panel, with every fault in them named.

A sector's panel is built from its industries. `doubts` looks for slips in units, which would move
the exponents.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dsge._papers.taniguchi_yamada.model import PRICE_OF, PRICES, QUANTITIES
from dsge.data.inputs.checks import check_unique, check_values, row_names, with_keys
from dsge.data.sources import OneSource
from dsge.data.table import read_table
from dsge.errors import DataError, EstimationError, check_choice, listing, warn
from dsge.models.technology import NestedCes
from dsge.solvers.arrays import Floats, Mask

COVERAGE = "coverage"
_MOST_CELLS = 3_000_000
_COUNTRY_KEYS = ("country", "year")
_INDUSTRY_KEYS = ("country", "industry", "year")
_OTHER_CAPITAL = ("k_o", "r_o")

_LEAST_SHARE, _MOST_ICT_SHARE = 0.001, 0.5
_WIDEST_WAGE_RATIO = 30.0


@dataclass(frozen=True)
class CountryPanel:
    """C countries, T years and D industries.

    `series` holds arrays (C, T), which count only where `observed` (C, T) is true.
    `by_industry` holds arrays (C, T, D), which count only where `reported` (C, T, D) is true.
    """

    countries: NDArray[np.str_]
    years: NDArray[np.int64]
    observed: Mask
    series: Mapping[str, Floats]
    industries: NDArray[np.str_]
    reported: Mask
    by_industry: Mapping[str, Floats]
    source: str = ""

    @property
    def observed_years(self) -> NDArray[np.int64]:
        """The years in which some country is observed."""
        return self.years[self.observed.any(axis=0)]

    @property
    def gaps(self) -> Mask:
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

    def where(self, keep: Mask) -> Self:
        """Only the country-years marked in `keep` (C, T), and the countries that have any."""
        observed = self.observed & keep
        return replace(self, observed=observed).take(np.flatnonzero(observed.any(axis=1)))

    def logs(self, names: Sequence[str]) -> dict[str, Floats]:
        """The named series in logs, 0 where they are not observed."""
        return {name: np.log(np.where(self.observed, self.series[name], 1.0)) for name in names}

    def describe(self, cells: Mask) -> list[str]:
        """The country-years marked in `cells` (C, T), as text."""
        return [f"{self.countries[c]} {self.years[t]}" for c, t in np.argwhere(cells)]


def read_countries(
    source: OneSource,
    *,
    controls: Sequence[str] = (),
    countries: str | Sequence[str] | None = None,
    first: int | None = None,
    last: int | None = None,
) -> CountryPanel:
    """The chosen countries and years of the country file. It has no industries yet."""
    if clash := set(controls) & set(_COUNTRY_KEYS):
        raise DataError(f"'{clash.pop()}' names the rows, and cannot be a control.")
    needed = [*QUANTITIES, *PRICES]
    optional = [name for name in (*_OTHER_CAPITAL, COVERAGE) if name not in controls]
    numeric = list(dict.fromkeys([*needed, *optional, *controls]))
    table = read_table(
        source,
        numeric=["year", *numeric],
        text=["country", "industry"],
        optional=[*optional, "industry", *PRICES],
    )
    if "industry" in table and table["industry"].nunique() > 1:
        raise DataError(f"{table.attrs['source']} has industries. Give it as --industries.")
    if lacking := [name for name in PRICES if name not in table]:
        raise DataError(
            f"{table.attrs['source']} has no column for the price {listing(lacking)}. Its "
            f"columns are {listing(table.columns, 20)}."
        )
    table = _selected(with_keys(table, _COUNTRY_KEYS), countries, first, last)
    check_unique(table, _COUNTRY_KEYS)
    positive = [*needed, *(name for name in _OTHER_CAPITAL if name in table)]
    check_values(table, positive, _COUNTRY_KEYS, missing=True)
    table = _complete_rows(table, needed, _COUNTRY_KEYS)
    names, rows = np.unique(table["country"].to_numpy(dtype=str), return_inverse=True)
    years, columns = np.unique(table["year"].to_numpy(), return_inverse=True)
    shape = (len(names), len(years))
    _check_size(shape, table)
    series = {n: _spread(table[n], shape, (rows, columns), np.nan) for n in numeric if n in table}
    observed = np.isfinite(series["k_i"])
    reported = np.zeros((*shape, 0), bool)
    return CountryPanel(
        names, years, observed, series, names[:0], reported, {}, table.attrs["source"]
    )


def add_industries(panel: CountryPanel, source: OneSource) -> CountryPanel:
    """The panel with the industries of its own countries and years. Other rows are not used."""
    table = read_table(
        source,
        numeric=["year", *QUANTITIES, *PRICES],
        text=["country", "industry"],
        optional=PRICES,
    )
    table = with_keys(table, _INDUSTRY_KEYS)
    rows, columns = _positions(panel, table)
    table = table[(rows >= 0) & (columns >= 0) & panel.observed[rows, columns]]
    check_unique(table, _INDUSTRY_KEYS)
    check_values(table, QUANTITIES, _INDUSTRY_KEYS, zero=True, missing=True)
    priced = [name for name in QUANTITIES if PRICE_OF[name] in table]
    for name in priced:
        check_values(table[table[name] > 0], [PRICE_OF[name]], _INDUSTRY_KEYS, missing=True)
    table = _complete_rows(table, QUANTITIES, _INDUSTRY_KEYS)
    industries, depths = np.unique(table["industry"].to_numpy(dtype=str), return_inverse=True)
    shape, places = (*panel.observed.shape, len(industries)), (*_positions(panel, table), depths)
    _check_size(shape, table)
    names = [*QUANTITIES, *(PRICE_OF[name] for name in priced)]
    panel = replace(
        panel,
        industries=industries,
        reported=_spread(table["year"].notna(), shape, places, 0.0) > 0,
        by_industry={name: _spread(table[name], shape, places, 0.0) for name in names},
    )
    _check_against_countries(panel, table.attrs["source"])
    return panel


def with_controls(panel: CountryPanel, controls: Sequence[str]) -> CountryPanel:
    """The country-years in which the controls are known. They enter in logs."""
    for name in controls:
        values = panel.series[name]
        if (bad := panel.observed & ((values <= 0) | np.isinf(values))).any():
            raise DataError(
                f"The control {name} is {values[bad][0]:g} for {panel.describe(bad)[0]}, but must "
                "be positive: it enters in logarithms."
            )
        if (blank := panel.observed & np.isnan(values)).any():
            warn(f"Left out for want of the control {name}: {listing(panel.describe(blank))}.")
            panel = panel.where(~blank)
    return panel


def _selected(
    table: pd.DataFrame, countries: str | Sequence[str] | None, first: int | None, last: int | None
) -> pd.DataFrame:
    source, years = table.attrs["source"], table["year"]
    check_years(first, last)
    keep = years.between(-np.inf if first is None else first, np.inf if last is None else last)
    if countries is not None:
        known = list(table["country"].unique())
        keep &= table["country"].isin(chosen(countries, known, f"a country in {source}"))
    if not keep.any():
        raise DataError(
            f"No row of {source} is among the chosen countries and years. It runs from "
            f"{years.min()} to {years.max()}: check --first, --last and --country."
        )
    return table[keep]


def _complete_rows(table: pd.DataFrame, needed: Sequence[str], keys: Sequence[str]) -> pd.DataFrame:
    blank = table[list(needed)].isna()
    partial = blank.any(axis=1)
    if partial.any():
        source, columns = table.attrs["source"], listing(blank.columns[blank.any()])
        if partial.all():
            raise DataError(f"{source} has no complete row: values of {columns} are missing.")
        rows = listing(row_names(table[partial], keys))
        warn(f"{source}: rows with no value of {columns} are left out: {rows}.")
    return table[~partial]


def _positions(panel: CountryPanel, table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Where each row's country and year stand in the panel: -1 where they do not."""
    rows = pd.Index(panel.countries).get_indexer(table["country"])
    return rows, pd.Index(panel.years).get_indexer(table["year"])


def _spread(
    column: pd.Series, shape: tuple[int, ...], places: tuple[np.ndarray, ...], blank: float
) -> Floats:
    values = np.full(shape, blank)
    values[places] = column.to_numpy(dtype=float)
    return values


def _check_size(shape: tuple[int, ...], table: pd.DataFrame) -> None:
    if np.prod(shape, dtype=float) > _MOST_CELLS:
        words = ("countries", "years", "industries")
        sizes = " × ".join(f"{size} {word}" for size, word in zip(shape, words, strict=False))
        raise DataError(
            f"{table.attrs['source']} has {sizes}, more than the limit of {_MOST_CELLS:,} cells. "
            "Check that all countries use the same years and the same codes for industries."
        )


def _check_against_countries(panel: CountryPanel, source: str) -> None:
    if (absent := panel.observed & ~panel.reported.any(axis=-1)).any():
        raise DataError(
            f"{source} has no industries for {listing(panel.describe(absent))}. Add them, spell "
            "the countries alike in both files, or leave those out with --country, --first, --last."
        )
    seen = panel.observed
    if len(gaps := np.argwhere(panel.gaps)):
        cells = (f"{panel.countries[c]} {panel.industries[d]} {panel.years[t]}" for c, t, d in gaps)
        warn(
            f"{source} has no values for {listing(cells)}, though it has them in other years. "
            "The instruments use an industry only between years that both have it."
        )
    totals = {name: panel.by_industry[name].sum(axis=-1) for name in QUANTITIES}
    for name, total in totals.items():
        if (empty := seen & (total == 0)).any():
            raise DataError(
                f"{source}: {name} is 0 in all industries of {panel.describe(empty)[0]}."
            )
    # The composites are built industry by industry with weights fitted to the countries' units.
    ratios = {name: np.median(totals[name][seen] / panel.series[name][seen]) for name in totals}
    if max(ratios.values()) > min(1.05, 30 * min(ratios.values())):
        warn(
            f"The industries of {source} add up to these multiples of the countries: "
            f"{listing(f'{ratio:.3g} for {name}' for name, ratio in ratios.items())}. Use the same "
            "units in both files, and leave out rows of totals."
        )


def words(names: str | Sequence[str]) -> list[str]:
    """The names in a list, or in one text with commas, each once."""
    items = [names] if isinstance(names, str) else names
    parts = (part.strip() for item in items for part in str(item).split(","))
    return list(dict.fromkeys(filter(None, parts)))


def chosen(names: str | Sequence[str], known: Sequence[str], what: str) -> list[str]:
    """The `words` in `names`, all of which must be `known`."""
    wanted = words(names)
    for name in wanted:
        check_choice(name, known, what, DataError)
    return wanted


def check_whole(value: int, name: str, least: int, most: float) -> None:
    if not (isinstance(value, Integral) and least <= value <= most):
        limit = f"from {least} to {most:,}" if math.isfinite(most) else f"of at least {least}"
        raise EstimationError(f"{name} is {value!r}, but must be a whole number {limit}.")


def check_years(first: int | None, last: int | None) -> None:
    for name, year in (("first", first), ("last", last)):
        if year is not None:
            check_whole(year, name, 0, math.inf)


# The paper's footnote 4, in the codes of EU KLEMS 2008 (NACE revision 1).
_TRADED = words("AtB,15t16,17t19,20,21t22,23,24,25,26,27t28,29,30t33,34t35,36t37")
_SERVICES = words("50,51,52,H,60t63,64,J,70,71t74,L,M,N,O,P")
SECTORS = {
    "goods": (*_TRADED, "C", "E", "F"),
    "services": tuple(_SERVICES),
    "traded": tuple(_TRADED),
    "non-traded": ("F", *_SERVICES),
}


def sector_panel(panel: CountryPanel, sector: str | Sequence[str]) -> CountryPanel:
    """The panel whose countries are the sums of a sector's industries.

    A price is the sector's payments over its quantity. Without a rental price by industry, the
    country's is used.
    """
    if reason := obstacle(panel, sector):
        raise DataError(reason)
    inside = _members(panel, sector)
    by_industry = {name: values[..., inside] for name, values in panel.by_industry.items()}
    series = {name: values for name, values in panel.series.items() if name not in ("k_o", "r_o")}
    for name in QUANTITIES:
        quantity, price = by_industry[name], PRICE_OF[name]
        series[name] = total = quantity.sum(axis=-1)
        if price in by_industry:
            payments = np.where(quantity > 0, quantity * by_industry[price], 0).sum(axis=-1)
            series[price] = payments / np.where(total > 0, total, np.nan)
    # A total that gains or loses an industry would pass that off as growth.
    whole = ~panel.gaps[..., inside].any(axis=-1)
    whole &= np.all([series[name] > 0 for name in (*QUANTITIES, *PRICES)], axis=0)
    if not (panel.observed & whole).any():
        raise DataError(
            f"No country has all five inputs and their prices in the sector "
            f"'{listing(words(sector))}'. Choose a broader one."
        )
    if (panel.observed & ~whole).any():
        warn(
            f"Left out of the sector '{listing(words(sector))}', which lacks an industry, an "
            f"input or a price there: {listing(panel.describe(panel.observed & ~whole))}."
        )
    return replace(
        panel,
        series=series,
        industries=panel.industries[inside],
        reported=panel.reported[..., inside],
        by_industry=by_industry,
    ).where(whole)


def obstacle(panel: CountryPanel, sector: str | Sequence[str]) -> str | None:
    """Why the sector's panel cannot be built, if it cannot."""
    lacking = [name for name in PRICES[1:] if name not in panel.by_industry]
    if lacking:
        return f"A sector needs its own wages: add {listing(lacking)} to the industry file."
    # Later classifications use the same letters for other industries, so all codes must fit.
    foreign = sorted(set(panel.industries) - {*SECTORS["goods"], *SECTORS["services"]})
    if foreign and any(name in SECTORS for name in words(sector)):
        return (
            "The named sectors need the industry codes of EU KLEMS 2008, which do not include "
            f"{listing(foreign)}. List each sector's industries instead."
        )
    chosen(sector, [*SECTORS, *panel.industries], "a sector or an industry in the data")
    if not _members(panel, sector).any():
        return f"None of the industries in the data is in the sector '{listing(words(sector))}'."
    return None


def _members(panel: CountryPanel, sector: str | Sequence[str]) -> np.ndarray:
    codes = [code for name in words(sector) for code in SECTORS.get(name, [name])]
    return np.isin(panel.industries, codes)


def doubts(panel: CountryPanel) -> list[str]:
    """A sentence for each sign that prices and quantities are not in matching units."""
    countries = panel.countries[np.nonzero(panel.observed)[0]]
    rows = _rows(panel)
    bills = pd.DataFrame({name: rows[name] * rows[PRICE_OF[name]] for name in QUANTITIES})
    shares = bills.div(bills.sum(axis=1), axis=0).groupby(countries).median()
    odd = (shares.min(axis=1) < _LEAST_SHARE) | (shares["k_i"] > _MOST_ICT_SHARE)
    found = []
    if odd.any():
        example = shares[odd].iloc[0]
        parts = listing(f"{100 * share:.3g}% for {name}" for name, share in example.items())
        found.append(
            f"The shares of cost are implausible in {listing(shares.index[odd])}: {example.name} "
            f"has {parts}. The estimates need each price times its quantity in the same money: "
            "check their scale, and that no price is an index or a percentage."
        )
    wages = rows["w_mu"].groupby(countries).median()
    if wages.max() > _WIDEST_WAGE_RATIO * wages.min():
        found.append(
            f"w_mu is {wages.max() / wages.min():,.0f} times as high in {wages.idxmax()} as in "
            f"{wages.idxmin()}. All countries share the weights, so they need the same currency "
            "and units."
        )
    return found


def in_money(technology: NestedCes, panel: CountryPanel) -> NestedCes:
    """With the productivity at which output equals its cost, on the mean in logs.

    Marginal products are then in the units of the data's prices.
    """
    inputs = list(technology.inputs)
    rows = _rows(panel).dropna(subset=[*inputs, *(PRICE_OF[name] for name in inputs)])
    cost = sum(rows[name] * rows[PRICE_OF[name]] for name in inputs)
    output = technology.output({name: rows[name].to_numpy() for name in inputs})
    scale = np.exp(np.mean(np.log(cost / output)))
    return replace(technology, productivity=float(technology.productivity * scale))


def _rows(panel: CountryPanel) -> pd.DataFrame:
    return pd.DataFrame({name: values[panel.observed] for name, values in panel.series.items()})
