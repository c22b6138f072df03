"""What each column of a block is for: values, labels that tell series apart, or neither."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge.data.cells.numbers import EMPTY, MISSING, NUMBER, TEXT
from dsge.data.cells.stamps import FIRST_YEAR
from dsge.data.formats.grid import Grid
from dsge.data.layout import words
from dsge.errors import DataError, listing, warn

_NUMBER_WITH_UNIT = re.compile(r"\D{0,8}[-+]?\d[\d.,]*\D{0,12}")


@dataclass(frozen=True)
class Roles:
    """Grid columns by role. `long` says that one column holds the values of every series."""

    values: np.ndarray
    labels: np.ndarray
    headings: dict[int, str]
    long: bool


def find_roles(grid: Grid, rows: np.ndarray, columns: np.ndarray, above: np.ndarray) -> Roles:
    kinds = grid.kinds[np.ix_(rows, columns)]
    numbers, marks, texts = ((kinds == kind).sum(axis=0) for kind in (NUMBER, MISSING, TEXT))
    headings = _headings(grid, above, columns)

    def saying(pattern: re.Pattern[str]) -> np.ndarray:
        if grid.across:  # these are the names of series, and say nothing of a role
            return np.zeros(len(columns), dtype=bool)
        return np.array([words.says(pattern, headings[column]) for column in columns], dtype=bool)

    def values_in(place: int) -> np.ndarray:
        return grid.lexicon.numbers[grid.codes[rows, columns[place]]]

    numeric = (numbers + marks >= texts + grid.across) & ((numbers > 0) | (texts == 0))
    numeric &= (numbers > 0) | (2 * marks > len(rows) * grid.across)  # a legend is no series
    numeric &= ~(saying(words.CODE) & (texts > 0))  # codes such as 01 and 2A
    timed = saying(words.TIME)
    aside = saying(words.ATTRIBUTE) | timed
    for place in np.flatnonzero(numeric & aside).tolist():
        aside[place] = _could_be_codes(values_in(place), timed[place])
    if len(above) and not grid.across and numeric[:1].any() and not headings[columns[0]]:
        aside[0] = _counts_rows(values_in(0))
    named_value = saying(words.VALUE) & (numbers > 0)
    numeric = (numeric & ~aside) | named_value
    long = np.count_nonzero(named_value) == 1 and np.any(~aside & ~numeric & (texts > 0))
    if long:
        # Beside the value stand numeric codes, and perhaps, after it, further measures.
        for place in np.flatnonzero(numeric & ~named_value).tolist():
            varied = len(pd.unique(values_in(place))) > max(len(rows) / 2, 2)
            numeric[place] = varied and place > np.argmax(named_value)
    labels = ~aside & ~numeric & (numbers + texts > 0)
    return Roles(columns[numeric], columns[labels], headings, bool(long))


def check_values(grid: Grid, rows: np.ndarray, columns: np.ndarray, names: list[str]) -> None:
    """Refuse a cell that is neither a number nor a mark for a missing value."""
    strays = grid.kinds[np.ix_(rows, columns)] == TEXT
    if strays.any():
        row, place = np.unravel_index(np.argmax(strays), strays.shape)
        cell = rows[row], columns[place]
        more = np.count_nonzero(strays) - 1
        raise DataError(
            f"{grid.place(*cell)}: {grid.quote(*cell)} in '{names[place]}' is not a number"
            f"{f', nor are {more} more cells' if more > 1 else ''}. Correct it, or leave the cell "
            "empty if the value is missing."
        )


def text_columns(grid: Grid, rows: np.ndarray, roles: Roles) -> dict[str, str]:
    """An example from each column of text that is left out, with a warning if it has numbers."""
    examples, doubtful = {}, []
    for column in roles.labels[: 0 if grid.across else 1000]:
        kinds = grid.kinds[rows, column]
        name = roles.headings[column] or grid.column_name(column)
        row = rows[np.argmax(kinds == TEXT)]
        examples[name] = grid.text(row, column)
        varied = len(np.unique(grid.codes[rows, column])) * 2 > len(rows)
        dated = grid.lexicon.stamps["form"][grid.codes[row, column]]
        with_unit = varied and not dated and _NUMBER_WITH_UNIT.fullmatch(examples[name])
        if not roles.long and (np.any(kinds == NUMBER) or with_unit):
            doubtful.append(f"'{name}' ({grid.quote(row, column)} in {grid.row_name(row)})")
    if doubtful:
        warn(f"{grid.source}: left out {listing(doubtful, 3)}: mostly text, not plain numbers.")
    return examples


def check_widths(grid: Grid, rows: np.ndarray, above: np.ndarray, values: np.ndarray) -> None:
    """In a text file, a separator too many or too few moves values into the wrong column."""
    if grid.fields is None or grid.across or not len(values):
        return
    named = np.flatnonzero((grid.kinds[above[-40:]] != EMPTY).any(axis=0))
    has_header = len(named) > 0 and named[-1] >= values.min()
    if has_header and np.any(beyond := (grid.kinds[rows, named[-1] + 1 :] == NUMBER).any(axis=1)):
        raise too_many_cells(grid, rows[np.argmax(beyond)])
    if len(short := rows[grid.fields[rows] <= values.max()]):
        warn(
            f"{grid.source}: too few cells in line {listing(grid.lines[short], 4)}. "
            "The last columns count as missing there; check that no value has moved."
        )


def too_many_cells(grid: Grid, line: int) -> DataError:
    return DataError(
        f"{grid.source}, line {grid.lines[line]} has more cells than the header. "
        "Put numbers that hold the separator in quotes, or name every column."
    )


def _headings(grid: Grid, above: np.ndarray, columns: np.ndarray) -> dict[int, str]:
    """The nearest text above each column."""
    headings = dict.fromkeys(map(int, columns), "")
    for row in above[-40:]:
        filled = columns[grid.kinds[row, columns] != EMPTY]
        headings.update(zip(map(int, filled), grid.texts(row, filled), strict=True))
    return headings


def _counts_rows(values: np.ndarray) -> bool:
    return bool(values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values))))


def _could_be_codes(values: np.ndarray, of_periods: bool) -> bool:
    """Whether numbers are what their heading says, and not a variable that has its name."""
    return not np.any(values % 1 > 0) or (of_periods and not np.any(values < FIRST_YEAR))
