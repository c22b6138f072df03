"""Tables whose periods are only counted, or not given at all, as in Dynare's data files."""

from typing import Any

import numpy as np

from dsge.data import limits
from dsge.data.cells.numbers import EMPTY, MISSING, NUMBER, TEXT
from dsge.data.formats.grid import Grid
from dsge.data.layout import words
from dsge.data.layout.blocks import Block
from dsge.data.layout.columns import Roles, find_roles
from dsge.errors import DataError, listing, warn

_FORMS = "Write periods as 1995Q1, 1995-01, 1995 or 1995-01-01."


def undated_block(grid: Grid) -> tuple[Block, Roles, np.ndarray]:
    """The rows of values, the roles of the columns, and each row's number."""
    counts = {kind: (grid.kinds == kind).sum(axis=1) for kind in (NUMBER, MISSING, TEXT)}
    if not counts[NUMBER].any():
        raise DataError(
            f"{grid.source} has no rows of numbers. It needs a header, and below it a period and "
            "its values in separate cells of each row."
        )
    filled = counts[NUMBER] + counts[MISSING] + counts[TEXT]
    rows = _rows_of_values(grid, counts[NUMBER], counts[TEXT], filled)
    block = Block(_without_gaps(grid, rows), np.flatnonzero(filled[: rows[0]]))
    columns = np.arange(grid.codes.shape[1])
    counter = _counter(grid, block)
    roles = find_roles(grid, block.rows, np.setdiff1d(columns, counter), block.above)
    if not counter:
        _refuse_unread_periods(grid, block, roles)
        return block, roles, np.arange(1, len(block.rows) + 1)
    numbers = grid.lexicon.numbers[grid.codes[block.rows, counter[0]]].astype(np.int64)
    limits.check(int(np.ptp(numbers)), limits.ROWS, "periods", grid.source)
    return block, roles, numbers


def _rows_of_values(grid: Grid, numbers: np.ndarray, texts: np.ndarray, filled: Any) -> np.ndarray:
    """The rows between the header and any notes."""
    if grid.fields is None and not grid.is_sheet:
        return np.flatnonzero(grid.lines >= 1)  # typed columns have neither titles nor notes
    usual = np.median(filled[numbers > 0])
    rows = np.flatnonzero((numbers > 0) & ((filled >= usual) | (texts == 0)))
    # In a first row, x and F are names, though they also mark missing values.
    worded = (texts > 0) | (np.cumsum(filled >= usual) == 1)
    headers = np.flatnonzero((numbers == 0) & (filled >= usual) & worded)
    headers = headers[headers < rows[len(rows) // 2]]
    first, last = rows[rows > headers[0]][0] if len(headers) else rows[0], rows[-1]
    while first - 1 not in (*headers[:1], -1) and filled[first - 1] and not texts[first - 1]:
        first -= 1
    while last + 1 < len(filled) and filled[last + 1] >= (max(usual, 2) if texts[last + 1] else 1):
        last += 1
    return np.arange(first, last + 1)


def _without_gaps(grid: Grid, rows: np.ndarray) -> np.ndarray:
    """A blank line is nothing, but with no dates a row of empty cells must count as a period."""
    empty = np.all(grid.kinds[rows] == EMPTY, axis=1)
    if grid.fields is not None and grid.codes.shape[1] > 1:
        blank = empty & (grid.fields[rows] <= 1)
        rows, empty = rows[~blank], empty[~blank]
    if empty.any() and (grid.is_sheet or grid.fields is not None):
        places = listing(map(grid.row_name, rows[empty][:5]), 4)
        warn(f"{grid.source}: {places} is empty, and counts as a period with no values.")
    return rows


def _counter(grid: Grid, block: Block) -> list[int]:
    """The column, if there is one, that is named for time and numbers the periods."""
    for column in range(grid.codes.shape[1] if len(block.above) else 0):
        heading = grid.text(block.above[-1], column)
        named = words.says(words.TIME, heading)
        if named or (heading and column == 0 and words.says(words.MAYBE_TIME, heading)):
            numbers = grid.lexicon.numbers[grid.codes[block.rows, column]]
            steps = np.abs(np.diff(numbers))
            whole = np.all((numbers % 1 == 0) & (np.abs(numbers) <= limits.ROWS))
            if whole and (not len(steps) or np.mean(steps <= 1) >= 0.6 and steps.any()):
                return [column]
    return []


def _refuse_unread_periods(grid: Grid, block: Block, roles: Roles) -> None:
    """Never number the rows of a file whose periods were only not understood."""
    named = [column for column, text in roles.headings.items() if words.says(words.TIME, text)]
    for column in [*named, *roles.labels]:
        kinds = grid.kinds[block.rows, column]
        labels = np.count_nonzero(kinds == TEXT) > len(kinds) / 2 and column < roles.values.min(
            initial=column + 1
        )
        if (column in named and np.any(kinds != EMPTY)) or labels:
            row = block.rows[np.argmax(kinds != EMPTY)]
            raise DataError(
                f"{grid.place(row, column)}: {grid.quote(row, column)} is not a period, and no "
                f"other row or column holds periods. {_FORMS}"
            )
