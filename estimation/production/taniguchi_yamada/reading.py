"""From the two files to a panel, with every fault in them named."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dsge.data.inputs.keyed import check_unique, check_values, row_names, with_keys
from dsge.data.sources import OneSource
from dsge.data.table import read_table
from dsge.errors import DataError, listing, warn
from dsge.estimation.production.taniguchi_yamada.panel import (
    PRICE_OF,
    PRICES,
    QUANTITIES,
    Array,
    Panel,
    chosen,
)
from dsge.estimation.production.taniguchi_yamada.settings import check_years

COVERAGE = "coverage"
MOST_CELLS = 3_000_000
_COUNTRY_KEYS = ("country", "year")
_INDUSTRY_KEYS = ("country", "industry", "year")
_OTHER_CAPITAL = ("k_o", "r_o")


def read_countries(
    source: OneSource,
    *,
    controls: Sequence[str] = (),
    countries: str | Sequence[str] | None = None,
    first: int | None = None,
    last: int | None = None,
) -> Panel:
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
    return Panel(names, years, observed, series, names[:0], reported, {}, table.attrs["source"])


def add_industries(panel: Panel, source: OneSource) -> Panel:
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


def with_controls(panel: Panel, controls: Sequence[str]) -> Panel:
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


def _positions(panel: Panel, table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Where each row's country and year stand in the panel: -1 where they do not."""
    rows = pd.Index(panel.countries).get_indexer(table["country"])
    return rows, pd.Index(panel.years).get_indexer(table["year"])


def _spread(
    column: pd.Series, shape: tuple[int, ...], places: tuple[np.ndarray, ...], blank: float
) -> Array:
    values = np.full(shape, blank)
    values[places] = column.to_numpy(dtype=float)
    return values


def _check_size(shape: tuple[int, ...], table: pd.DataFrame) -> None:
    if np.prod(shape, dtype=float) > MOST_CELLS:
        words = ("countries", "years", "industries")
        sizes = " × ".join(f"{size} {word}" for size, word in zip(shape, words, strict=False))
        raise DataError(
            f"{table.attrs['source']} has {sizes}, more than the limit of {MOST_CELLS:,} cells. "
            "Check that all countries use the same years and the same codes for industries."
        )


def _check_against_countries(panel: Panel, source: str) -> None:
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
