"""Changes in relative wages and in relative labour demand: their paths, and their split by cause.

Every change is an array (1 + B, C, 4): the estimate and its B draws, C countries, the four `GAPS`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dsge._papers.taniguchi_yamada.data import CountryPanel, check_years
from dsge._papers.taniguchi_yamada.model import (
    EXPONENT,
    GAPS,
    LABOUR,
    PRICE_OF,
    PRICES,
    QUANTITIES,
    gap_names,
)
from dsge.errors import DataError, listing
from dsge.models.technology import NestedCes
from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.shapley import coalitions, shapley_values

SAMPLES = ("fixed", "changing")

Logs = Mapping[str, Floats]

SUBJECTS = ("wages", "hours", "capital")


@dataclass(frozen=True)
class Span:
    """Each country's logs (C,) in its earliest and its latest year from `first` to `last`."""

    first: int
    last: int
    countries: NDArray[np.str_]
    starts: NDArray[np.int64]
    ends: NDArray[np.int64]
    before: Mapping[str, Floats]
    after: Mapping[str, Floats]

    @classmethod
    def of(cls, panel: CountryPanel, first: int | None, last: int | None) -> Self:
        """By default, the longest span that at least half of the countries cover."""
        check_years(first, last)
        if first is None or last is None:
            first, last = _default_span(panel, first, last)
        if first >= last:
            raise DataError(f"The first year, {first}, must come before the last, {last}.")
        years = panel.observed_years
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
    def early(self) -> Mask:
        """Which countries are observed in the first year."""
        return self.starts == self.first

    @property
    def late(self) -> Mask:
        return self.ends == self.last

    @property
    def throughout(self) -> Mask:
        return self.early & self.late

    def mean_change(self, before: Floats, after: Floats, sample: str) -> Floats:
        """The change in the mean over countries, from levels (..., C, 4) to (..., 4)."""
        early, late = self.early, self.late
        if sample == "fixed":
            early = late = self.throughout
        return after[..., late, :].mean(axis=-2) - before[..., early, :].mean(axis=-2)


def covered(panel: CountryPanel, first: int, last: int) -> bool:
    """Whether some country is observed in both years."""
    return bool((panel.observed[:, np.isin(panel.years, (first, last))].sum(axis=1) == 2).any())


def _default_span(panel: CountryPanel, first: int | None, last: int | None) -> tuple[int, int]:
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


def _log_gaps(logs: Logs, prefix: str) -> Floats:
    """The four log ratios of wages ("w") or hours ("l"), along a new last axis."""
    return np.stack([logs[f"{prefix}_{a}"] - logs[f"{prefix}_{b}"] for a, b in GAPS], axis=-1)


def _wage_gaps(technology: NestedCes, logs: Logs) -> Floats:
    """Equations 8-11 in logs: the ratios of marginal products at these log quantities."""
    shares = technology.log_output_and_shares(logs)[1]
    return _log_gaps({PRICE_OF[x]: shares[x] - logs[x] for x in QUANTITIES}, "w")


def _demand_gaps(technology: NestedCes, logs: Logs) -> Floats:
    """Equation 19 in logs: the ratios of labour demands at these log prices."""
    prices = {x: logs[PRICE_OF[x]] for x in QUANTITIES}
    shares = technology.log_cost_and_shares(prices)[1]
    return _log_gaps({x: shares[x] - prices[x] for x in QUANTITIES}, "l")


@dataclass(frozen=True)
class GapChanges:
    """Tables with a column for each part, by ratio or by country and ratio.

    Those of draws have the estimate and then a row for each draw, and a column for each such cell.
    """

    overall: pd.DataFrame
    draws: pd.DataFrame
    by_country: pd.DataFrame
    by_country_draws: pd.DataFrame


def by_effect(technology: NestedCes, span: Span, sample: str) -> GapChanges:
    """Equations 13-16: capital-skill complementarity (csc) and relative labour quantity (rlq)."""

    def levels(logs: Logs) -> dict[str, Floats]:
        own = {f"w_{k}": (technology.value(EXPONENT[k]) - 1) * logs[f"l_{k}"] for k in LABOUR}
        model, quantity = _wage_gaps(technology, logs), _log_gaps(own, "w")
        data = _log_gaps(logs, "w")[None]
        return {"data": data, "model": model, "csc": model - quantity, "rlq": quantity}

    overall, by_country = _changes(levels(span.before), levels(span.after), span, sample)
    return _tables(overall, by_country, span, "w")


def by_input(technology: NestedCes, span: Span, sample: str) -> GapChanges:
    """Relative wages, by Shapley values of the five quantities."""
    return _by_cause(lambda logs: _wage_gaps(technology, logs), QUANTITIES, "w", span, sample)


def by_price(technology: NestedCes, span: Span, sample: str) -> GapChanges:
    """Relative labour demand, by Shapley values of the five prices."""
    return _by_cause(lambda logs: _demand_gaps(technology, logs), PRICES, "l", span, sample)


def _by_cause(
    model: Callable[[Logs], Floats], causes: tuple[str, ...], prefix: str, span: Span, sample: str
) -> GapChanges:
    """A changing sample has no pairs of years to split, so the mean logs are split in their place.

    The model at the mean is not the mean of the model: the gap is the part "dispersion".
    """
    before, after = (
        {"data": _log_gaps(logs, prefix)[None], "model": model(logs)}
        for logs in (span.before, span.after)
    )
    overall, by_country = _changes(before, after, span, sample)
    parts = _shapley(model, causes, span.before, span.after)
    if sample == "fixed":
        overall |= {cause: part[:, span.throughout].mean(axis=1) for cause, part in parts.items()}
    else:
        first = {x: span.before[x][span.early].mean(keepdims=True) for x in causes}
        last = {x: span.after[x][span.late].mean(keepdims=True) for x in causes}
        overall |= {x: part[:, 0] for x, part in _shapley(model, causes, first, last).items()}
        overall["dispersion"] = overall["model"] - sum(overall[cause] for cause in causes)
    return _tables(overall, by_country | parts, span, prefix)


def _shapley(
    model: Callable[[Logs], Floats], causes: tuple[str, ...], before: Logs, after: Logs
) -> dict[str, Floats]:
    outcomes = [
        model({x: after[x] if moved else before[x] for x, moved in zip(causes, row, strict=True)})
        for row in coalitions(len(causes))
    ]
    parts = shapley_values(outcomes)
    # An input outside both nests of a ratio cancels from it, up to rounding.
    parts[np.abs(parts) < 1e-13] = 0.0
    return dict(zip(causes, parts, strict=True))


def _changes(
    before: Logs, after: Logs, span: Span, sample: str
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    overall = {name: span.mean_change(before[name], after[name], sample) for name in before}
    return overall, {name: after[name] - before[name] for name in before}


def _tables(overall: Logs, by_country: Logs, span: Span, prefix: str) -> GapChanges:
    ratios, moved = pd.Index(gap_names(prefix), name="ratio"), span.starts < span.ends
    spans = zip(span.countries[moved], span.starts[moved], span.ends[moved], strict=True)
    rows = pd.MultiIndex.from_tuples(
        [(str(country), start, end, ratio) for country, start, end in spans for ratio in ratios],
        names=["country", "first", "last", "ratio"],
    )

    def pair(parts: Logs, index: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
        draws = {
            name: pd.DataFrame(part.reshape(len(part), -1).T, index)
            for name, part in parts.items()
            if name != "data"
        }
        estimates = {name: part[0].ravel() for name, part in parts.items()}
        return pd.DataFrame(estimates, index=index), pd.concat(draws, names=["part"]).T

    changed = {name: part[:, moved] for name, part in by_country.items()}
    return GapChanges(*pair(overall, ratios), *pair(changed, rows))


def paths(
    panel: CountryPanel, technology: NestedCes, subject: str, base: int, sample: str
) -> pd.DataFrame:
    """Mean logs less those of the year `base`, by series and year: the data, and any model.

    A "fixed" sample compares each year with the base over the countries that have both; a
    "changing" one takes each year's mean over whichever countries it has.
    """
    logs = panel.logs([*QUANTITIES, *PRICES])
    if subject == "capital":
        names = [name for name in ("r_i", "r_o", "k_i", "k_o") if name in panel.series]
        levels = {"data": np.stack(list(panel.logs(names).values()), axis=-1)}
    else:
        prefix = "w" if subject == "wages" else "l"
        names, levels = gap_names(prefix), {"data": _log_gaps(logs, prefix)}
    if subject == "wages":
        levels["model"] = _wage_gaps(technology, logs)

    def mean_path(values: Floats) -> pd.Series:
        table = pd.DataFrame(values, columns=panel.years).where(panel.observed)
        if sample == "fixed":
            return table.sub(table[base], axis=0).mean()
        return table.mean() - table[base].mean()

    tables = {
        name: pd.DataFrame({source: mean_path(level[..., n]) for source, level in levels.items()})
        for n, name in enumerate(names)
    }
    return pd.concat(tables, names=["series", "year"]).dropna(how="all")
