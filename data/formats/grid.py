"""A table of cells in which each distinct cell is held, and understood, once."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsge.data import limits
from dsge.data.cells import stamps
from dsge.data.cells.names import shortened, tidy
from dsge.data.cells.numbers import NUMBER, READING, TEXT, read_cells

Rows = Sequence[Sequence[str | float]]
BATCH_ROWS = 300  # few enough that the garbage collector never has many lists to visit
_BATCH_CELLS = 50_000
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


def _letters(column: int) -> str:
    rest, letter = divmod(column, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + letter)
