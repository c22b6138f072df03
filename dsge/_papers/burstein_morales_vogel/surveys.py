"""Cells from weighted survey records (Section 5.1 and Appendix B of the paper)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dsge._papers.burstein_morales_vogel.data import (
    Cells,
    Layout,
    in_time_order,
    lay_out,
    quoted,
    read_rows,
    refuse,
    refuse_blank,
    refuse_repeats,
    warn_of_absences,
)
from dsge.data.sources import OneSource
from dsge.errors import DataError, listing
from dsge.solvers.arrays import Floats

_TOP_CODE_FACTOR = 1.5
_YOUNGEST = 17
_EARNINGS = ("earnings", "other_earnings")
_DEFAULTS = {"weight": 1.0, "age": np.nan, "self_employed": 0.0, "other_earnings": 0.0}


@dataclass(frozen=True)
class Records:
    """Records as arrays (N,): survey year (its position), weighted hours and weighted earnings."""

    wave: NDArray[np.intp]
    hours: Floats
    earnings: Floats

    def resample(self, random: np.random.Generator) -> NDArray[np.intp]:
        """How often each record is drawn when each survey year is sampled again at its size."""
        members = np.argsort(self.wave, kind="stable")
        sizes = np.bincount(self.wave)
        starts = np.cumsum(sizes) - sizes
        drawn = members[starts[self.wave] + random.integers(sizes[self.wave])]
        return np.bincount(drawn, minlength=len(self.wave))


@dataclass(frozen=True)
class Surveys:
    """The records behind a table of cells. With one survey, `wages` is `allocations`.

    `pooling` (T, waves) averages the wage survey's years into the table's, and `wage_group` holds
    each wage record's group.
    """

    layout: Layout
    allocations: Records
    wages: Records
    wage_group: NDArray[np.intp]
    pooling: Floats
    wage_source: str
    notes: tuple[str, ...]

    def cells(self, random: np.random.Generator | None = None) -> Cells:
        """The table of these records or, given `random`, of one bootstrap sample of them."""
        times = wage_times = np.ones(1, dtype=np.intp)
        if random is not None:
            times = self.allocations.resample(random)
            wage_times = times if self.wages is self.allocations else self.wages.resample(random)
        hours = self.layout.add_up(self.allocations.hours * times)
        labor = self._by_group(self.wages.hours * wage_times)
        self.layout.check_groups(hours.sum(axis=(2, 3)))
        self.layout.check_groups(labor, self.wage_source)
        hours *= (labor / hours.sum(axis=(2, 3)))[:, :, None, None]
        return self.layout.cells(hours, self._by_group(self.wages.earnings * wage_times) / labor)

    def _by_group(self, amounts: Floats) -> Floats:
        waves, groups = self.pooling.shape[1], len(self.layout.labels[1])
        totals = np.bincount(self.wages.wave * groups + self.wage_group, amounts, waves * groups)
        return self.pooling @ totals.reshape(waves, groups)


def read_surveys(
    records: OneSource,
    wages: OneSource | None = None,
    top_codes: OneSource | None = None,
    pool: int = 1,
    task: str = "task",
) -> Surveys:
    """Shares of hours come from `records`; groups' hours and wages from `wages`, if it is given."""
    if pool < 1 or (pool > 1 and wages is None):
        raise DataError(f"pool is {pool}. It must be at least 1, and above 1 only with wages.")
    table, note = _read_records(records, ("year", "group", "equipment", task), paid=wages is None)
    table["task"] = table[task]
    paid, wage_note = (table, "") if wages is None else _read_records(wages, ("year", "group"))
    layout = lay_out(table)
    years, groups = layout.labels[:2]
    strangers = [group for group in paid["group"].unique() if group not in groups]
    if strangers:
        raise DataError(
            f"{paid.attrs['source']} has records of {quoted(strangers)}, but {layout.source} "
            "has none. Give both surveys the same groups."
        )
    waves = in_time_order(paid["year"].unique())
    pooling = _pooling(years, waves, pool, paid.attrs["source"])
    paid = paid[paid["year"].isin(np.array(waves, dtype=object)[pooling.any(axis=0)])]
    earnings, top_note = _earnings(paid, top_codes)
    wage_sample = _sample(paid, waves, earnings)
    surveys = Surveys(
        layout,
        wage_sample if wages is None else _sample(table, list(years), 0.0),
        wage_sample,
        pd.Index(groups).get_indexer(paid["group"]),
        pooling,
        paid.attrs["source"],
        tuple(filter(None, (note, wage_note, top_note))),
    )
    warn_of_absences(surveys.cells())
    return surveys


def _read_records(
    source: OneSource, keys: tuple[str, ...], paid: bool = True
) -> tuple[pd.DataFrame, str]:
    """The records that belong to the paper's sample, and a note that counts the others."""
    numeric = ("hours", "weight", "age", "self_employed", *(_EARNINGS if paid else ()))
    table = read_rows(source, text=keys, numeric=numeric, optional=tuple(_DEFAULTS))
    refuse_blank(table, ["year"])
    for column in table.columns.intersection(list(numeric)):
        advice = "It must be zero or positive: leave a survey's codes for no answer blank."
        refuse(table, (table[column] < 0) | np.isinf(table[column]), column, advice)
    table = table.assign(**{name: value for name, value in _DEFAULTS.items() if name not in table})
    refuse(table, table["weight"].isna(), "weight", "Give every record its sampling weight.")
    refuse(table, table["self_employed"] > 1, "self_employed", "Write 1 for yes and 0 for no.")
    exclusions = {
        f"younger than {_YOUNGEST}": table["age"] < _YOUNGEST,
        "self-employed": table["self_employed"] > 0,
        "without hours or weight": ~(table["hours"] * table["weight"] > 0),
        **{f"without {key}": table[key] == "" for key in keys[1:]},
    }
    if paid:
        income = table["earnings"] + table["other_earnings"].fillna(0.0)
        exclusions["without earnings"] = ~(income > 0)
    kept, counts = pd.Series(True, index=table.index), []
    for reason, excluded in exclusions.items():
        if dropped := int((kept & excluded).sum()):
            counts.append(f"{dropped:,} {reason}")
        kept &= ~excluded
    note = f"{table.attrs['source']}: {kept.sum():,} of {len(table):,} records were used."
    note += f" Left out: {listing(counts)}." if counts else ""
    if not kept.any():
        raise DataError(note)
    return table[kept].copy(), note


def _earnings(table: pd.DataFrame, top_codes: OneSource | None) -> tuple[pd.Series, str]:
    """Both kinds of earnings, each with its own top code, added up."""
    amounts = table[list(_EARNINGS)].fillna(0.0)
    if top_codes is None:
        return amounts.sum(axis=1), "Earnings were not adjusted for top-coding."
    codes = read_rows(top_codes, text=["year"], numeric=_EARNINGS, optional=_EARNINGS[1:])
    refuse_repeats(codes, ["year"])
    for column in codes.columns.intersection(list(_EARNINGS)):
        refuse(codes, codes[column] <= 0, column, "A top code is positive, or blank for none.")
    unlisted = in_time_order(set(table["year"]) - set(codes["year"]))
    if unlisted:
        raise DataError(
            f"{codes.attrs['source']} has no top code for {listing(unlisted)}. Add a row for each "
            "year of the survey, with blanks where nothing was top-coded."
        )
    limits = codes.set_index("year").reindex(index=table["year"], columns=_EARNINGS).to_numpy()
    coded = amounts >= limits
    note = (
        f"{coded.any(axis=1).sum():,} records had earnings at or above a top code. "
        f"These count as {_TOP_CODE_FACTOR} times the code."
    )
    return amounts.mask(coded, _TOP_CODE_FACTOR * limits).sum(axis=1), note


def _pooling(years: tuple[str, ...], waves: list[str], pool: int, source: str) -> Floats:
    weights = np.zeros((len(years), len(waves)))
    for row, year in zip(weights, years, strict=True):
        if pool > 1 and not (year.isdecimal() and pool <= len(waves)):
            raise DataError(f"Cannot pool {pool} years of {source} from '{year}' on. Lower pool.")
        wanted = [year, *(str(int(year) + lag) for lag in range(1, pool))]
        if lacking := [wave for wave in wanted if wave not in waves]:
            raise DataError(
                f"{source} has no usable records for {listing(lacking)}, which the wages of {year} "
                f"need. Its years are {listing(waves, 20)}."
            )
        row[[waves.index(wave) for wave in wanted]] = 1 / pool
    return weights


def _sample(table: pd.DataFrame, waves: list[str], earnings: pd.Series | float) -> Records:
    weight = table["weight"]
    wave = pd.Index(waves).get_indexer(table["year"])
    return Records(wave, (weight * table["hours"]).to_numpy(), (weight * earnings).to_numpy())
