"""Tables with a row for each year and a column for each quarter or month."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from dsge.data.cells import stamps as forms
from dsge.data.formats.grid import Grid
from dsge.errors import DataError

_FREQUENCIES = {forms.QUARTER: ("quarterly", 4), forms.MONTH: ("monthly", 12)}


@dataclass(frozen=True)
class Cycle:
    """The columns of one series, from the year's first quarter or month to its last."""

    frequency: str
    columns: np.ndarray


def find_cycles(
    grid: Grid, above: np.ndarray, columns: np.ndarray
) -> tuple[list[Cycle], list[int]]:
    """The full sets of quarters or months in a header, and the rows that name them."""
    best: list[Cycle] = []
    rows = []
    for row in above[-10:]:
        if cycles := _cycles(grid, row, columns):
            rows.append(int(row))
            best = max(best, cycles, key=len)
    return best, rows


def _cycles(grid: Grid, row: int, columns: np.ndarray) -> list[Cycle]:
    codes = grid.codes[row, columns]
    stamps, numbers = grid.lexicon.stamps[codes], grid.lexicon.numbers[codes]
    counted = np.isin(numbers, np.arange(1, 13))
    stamps["form"][counted] = forms.MONTH if np.any(numbers == 12) else forms.QUARTER
    stamps["part"][counted] = numbers[counted]
    if np.any((numbers > 12) & ~counted) or np.any(numbers == 5) > np.any(numbers == 12):
        stamps["form"][counted] = forms.NONE
    sets: dict[tuple[int, int], dict[int, int]] = {}
    seen: Counter[tuple[int, int]] = Counter()
    for column, (form, year, part, _) in zip(columns, stamps.tolist(), strict=True):
        if form in _FREQUENCIES and not year:
            sets.setdefault((form, seen[form, part]), {})[part] = column
            seen[form, part] += 1
    cycles = [
        Cycle(_FREQUENCIES[form][0], np.array([parts[part] for part in sorted(parts)]))
        for (form, _), parts in sets.items()
        if len(parts) == _FREQUENCIES[form][1]
    ]
    for cycle in cycles:
        if len(set(np.sign(np.diff(cycle.columns)))) > 1:
            cell = row, cycle.columns.min()
            raise DataError(
                f"{grid.place(*cell)}: the year starts with {grid.quote(*cell)}, so the calendar "
                "year of each value is unclear. Give each period a row, with its calendar year."
            )
    return cycles
