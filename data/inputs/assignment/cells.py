"""The long table of hours and wages by year, group, equipment and task, as arrays."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dsge.data.inputs.assignment import rows
from dsge.data.inputs.keyed import repeated_lines
from dsge.errors import DataError, listing, suggestion, warn

KEYS = ("year", "group", "equipment", "task")
MERGED = "all"  # the label of tasks, or types of equipment, that were added up
MAX_CELLS = 10_000_000
MAX_TASKS = 2_000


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
    hours: NDArray[np.float64]
    wage: NDArray[np.float64]

    @cached_property
    def labor(self) -> NDArray[np.float64]:
        """Each group's hours, (T, G)."""
        return self.hours.sum(axis=(2, 3))

    @property
    def shares(self) -> NDArray[np.float64]:
        """Each cell's share of its group's hours, (T, G, K, S)."""
        return self.hours / self.labor[:, :, None, None]

    def position(self, year: object) -> int:
        label = rows.year_label(year)
        if label not in self.years:
            raise DataError(
                f"{self.source} has no year {label}. Its years are {listing(self.years, 20)}."
            )
        return self.years.index(label)

    def one_task(self) -> "Cells":
        return replace(self, tasks=(MERGED,), hours=self.hours.sum(axis=3, keepdims=True))

    def one_equipment(self) -> "Cells":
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


def read_cells(source: rows.Source) -> Cells:
    """Read and check a table with the columns year, group, equipment, task, hours and wage."""
    table = rows.read_rows(source, text=KEYS, numeric=("hours", "wage"))
    rows.refuse_blank(table, KEYS)
    hours, wage = table["hours"], table["wage"]
    advice = "Hours must be zero or positive: write 0 for an empty cell, or leave its row out."
    rows.refuse(table, ~np.isfinite(hours) | (hours < 0), "hours", advice)
    advice = "A row with hours needs a positive wage, in money per hour and not in logs."
    rows.refuse(table, (hours > 0) & ~(np.isfinite(wage) & (wage > 0)), "wage", advice)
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
    rows.refuse_repeats(worked, list(worked.columns), advice)
    if lines := repeated_lines(worked, KEYS):
        warn(
            f"{rows.place(table, lines[1])} is the same cell as line {lines[0]}. "
            "The rows of each cell were added up."
        )


@dataclass(frozen=True)
class Layout:
    """The labels of the four axes, and each row's flat position in an array of cells."""

    source: str
    labels: tuple[tuple[str, ...], ...]
    positions: NDArray[np.intp]

    def add_up(self, amounts: NDArray[np.float64]) -> NDArray[np.float64]:
        shape = tuple(map(len, self.labels))
        totals = np.bincount(self.positions, amounts, math.prod(shape))
        return np.asarray(totals, dtype=float).reshape(shape)

    def check_groups(self, labor: NDArray[np.float64], source: str | None = None) -> None:
        """Require hours (T, G) of every group in every year."""
        years, groups = (np.array(names, dtype=object) for names in self.labels[:2])
        absent = labor == 0
        if not absent.any():
            return
        # The rarest spelling is the likeliest slip.
        group, year = int(absent.sum(axis=0).argmax()), int(absent.sum(axis=1).argmax())
        if absent[year].mean() > absent[:, group].mean():
            fault = f"{years[year]} has no hours of {rows.quoted(groups[absent[year]])}"
        else:
            fault = f"group '{groups[group]}' has no hours in {listing(years[absent[:, group]])}"
            others = groups[absent.any(axis=0) & (groups != groups[group])]
            fault += f", and a year is also missing for {rows.quoted(others)}" * bool(len(others))
        raise DataError(
            f"{source or self.source}: {fault}. Every group needs hours and a wage in every year: "
            "check the spelling, merge thin groups, or remove the group or the year."
        )

    def cells(self, hours: NDArray[np.float64], wage: NDArray[np.float64]) -> Cells:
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
    labels[0] = tuple(rows.in_time_order(labels[0]))
    shape = tuple(map(len, labels))
    if math.prod(shape) > MAX_CELLS or shape[3] > MAX_TASKS:
        raise DataError(
            "{} has {} years, {} groups, {} types of equipment and {} tasks. ".format(
                source, *shape
            )
            + f"The limits are {MAX_CELLS:,} combinations and {MAX_TASKS:,} tasks: merge some."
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
