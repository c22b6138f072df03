"""Tables whose cells are looked up by label, such as an input-output table."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from dsge.data.cells import EMPTY, NUMBER, TEXT, match_names, plain_letters, shortened
from dsge.data.formats.grid import cell_values
from dsge.data.formats.load import load_grid
from dsge.data.layout import words
from dsge.data.layout.columns import check_widths
from dsge.data.sources import DataFile
from dsge.errors import DataError, listing, suggestion, warn

_HEADING = re.compile(r"(.* )?(names?|labels?|codes?|ids?|members?|sectors?|industr\w+|countr\w+)")


@cache
def label_key(label: str) -> str:
    """What is the same in all spellings of a label: "Durable goods" matches durable_goods."""
    return re.sub(r"[\W_]+", "_", plain_letters(label)).strip("_")


class LabelledTable:
    """A row of headings, and below it rows that begin with their labels."""

    def __init__(self, file: DataFile) -> None:
        self._grid = grid = load_grid(file)
        self.source, self._decimal = grid.source, file.reading.decimal
        filled = grid.kinds != EMPTY
        if not filled.any():
            raise DataError(f"{self.source} is empty.")
        self._columns = np.flatnonzero(filled.any(axis=0))
        # A title or a note fills one cell. The corner above the labels is often left empty.
        rows = np.flatnonzero(
            filled[:, self._columns[1:] if self._columns[1:].size else ...].any(1)
        )
        self._header, self._last = int(rows[0]), int(rows[-1])
        rows = np.flatnonzero(filled.any(axis=1))
        self._rows = rows[(rows > self._header) & (rows <= self._last)]
        if not len(self._rows):
            raise DataError(f"{self.source} has no rows below its headings.")
        check_widths(grid, self._rows, np.array([self._header]), self._columns)
        self._columns = self._labels_first()

    def labels(self) -> dict[str, int]:
        """The first column's labels with their rows, without a total."""
        self._check_header()
        grid, first, found = self._grid, int(self._columns[0]), {}
        for row in self._by_label(1).values():
            if not (label := self._label(row[0], first)):
                raise DataError(f"{grid.place(row[0], first)}: this row has no label. Give it one.")
            self._check_single(row, label)
            if label_key(label).partition("_")[0] in ("total", "totals", "sum"):
                warn(f"{self.source}: left out {grid.row_name(row[0])}, a total.")
            else:
                found[label] = row[0]
        return found

    def texts(self, heading: str) -> dict[str, str]:
        """One column's text, by label."""
        column = self._column(heading)
        return {label: self._grid.text(row, column) for label, row in self.labels().items()}

    def column(self, heading: str | None, rows: Sequence[tuple[str, ...]]) -> list[float]:
        """The numbers under a heading, in the rows whose first columns hold these labels."""
        if heading is None and len(self._columns) != len(rows[0]) + 1:
            headings = self._grid.texts(self._header, self._columns[len(rows[0]) :])
            raise DataError(
                f'{self.source}: name the column, as in table(FILE, "heading"). It has '
                f"{listing(headings, 12) or 'only labels'}."
            )
        column = int(self._columns[-1]) if heading is None else self._column(heading)
        return self._numbers(self._find_rows(rows), [column])[:, 0].tolist()

    def matrix(self, rows: Sequence[str], columns: Sequence[str]) -> list[float]:
        """The numbers in these rows and under these headings, row after row."""
        headed: dict[str, list[int]] = {}
        for column in self._columns[1:].tolist():
            headed.setdefault(label_key(self._label(self._header, column)), []).append(column)
        for label in columns:
            if len(found := headed.get(label_key(label), [])) != 1:
                problem = "two columns" if found else "no column"
                advice = "Rename one." if found else f"Its columns are {listing(headed, 12)}."
                raise DataError(f"{self.source} has {problem} '{label}'. {advice}")
        places = self._find_rows([(label,) for label in rows])
        return self._numbers(places, [headed[label_key(c)][0] for c in columns]).ravel().tolist()

    def _labels_first(self) -> np.ndarray:
        """The columns, led by one of text if the first holds values or pandas' row numbers."""
        grid, columns = self._grid, self._columns
        kinds = grid.kinds[np.ix_(self._rows, columns)]
        (worded,) = (kinds == TEXT).all(axis=0).nonzero()
        if not (len(worded) and (kinds[:, 0] == NUMBER).all()):
            return columns
        cells = [self._label(row, int(columns[0])) for row in self._rows.tolist()]
        heading = grid.text(self._header, int(columns[0]))
        if not heading and cells == [str(number) for number in range(len(cells))]:
            return columns[1:]
        # Codes such as 11 or 10.1 are labels, unless the headings name another column's.
        headings = {label_key(self._label(self._header, column)) for column in columns.tolist()}
        texts = [
            label_key(self._label(row, int(columns[worded[0]]))) for row in self._rows.tolist()
        ]
        valued = any(re.match(r"-|0[.,]", cell) for cell in cells)
        if valued or (headings >= set(texts) and headings.isdisjoint(map(label_key, cells))):
            return np.concatenate([columns[worded[:1]], np.delete(columns, worded[0])])
        return columns

    def _label(self, row: int, column: int) -> str:
        """A workbook holds the code 11 as the number 11.0."""
        cell = self._grid.lexicon.cells[self._grid.codes[row, column]]
        text = self._grid.text(row, column)
        return text if isinstance(cell, str) else text.removesuffix(".0")

    def _by_label(self, count: int) -> dict[tuple[str, ...], list[int]]:
        found: dict[tuple[str, ...], list[int]] = {}
        for row in self._rows.tolist():
            key = tuple(label_key(self._label(row, c)) for c in self._columns[:count].tolist())
            found.setdefault(key, []).append(row)
        return found

    def _find_rows(self, wanted: Sequence[tuple[str, ...]]) -> list[int]:
        known, rows = self._by_label(len(wanted[0])), []
        for labels in wanted:
            if not (found := known.get(tuple(map(label_key, labels)))):
                present = listing((", ".join(key) for key in known), 12)
                raise DataError(
                    f"{self.source} has no row '{', '.join(labels)}'. Add it, or correct its "
                    f"label: the rows are {present}."
                )
            self._check_single(found, ", ".join(labels))
            rows += found
        return rows

    def _check_single(self, rows: list[int], label: str) -> None:
        if len(rows) > 1:
            both = listing(map(self._grid.row_name, rows))
            raise DataError(f"{self.source}: '{shortened(label)}' labels {both}. Keep one.")

    def _check_header(self) -> None:
        """Without one, the first member would be lost."""
        grid, header, (first, *others) = self._grid, self._header, self._columns.tolist()
        corner, labels = grid.text(header, first), self._by_label(1)
        numbers = [c for c in others if grid.kinds[header, c] == NUMBER]
        headings = [self._label(header, column) for column in numbers]
        if any(
            (label_key(h),) not in labels and not re.fullmatch(r"(19|20)\d\d", h) for h in headings
        ):
            raise DataError(
                f"{self.source}: {grid.row_name(header)} holds numbers where the headings should "
                "be. Add a row of headings above it."
            )
        if not others and not words.says(_HEADING, corner):
            warn(
                f"{self.source}: '{shortened(corner)}' is taken as the column's heading, and not "
                "as a member. Head the column 'name'."
            )

    def _column(self, heading: str) -> int:
        headings = [self._label(self._header, column) for column in self._columns.tolist()]
        found = match_names([heading], headings, self.source).get(heading)
        if found is None:
            advice = suggestion(heading, filter(None, headings))
            raise DataError(f"{self.source} has no column '{heading}'. {advice}")
        if headings.count(found) > 1:
            raise DataError(f"{self.source}: '{found}' heads two columns. Rename one.")
        return int(self._columns[headings.index(found)])

    def _numbers(self, rows: list[int], columns: list[int]) -> np.ndarray:
        grid, cells = self._grid, np.ix_(rows, columns)
        for row, column in np.argwhere(grid.kinds[cells] != NUMBER)[:1]:
            cell = rows[row], columns[column]
            problem = f"{grid.quote(*cell)} is not a number" if grid.kinds[cell] == TEXT else ""
            raise DataError(
                f"{grid.place(*cell)}: {problem or 'the value is missing'}. Write a number there, "
                "and 0 for none."
            )
        used = np.zeros(grid.codes.shape, dtype=bool)  # all numbers vote on the decimal mark
        used[np.ix_(self._rows, self._columns[1:])] = True
        return cell_values(grid, used, self._decimal)[grid.codes[cells]]
