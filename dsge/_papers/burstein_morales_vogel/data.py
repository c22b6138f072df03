"""What users give, as checked arrays in the economy's order.

The main table holds hours and wages by year, group, equipment and task. Beside it come traits,
import shares, equipment stocks, and numbers that are given by name.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from dsge._papers.burstein_morales_vogel.model import Structure
from dsge.data.inputs.checks import check_filled, repeated_lines
from dsge.data.sources import OneSource
from dsge.data.table import read_table
from dsge.errors import DataError, ModelError, listing, suggestion, warn
from dsge.solvers.arrays import Floats

KEYS = ("year", "group", "equipment", "task")
MERGED = "all"  # the label of tasks, or types of equipment, that were added up
_MAX_CELLS = 10_000_000
_MAX_TASKS = 2_000

THETA, RHO, ALPHA = 3.1, 1.0, 0.24

Values: TypeAlias = float | Mapping[str, float] | pd.Series


@dataclass(frozen=True)
class Cells:
    """Hours (T, G, K, S) and mean wages (T, G) of T years, G groups, K equipment types and S tasks.

    Years are in time order, groups and tasks in the file's order, and equipment by falling use in
    the first year. The first of each is the reference for the others.
    """

    source: str
    years: tuple[str, ...]
    groups: tuple[str, ...]
    equipment: tuple[str, ...]
    tasks: tuple[str, ...]
    hours: Floats
    wage: Floats

    @cached_property
    def labor(self) -> Floats:
        """Each group's hours, (T, G)."""
        return self.hours.sum(axis=(2, 3))

    @property
    def shares(self) -> Floats:
        """Each cell's share of its group's hours, (T, G, K, S)."""
        return self.hours / self.labor[:, :, None, None]

    def position(self, year: object) -> int:
        label = year_label(year)
        if label not in self.years:
            raise DataError(
                f"{self.source} has no year {label}. Its years are {listing(self.years, 20)}."
            )
        return self.years.index(label)

    def one_task(self) -> Cells:
        return replace(self, tasks=(MERGED,), hours=self.hours.sum(axis=3, keepdims=True))

    def one_equipment(self) -> Cells:
        return replace(self, equipment=(MERGED,), hours=self.hours.sum(axis=2, keepdims=True))

    def as_table(self) -> pd.DataFrame:
        """The occupied cells as the long table that `read_cells` reads."""
        places = np.nonzero(self.hours)
        labels = (self.years, self.groups, self.equipment, self.tasks)
        columns = {
            key: np.array(names, dtype=object)[place]
            for key, names, place in zip(KEYS, labels, places, strict=True)
        }
        return pd.DataFrame({**columns, "hours": self.hours[places], "wage": self.wage[places[:2]]})


def read_cells(source: OneSource) -> Cells:
    """Read and check a table with the columns year, group, equipment, task, hours and wage."""
    table = read_rows(source, text=KEYS, numeric=("hours", "wage"))
    refuse_blank(table, KEYS)
    hours, wage = table["hours"], table["wage"]
    advice = "Hours must be zero or positive: write 0 for an empty cell, or leave its row out."
    refuse(table, ~np.isfinite(hours) | (hours < 0), "hours", advice)
    advice = "A row with hours needs a positive wage, in money per hour and not in logs."
    refuse(table, (hours > 0) & ~(np.isfinite(wage) & (wage > 0)), "wage", advice)
    _check_repeats(table)
    layout = lay_out(table)
    total = layout.add_up(hours.to_numpy())
    layout.check_groups(total.sum(axis=(2, 3)))
    pay = layout.add_up((hours * wage.where(hours > 0, 0.0)).to_numpy())
    cells = layout.cells(total, pay.sum(axis=(2, 3)) / total.sum(axis=(2, 3)))
    warn_of_absences(cells)
    return cells


def _check_repeats(table: pd.DataFrame) -> None:
    if not table.duplicated(list(KEYS)).any():
        return
    worked = table[table["hours"] > 0]
    advice = "Remove the copy or, if both count, add up their hours in one row."
    refuse_repeats(worked, list(worked.columns), advice)
    if lines := repeated_lines(worked, KEYS):
        warn(
            f"{place(table, lines[1])} is the same cell as line {lines[0]}. "
            "The rows of each cell were added up."
        )


@dataclass(frozen=True)
class Layout:
    """The labels of the four axes, and each row's flat position in an array of cells."""

    source: str
    labels: tuple[tuple[str, ...], ...]
    positions: NDArray[np.intp]

    def add_up(self, amounts: Floats) -> Floats:
        shape = tuple(map(len, self.labels))
        totals = np.bincount(self.positions, amounts, math.prod(shape))
        return np.asarray(totals, dtype=float).reshape(shape)

    def check_groups(self, labor: Floats, source: str | None = None) -> None:
        """Require hours (T, G) of every group in every year."""
        years, groups = (np.array(names, dtype=object) for names in self.labels[:2])
        absent = labor == 0
        if not absent.any():
            return
        # The rarest spelling is the likeliest slip.
        group, year = int(absent.sum(axis=0).argmax()), int(absent.sum(axis=1).argmax())
        if absent[year].mean() > absent[:, group].mean():
            fault = f"{years[year]} has no hours of {quoted(groups[absent[year]])}"
        else:
            fault = f"group '{groups[group]}' has no hours in {listing(years[absent[:, group]])}"
            others = groups[absent.any(axis=0) & (groups != groups[group])]
            fault += f", and a year is also missing for {quoted(others)}" * bool(len(others))
        raise DataError(
            f"{source or self.source}: {fault}. Every group needs hours and a wage in every year: "
            "check the spelling, merge thin groups, or remove the group or the year."
        )

    def cells(self, hours: Floats, wage: Floats) -> Cells:
        """Leave out equipment and tasks that never have hours, and put the equipment in order."""
        years, groups, equipment, tasks = self.labels
        use = hours.sum(axis=(1, 3))
        kinds = sorted(np.flatnonzero(use.any(axis=0)), key=lambda k: (-use[0, k], equipment[k]))
        done = np.flatnonzero(hours.any(axis=(0, 1, 2)))
        names = tuple(equipment[k] for k in kinds), tuple(tasks[s] for s in done)
        return Cells(self.source, years, groups, *names, hours[:, :, kinds][..., done], wage)


def lay_out(table: pd.DataFrame) -> Layout:
    source = table.attrs["source"]
    labels = [tuple(table[key].unique()) for key in KEYS]
    labels[0] = tuple(in_time_order(labels[0]))
    shape = tuple(map(len, labels))
    if math.prod(shape) > _MAX_CELLS or shape[3] > _MAX_TASKS:
        raise DataError(
            "{} has {} years, {} groups, {} types of equipment and {} tasks. ".format(
                source, *shape
            )
            + f"The limits are {_MAX_CELLS:,} combinations and {_MAX_TASKS:,} tasks: merge some."
        )
    codes = [pd.Index(names).get_indexer(table[k]) for k, names in zip(KEYS, labels, strict=True)]
    return Layout(source, tuple(labels), np.ravel_multi_index(codes, shape))


def warn_of_absences(cells: Cells) -> None:
    """Tasks and equipment may come and go, but a slip in a label looks just the same."""
    years = np.array(cells.years, dtype=object)
    for kind, names, present in (
        ("task", cells.tasks, cells.hours.sum(axis=(1, 2)) > 0),
        ("equipment", cells.equipment, cells.hours.sum(axis=(1, 3)) > 0),
    ):
        partial = np.flatnonzero(~present.all(axis=0))
        if len(partial):
            gaps = (f"'{names[i]}' in {listing(years[~present[:, i]])}" for i in partial)
            warn(
                f"{cells.source} has no hours for {kind} {listing(gaps, 4)}. It is taken not to "
                "exist then. If it did, check the spelling."
            )


def find(name: object, known: tuple[str, ...], kind: str) -> int:
    """The position of a group, type of equipment or task that the user has named."""
    if str(name) not in known:
        raise DataError(f"There is no {kind} '{name}'. {suggestion(str(name), known)}")
    return known.index(str(name))


def read_traits(source: OneSource, key: str, names: tuple[str, ...]) -> pd.DataFrame:
    """One row for each of `names`, in their order. A column of mostly numbers is numeric."""
    table = read_rows(source, text=[key], numeric=())
    mixed = [name for name in table if name != key and _mostly_numbers(table[name])]
    # Labels such as "f" or "x" would otherwise pass for an agency's marks of missing numbers.
    letters = [name for name in table if table[name].isna().all()]
    if mixed or letters:
        table = read_rows(source, text=[key, *letters], numeric=mixed)
    refuse_blank(table, [key])
    refuse_repeats(table, [key])
    if lacking := [name for name in names if name not in set(table[key])]:
        raise DataError(
            f"{table.attrs['source']} has no row for the {key} {quoted(lacking)}. "
            f"Give every {key} a row, spelled as in the cells."
        )
    table = table[table[key].isin(names)]
    for name in table.select_dtypes(float):
        refuse(table, ~np.isfinite(table[name]), name, f"Give every {key} a number.")
    return table.set_index(key).loc[list(names)]


def _mostly_numbers(column: pd.Series) -> bool:
    """Whether a stray word has turned numbers into labels. Reading them as numbers names it."""
    return column.dtype != float and pd.to_numeric(column, errors="coerce").notna().mean() > 0.5


def trait(traits: pd.DataFrame, name: str) -> pd.Series:
    """One column, whatever the case of its header."""
    for column in sorted(traits, key=lambda column: column != name):
        if column.lower() == name.lower():
            return traits[column]
    raise DataError(f"{traits.attrs['source']} has no column '{name}'. {suggestion(name, traits)}")


def has_trait(traits: pd.DataFrame | None, name: str) -> bool:
    return traits is not None and name in traits.columns.str.lower()


def read_trade(source: OneSource, cells: Cells, elasticity: float) -> dict[int, pd.DataFrame]:
    """By the position of the year: import_share and elasticity for each type of equipment."""
    table = read_rows(
        source,
        text=("year", "equipment"),
        numeric=("import_share", "elasticity"),
        optional=["elasticity"],
    )
    _check_labels(table, {"year": cells.years, "equipment": cells.equipment})
    share = table["import_share"]
    advice = "Give imports as a fraction of domestic spending, at least 0 and below 1."
    refuse(table, ~((share >= 0) & (share < 1)), "import_share", advice)
    if not 0 < elasticity < np.inf:
        raise DataError(
            f"The trade elasticity is {elasticity:g}. It must be positive, such as 4.5."
        )
    table["elasticity"] = (
        table["elasticity"].fillna(elasticity) if "elasticity" in table else elasticity
    )
    refuse(table, table["elasticity"] <= 0, "elasticity", "It must be positive, such as 4.5.")
    by_year = {}
    for year, part in table.groupby("year"):
        if lacking := [name for name in cells.equipment if name not in set(part["equipment"])]:
            raise DataError(
                f"{table.attrs['source']} has no import share of {quoted(lacking)} in {year}. "
                "Add it, with 0 for equipment that is not imported."
            )
        by_year[cells.position(year)] = part.set_index("equipment").loc[list(cells.equipment)]
    return dict(sorted(by_year.items()))


def read_stocks(source: OneSource, cells: Cells) -> Floats:
    """The value of equipment by year, type and task (T, K, S), NaN where it is not given."""
    labels = {"year": cells.years, "equipment": cells.equipment, "task": cells.tasks}
    table = read_rows(source, text=list(labels), numeric=["value"])
    _check_labels(table, labels)
    value = table["value"]
    refuse(table, ~(np.isfinite(value) & (value > 0)), "value", "It must be positive.")
    everything = pd.MultiIndex.from_product(labels.values())
    stocks = table.set_index(list(labels))["value"].reindex(everything)
    return stocks.to_numpy().reshape([len(names) for names in labels.values()])


def _check_labels(table: pd.DataFrame, labels: dict[str, tuple[str, ...]]) -> None:
    refuse_blank(table, labels)
    refuse_repeats(table, list(labels))
    for key, known in labels.items():
        strangers = table[key][~table[key].isin(known)]
        if len(strangers):
            raise DataError(
                f"{place(table, strangers.index[0])}: the cells have no {key} "
                f"'{strangers.iloc[0]}'. They have {listing(known, 12)}."
            )


def read_rows(
    source: OneSource, *, text: Sequence[str], numeric: Sequence[str], optional: Sequence[str] = ()
) -> pd.DataFrame:
    """A table with at least one row, whose labels are "" where missing."""
    table = read_table(source, text=text, numeric=numeric, optional=optional)
    check_filled(table)
    table[list(text)] = table[list(text)].astype(object).fillna("")
    if "year" in text:
        table["year"] = table["year"].map({year: year_label(year) for year in set(table["year"])})
    return table


def year_label(year: object) -> str:
    """One spelling for 1984, "1984" and a spreadsheet's 1984.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", str(year).strip())


def in_time_order(years: Iterable[str]) -> list[str]:
    """Sorted by the numbers in the labels, so that 9 precedes 10 and 1999Q4 precedes 2000Q1."""

    def key(year: str) -> list[str]:
        return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", year)]

    return sorted(years, key=key)


def refuse(table: pd.DataFrame, faulty: ArrayLike, column: str, advice: str) -> None:
    """Stop at the first faulty row, naming its line, its labels and its value in `column`."""
    rows = table[np.asarray(faulty)]
    if rows.empty:
        return
    value = rows[column].iloc[0]
    fault = "is missing" if pd.isna(value) or value == "" else f"is {value:.10g}"
    others = f" ({len(rows) - 1} more like it)" if len(rows) > 1 else ""
    raise DataError(f"{place(table, rows.index[0])}: {column} {fault}{others}. {advice}")


def refuse_blank(table: pd.DataFrame, columns: Iterable[str]) -> None:
    for column in columns:
        refuse(table, table[column] == "", column, "Fill it in, or remove the row.")


def refuse_repeats(table: pd.DataFrame, keys: Sequence[str], advice: str = "Keep one.") -> None:
    if lines := repeated_lines(table, keys):
        raise DataError(f"{place(table, lines[1])} repeats line {lines[0]}. {advice}")


def place(table: pd.DataFrame, line: int) -> str:
    """Such as "cells.csv, line 7 (1984, clerks, computer)"."""
    keys = [key for key in ("year", "group", "equipment", "task") if key in table]
    labels = ", ".join(filter(None, map(str, table.loc[line, keys])))
    return f"{table.attrs['source']}, line {line}" + (f" ({labels})" if labels else "")


def quoted(names: Iterable[object]) -> str:
    return listing(f"'{name}'" for name in names)


def number(value: object, option: str) -> float:
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise ModelError(f"{option} must be a number, not {value!r}.") from None


def positive(value: object, option: str) -> float:
    amount = number(value, option)
    if not 0 < amount < np.inf:
        raise ModelError(f"{option} is {amount:g}. It must be a positive number.")
    return amount


def by_name(values: Values, option: str, names: tuple[str, ...], kind: str) -> Floats:
    """One number for all of `names`, or a mapping that holds each of them."""
    if not isinstance(values, Mapping | pd.Series):
        return np.full(len(names), number(values, option))
    given = {find(name, names, kind): number(value, option) for name, value in values.items()}
    if lacking := [name for place, name in enumerate(names) if place not in given]:
        raise ModelError(f"{option} has no value for {quoted(lacking)}. Give one for every {kind}.")
    return np.array([given[place] for place in range(len(names))])


def parameter(
    values: Values | str,
    option: str,
    names: tuple[str, ...],
    kind: str,
    traits: pd.DataFrame | None,
) -> Floats:
    """As `by_name`, where a text names a column of the traits."""
    if isinstance(values, str):
        if traits is None:
            raise ModelError(
                f"{option} is '{values}'. Give a number, with a decimal point, or a column of the "
                f"table given with --{kind}s."
            )
        values = trait(traits, values)
    return by_name(values, option, names, kind)


def elasticities_note(structure: Structure) -> str:
    def span(values: Floats, kind: str) -> str:
        low, high = values.min(), values.max()
        return f"= {low:g}" if low == high else f"from {low:g} to {high:g} by {kind}"

    theta, alpha = span(structure.theta, "group"), span(structure.alpha, "task")
    return f"theta {theta}, rho = {structure.rho:g}, alpha {alpha}."
