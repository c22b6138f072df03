"""What each column of a block is for, and its name from however many rows stand above it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge.data.cells import EMPTY, MISSING, NUMBER, TEXT
from dsge.data.formats.grid import Grid
from dsge.data.layout import words
from dsge.data.stamps import FIRST_YEAR
from dsge.errors import DataError, listing, warn

_MOST_ROWS = 40  # of a header
_UNIT = re.compile(r"[(\[].*[)\]]|.*[%=$€£¥].*")
_NUMBER_WITH_UNIT = re.compile(r"\D{0,8}[-+]?\d[\d.,]*\D{0,12}")


@dataclass(frozen=True)
class Roles:
    """Grid columns by role. `long` says that one column holds the values of every series."""

    values: np.ndarray
    labels: np.ndarray
    headings: dict[int, str]
    long: bool


@dataclass(frozen=True)
class Header:
    """`row` is the one that gave the names, if any did. A column with no name has ""."""

    row: int | None
    names: list[str]


def find_roles(grid: Grid, rows: np.ndarray, columns: np.ndarray, above: np.ndarray) -> Roles:
    """Columns hold values, or labels that tell series apart, or neither, as flags do."""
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
    named = np.flatnonzero((grid.kinds[above[-_MOST_ROWS:]] != EMPTY).any(axis=0))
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
    for row in above[-_MOST_ROWS:]:
        filled = columns[grid.kinds[row, columns] != EMPTY]
        headings.update(zip(map(int, filled), grid.texts(row, filled), strict=True))
    return headings


def _counts_rows(values: np.ndarray) -> bool:
    return bool(values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values))))


def _could_be_codes(values: np.ndarray, of_periods: bool) -> bool:
    """Whether numbers are what their heading says, and not a variable that has its name."""
    return not np.any(values % 1 > 0) or (of_periods and not np.any(values < FIRST_YEAR))


def read_header(
    grid: Grid, above: np.ndarray, columns: np.ndarray, labels: Sequence[int]
) -> Header:
    """The names of `columns`. The cells in the columns `labels` say what each row above is."""
    rows = _header_rows(grid, above, columns)
    if not rows:
        return Header(None, [""] * len(columns))
    cells = {row: grid.texts(row, columns) for row in rows}
    keys = {row: " ".join(grid.texts(row, labels)) for row in rows}
    main = _main_row(grid, cells, keys, columns)
    names = _spread(cells, main)
    # The nearest rows first, those below before those above, and those in the same script first.
    others = [row for row in rows if row > main] + [row for row in rows[::-1] if row < main]
    for row in sorted(others, key=lambda row: _is_latin(cells[row]) != _is_latin(cells[main])):
        if not words.says(words.UNITS, keys[row]) or len(rows) == 2:
            names = _told_apart(names, _spread(cells, row), after=row > main)
    if grid.across:
        names = _under_parents(names, grid.lexicon.cells[grid.codes[main, columns]])
    return Header(main, names)


def title_of(grid: Grid, above: np.ndarray, header_row: int | None, columns: Sequence[int]) -> str:
    """The nearest line of text above a block that is not part of its header."""
    for row in above[::-1][:_MOST_ROWS]:
        texts = [text for text in grid.texts(row, columns[:20]) if text]
        before_header = header_row is None or header_row not in above or row < header_row
        if before_header and 0 < len(texts) <= 2:
            return texts[0]
    return ""


def _header_rows(grid: Grid, above: np.ndarray, columns: np.ndarray) -> list[int]:
    """The rows nearest the values that have cells over them, back to a gap above a full row."""
    rows: list[int] = []
    complete = False
    for row in map(int, above[::-1][:_MOST_ROWS]):
        filled = grid.kinds[row, columns] != EMPTY
        gap = bool(rows) and np.all(grid.kinds[row + 1 : rows[-1]] == EMPTY, axis=1).any()
        if complete and gap and not grid.across:
            break
        if filled.any():
            rows.append(row)
            complete = complete or bool(filled.all())
    return rows[::-1]


def _main_row(
    grid: Grid, cells: dict[int, list[str]], keys: dict[int, str], columns: np.ndarray
) -> int:
    distinct = {row: len(set(texts) - {""}) for row, texts in cells.items()}
    most = max(distinct.values())

    def merit(row: int) -> tuple[bool | int, ...]:
        texts = [text for text in cells[row] if text]
        in_words = np.count_nonzero(grid.kinds[row, columns] == TEXT) * 2 >= len(texts)
        units = words.says(words.UNITS, keys[row]) or all(map(_UNIT.fullmatch, texts))
        return (
            words.says(words.IDENTIFIER, keys[row]) and distinct[row] == most,
            words.says(words.TIME, keys[row]) and distinct[row] == len(columns),
            bool(in_words and not units),
            distinct[row] >= 0.7 * most,
            _is_latin(texts),
            distinct[row],
        )

    best = max(map(merit, cells))
    tied = [row for row in cells if merit(row) == best]
    # A title above a header may be labelled as a period too, as in "Date: 1 May".
    return tied[-1] if best[1] else tied[0]


def _is_latin(texts: list[str]) -> bool:
    letters = [max(text) for text in texts if text]
    return sum(letter < "\u0370" for letter in letters) * 2 > len(letters)


def _spread(cells: dict[int, list[str]], row: int) -> list[str]:
    """A row in which each cell also covers the empty ones to its right, as a merged cell does."""
    same_script = [other for other in cells if _is_latin(cells[other]) == _is_latin(cells[row])]
    spread: list[str] = []
    for place, text in enumerate(cells[row]):
        below = any(cells[other][place] for other in cells if other > row)
        new_group = any(
            cells[other][place] not in ("", cells[other][place - 1])
            for other in same_script
            if other < row
        )
        spread.append(spread[-1] if place and not text and below and not new_group else text)
    return spread


def _told_apart(names: list[str], extra: list[str], after: bool) -> list[str]:
    """Names that repeat or are missing, each with its cell in another row of the header."""
    result = list(names)
    for name, places in _places(names).items():
        if not name or len({extra[place] for place in places}) > 1:
            for place in places:
                pair = (name, extra[place]) if after else (extra[place], name)
                result[place] = " ".join(filter(None, pair))
    return result


def _under_parents(names: list[str], cells: np.ndarray) -> list[str]:
    """Repeated names in an indented list, each after the name that it is indented under."""
    parents, open_names = [], [(-1, "")]
    for name, cell in zip(names, map(str, cells), strict=True):
        indent = len(cell) - len(cell.lstrip())
        while open_names[-1][0] >= indent:
            open_names.pop()
        parents.append(open_names[-1][1] and f"{open_names[-1][1]}:")
        open_names.append((indent, name))
    return _told_apart(names, parents, after=False)


def _places(names: list[str]) -> dict[str, list[int]]:
    places = defaultdict(list)
    for place, name in enumerate(names):
        places[name].append(place)
    return places
