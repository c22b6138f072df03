"""A table of cells, which every file format is read into, and the numbers in it.

A large file repeats few cells many times. So the *lexicon* holds and interprets each distinct cell
once, and the *grid* holds only their codes: a question about all cells is one array lookup.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsge.data import limits, stamps
from dsge.data.cells import NUMBER, READING, TEXT, read_cells, shortened, tidy
from dsge.errors import DataError, warn

Rows = Sequence[Sequence[str | float]]
BATCH_ROWS = 300  # few enough that the garbage collector never has many lists to visit
_BATCH_CELLS = 50_000
_CODES_FOR_MISSING = (-999.0, -9999.0, -99999.0, -999999.0, -99.99, -999.99)
STAMP = np.dtype([(name, "i2") for name in stamps.Stamp._fields])


class Lexicon:
    """The distinct cells of a file, as text or floats. Cell 0 is the empty one."""

    def __init__(self, cells: list[str | float], source: str) -> None:
        self.cells, self._source = np.array(cells, dtype=object), source
        readings, texts = np.empty(len(cells), READING), 0
        for start in range(0, len(cells), _BATCH_CELLS):
            batch = slice(start, start + _BATCH_CELLS)
            readings[batch] = read_cells(cells[batch])
            texts += int(np.sum(readings["kind"][batch] == TEXT))
            limits.check(texts, limits.TEXTS, "different texts", source)
        self.kinds, self.point, self.comma = (readings[name] for name in ("kind", "point", "comma"))

    @cached_property
    def numbers(self) -> np.ndarray:
        """Each cell's value under whichever decimal mark fits it, the point first."""
        return np.where(np.isnan(self.point), self.comma, self.point)

    @cached_property
    def small(self) -> np.ndarray:
        """Each cell's value where it could count quarters or months, and zero elsewhere."""
        values = self.numbers
        fits = (values >= 1) & (values <= 12) & (values == np.floor(values))
        return np.where(fits, values, 0).astype(np.int8)

    @cached_property
    def stamps(self) -> np.ndarray:
        """What each cell would say as a period. Of numbers, only years count here."""
        found = np.zeros(len(self.cells), STAMP)
        text = np.flatnonzero(self.kinds == TEXT)
        limits.check(len(text), limits.LABELS, "different labels", self._source)
        labels = map(stamps.read_stamp, map(str, self.cells[text]))
        found[text] = np.fromiter(labels, STAMP, len(text))
        values = self.numbers
        years = (self.kinds == NUMBER) & (self.point == self.comma) & (values == np.floor(values))
        years &= (values >= stamps.FIRST_YEAR) & (values <= stamps.LAST_YEAR)
        found["form"][years], found["year"][years] = stamps.YEAR, values[years]
        return found


@dataclass(frozen=True, eq=False)
class Grid:
    """`codes[row, column]` indexes the lexicon. `across` marks a grid that has been transposed.

    `source` is what messages call the file, and `title` names a series that has no header.
    `lines` numbers the file's rows. A text file also has its `separator`, and the count of
    `fields` on each line.
    """

    source: str
    title: str
    codes: np.ndarray
    lexicon: Lexicon
    lines: np.ndarray
    separator: str | None = None
    fields: np.ndarray | None = None
    is_sheet: bool = False
    across: bool = False

    @cached_property
    def kinds(self) -> np.ndarray:
        return self.lexicon.kinds[self.codes]

    def transposed(self) -> Grid:
        return replace(self, codes=self.codes.T, across=not self.across)

    def text(self, row: int, column: int) -> str:
        return tidy(self.lexicon.cells[self.codes[row, column]])

    def texts(self, row: int, columns: Iterable[int]) -> list[str]:
        return [tidy(self.lexicon.cells[code]) for code in self.codes[row, list(columns)]]

    def quote(self, row: int, column: int) -> str:
        return f"'{shortened(self.text(row, column))}'"

    def row_name(self, row: int) -> str:
        """The row as the user sees it in the file."""
        return self._column(row) if self.across else self._line(row)

    def column_name(self, column: int) -> str:
        return self._line(column) if self.across else self._column(column)

    def place(self, row: int, column: int) -> str:
        if self.across:
            row, column = column, row
        if self.is_sheet:
            return f"{self.source}, cell {_letters(column)}{self.lines[row]}"
        return f"{self.source}, {self._line(row)}, {self._column(column)}"

    def _line(self, row: int) -> str:
        return f"{'row' if self.separator is None else 'line'} {self.lines[row]}"

    def _column(self, column: int) -> str:
        return f"column {_letters(column) if self.is_sheet else column + 1}"


def encode(batches: Iterable[Rows], source: str) -> tuple[np.ndarray, Lexicon]:
    """The codes and the lexicon of rows of cells. Short rows are filled with empty cells."""
    places: dict[str | float, int] = defaultdict(itertools.count(1).__next__, {"": 0})
    parts, height, width = [], 0, 0
    for rows in batches:
        lengths = np.fromiter(map(len, rows), int, len(rows))
        height, width = height + len(rows), max(width, lengths.max(initial=0))
        check_shape(height, width, source)
        cells = map(places.__getitem__, itertools.chain.from_iterable(rows))
        part = np.zeros((len(rows), width), np.int32)
        part[np.arange(width) < lengths[:, None]] = np.fromiter(cells, np.int32, lengths.sum())
        parts.append(part)
        limits.check(len(places), limits.DISTINCT_CELLS, "different values", source)
    distinct = list(places)
    del places
    codes, start = np.zeros((height, width), np.int32), 0
    for part in parts:
        codes[start : start + len(part), : part.shape[1]] = part
        start += len(part)
    return codes, Lexicon(distinct, source)


def check_shape(rows: int, columns: int, source: str) -> None:
    limits.check(rows, limits.ROWS, "rows", source)
    limits.check(columns, limits.COLUMNS, "columns", source)
    limits.check(rows * columns, limits.CELLS, "cells", source)


def cell_values(grid: Grid, used: np.ndarray, decimal: str | None) -> np.ndarray:
    """The value of each cell in the lexicon, NaN for what is no number.

    The cells that `used` marks in the grid settle the file's one decimal mark, unless it is given.
    """
    lexicon = grid.lexicon
    counts = np.bincount(grid.codes[used], minlength=len(lexicon.cells))
    numbers = (counts > 0) & (lexicon.kinds == NUMBER)
    needs = {"point": numbers & np.isnan(lexicon.comma), "comma": numbers & np.isnan(lexicon.point)}

    def first(cells: np.ndarray) -> tuple[int, int]:
        row, column = np.unravel_index(np.argmax(cells[grid.codes] & used), used.shape)
        return int(row), int(column)

    votes = {mark: int(counts[cells].sum()) for mark, cells in needs.items()}
    mark = decimal or max(votes, key=votes.__getitem__)
    other = "comma" if mark == "point" else "point"
    if votes[other]:
        cell = first(needs[other])
        basis = f"--decimal says {mark}" if decimal else f"other numbers have a decimal {mark}"
        raise DataError(
            f"{grid.place(*cell)}: {grid.quote(*cell)} has a decimal {other}, but {basis}. "
            "Use one mark throughout."
        )
    doubtful = numbers & (lexicon.point != lexicon.comma)
    if not decimal and not votes[mark] and doubtful.any() and not _implies_point(grid, numbers):
        cell = first(doubtful)
        readings = (values[grid.codes[cell]] for values in (lexicon.point, lexicon.comma))
        raise DataError(
            "{}: {} is {:g} with a decimal point but {:g} with a decimal comma, and no other cell "
            "tells which. Give --decimal point or --decimal comma.".format(
                grid.place(*cell), grid.quote(*cell), *readings
            )
        )
    values = lexicon.point if mark == "point" else lexicon.comma
    suspects = numbers & np.isin(values, _CODES_FOR_MISSING)
    if suspects.any() and np.all(suspects[numbers] | (values[numbers] > -99)):
        cell = first(suspects)
        warn(
            f"{grid.place(*cell)}: {grid.quote(*cell)} is read as a number. "
            "If it stands for a missing value, empty the cell."
        )
    return values


def _implies_point(grid: Grid, numbers: np.ndarray) -> bool:
    """Whether the file's kind settles numbers such as 1.234 and "1,234" on its own."""
    point, comma = grid.lexicon.point[numbers], grid.lexicon.comma[numbers]
    has_commas = np.any(np.abs(point) > np.abs(comma))
    has_points = np.any(np.abs(point) < np.abs(comma))
    if grid.separator == "," and has_commas and not has_points:
        # Beside 998, "1,234" is in the thousands.
        return bool(np.any((point == comma) & (np.abs(point) >= 100) & (np.abs(point) < 1000)))
    # Where commas or spaces separate cells, nobody groups thousands with points.
    return grid.separator == "," or (grid.separator in (" ", "\x1f") and not has_commas)


def _letters(column: int) -> str:
    rest, letter = divmod(column, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + letter)
