"""Plain tables, such as panels and survey records, read with the same care as time series."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dsge.data.cells import EMPTY, NUMBER, TEXT, folded, is_value, match_names, shortened, tidy
from dsge.data.formats.grid import Grid, cell_values
from dsge.data.formats.load import load_grid
from dsge.data.layout import words
from dsge.data.layout.columns import check_values, check_widths
from dsge.data.sources import DataFile, OneSource, Reading, described
from dsge.errors import DataError, suggestion, warn

_HEADER_WITHIN = 100


def read_table(
    source: OneSource,
    *,
    numeric: Sequence[str] = (),
    text: Sequence[str] = (),
    optional: Sequence[str] = (),
    sheet: str | None = None,
) -> pd.DataFrame:
    """A table indexed by the file's line numbers, with its name in `attrs["source"]`.

    The columns in `numeric` (floats) and `text` (tidied labels, NaN where empty) are found whatever
    their case, and must be there unless `optional`. Any other is numbers if it can be, else text.
    """
    part = described(source, Reading())
    if sheet is not None and isinstance(part, DataFile):
        part = replace(part, reading=replace(part.reading, sheet=sheet))
    grid = load_grid(part)
    header = _header_row(grid, [*numeric, *text])
    columns = _columns(grid, header, [*numeric, *text], optional)
    required = {name: columns[name] for name in numeric if name in columns}
    rows = _body(grid, header, list(required.values()))
    check_widths(grid, rows, np.array([header]), np.array(list(columns.values())))
    check_values(grid, rows, np.array(list(required.values()), dtype=int), list(required))
    numbers = [
        column
        for name, column in columns.items()
        if name in required or (name not in text and TEXT not in grid.kinds[rows, column])
    ]
    used = np.zeros(grid.codes.shape, dtype=bool)
    used[np.ix_(rows, np.array(numbers, dtype=int))] = True
    values = cell_values(grid, used, part.reading.decimal if isinstance(part, DataFile) else None)
    frame = pd.DataFrame(
        {
            name: values[grid.codes[rows, column]]
            if column in numbers
            else _labels(grid, rows, column, check=name in text)
            for name, column in columns.items()
        },
        index=pd.Index(grid.lines[rows].astype(int), name="line"),
    )
    frame.attrs["source"] = grid.source
    return frame


def _header_row(grid: Grid, wanted: list[str]) -> int:
    """The row with most of the wanted names, or else the first that is as full as any."""
    names = set(map(folded, wanted))
    every = range(grid.codes.shape[1])

    def merit(row: int) -> tuple[int, int]:
        texts = set(map(folded, grid.texts(row, every))) - {""}
        return len(texts & names), np.count_nonzero(grid.kinds[row] != EMPTY) >= 0.7 * fullest

    counts = (grid.kinds[:_HEADER_WITHIN] != EMPTY).sum(axis=1)
    if not counts.any():
        raise DataError(f"{grid.source} is empty.")
    fullest = counts.max()
    return max(range(len(counts)), key=merit)


def _columns(grid: Grid, header: int, wanted: list[str], optional: Sequence[str]) -> dict[str, int]:
    """Each column's place, under the wanted spelling of its name if there is one."""
    places: dict[str, int] = {}
    asked = set(map(folded, wanted))
    for column, name in enumerate(grid.texts(header, range(grid.codes.shape[1]))):
        if name in places and folded(name) in asked:
            raise DataError(
                f"{grid.place(header, column)}: '{name}' heads two columns. Rename one."
            )
        if name or np.any(grid.kinds[header + 1 :, column] != EMPTY):
            places[name if name and name not in places else grid.column_name(column)] = column
    matched = match_names(wanted, places, grid.source)
    for name in wanted:
        if name not in matched and name not in optional:
            others = [other for other in places if other not in matched.values()]
            advice = suggestion(name, others) if others else "Add it: the others are all in use."
            raise DataError(f"{grid.source} has no column '{name}'. {advice}")
    spelling = {column: name for name, column in matched.items()}
    return {spelling.get(name, name): column for name, column in places.items()}


def _body(grid: Grid, header: int, numeric: list[int]) -> np.ndarray:
    """The rows of data: not empty rows, units, repeats of the header, a total or notes."""
    kinds = grid.kinds
    filled = (kinds != EMPTY).sum(axis=1)
    rows = np.flatnonzero((filled > 0) & (grid.codes != grid.codes[header]).any(axis=1))
    rows = rows[rows > header]
    has_values = np.any(is_value(kinds[:, numeric] if numeric else kinds), axis=1)
    if len(rows) > 1 and has_values[rows[1]] and not has_values[rows[0]]:
        rows = rows[1:] if np.any(kinds[rows[0], numeric] == TEXT) or not numeric else rows
    end = len(rows)
    while end and _is_note(grid, rows[end - 1], filled[header], has_values):
        end -= 1
    rows = rows[:end]
    if len(rows) > 2 and _is_total(grid, rows):
        warn(f"{grid.source}: left out {grid.row_name(rows[-1])}, a total.")
        return rows[:-1]
    return rows


def _is_note(grid: Grid, row: int, width: int, has_values: np.ndarray) -> bool:
    filled = grid.kinds[row] != EMPTY
    opening = int(np.argmax(filled))
    if has_values[row] or grid.kinds[row, opening] != TEXT:
        return False
    is_label = np.any(grid.codes[max(row - 1000, 0) : row, opening] == grid.codes[row, opening])
    return not is_label and (2 * filled.sum() <= width or " " in grid.text(row, opening))


def _is_total(grid: Grid, rows: np.ndarray) -> bool:
    """Whether the last row says "Total" and, unlike a group of that name, lacks other labels."""
    last, earlier = grid.kinds[rows[-1]], grid.kinds[rows[:-1]]
    column = int(np.argmax(last != EMPTY))
    if not words.says(words.SUMMARY, grid.text(rows[-1], column)):
        return False
    return grid.codes[rows[-1], column] not in grid.codes[rows[:-1], column] and bool(
        np.all(earlier[:, column] == NUMBER)
        or np.any((last == EMPTY) & (earlier != EMPTY).all(axis=0))
    )


def _labels(grid: Grid, rows: np.ndarray, column: int, check: bool) -> np.ndarray:
    places, codes = pd.factorize(grid.codes[rows, column])
    labels = [tidy(cell) for cell in grid.lexicon.cells[codes]]
    spellings: dict[str, str] = {}
    for place, label in enumerate(labels if check else ()):
        usual = spellings.setdefault(label.casefold().rstrip("."), label)
        if usual != label and usual and label:
            warn(
                f"{grid.place(rows[np.argmax(places == place)], column)}: '{shortened(label)}' "
                f"counts as another label than '{shortened(usual)}'. Check its spelling."
            )
            break
    return np.array([label or np.nan for label in labels], dtype=object)[places]
