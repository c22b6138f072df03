"""Settle a file's decimal mark, from the cells that hold its values."""

import numpy as np

from dsge.data.cells.numbers import NUMBER
from dsge.data.formats.grid import Grid
from dsge.errors import DataError, warn

_CODES_FOR_MISSING = (-999.0, -9999.0, -99999.0, -999999.0, -99.99, -999.99)


def cell_values(grid: Grid, used: np.ndarray, decimal: str | None) -> np.ndarray:
    """The value of each cell in the lexicon, NaN for what is no number. `used` masks the grid."""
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
