"""Long form: tell apart the series that share a column, by the labels beside their values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge.data import limits
from dsge.data.cells.names import tidy
from dsge.data.cells.numbers import EMPTY
from dsge.data.formats.grid import Grid
from dsge.data.layout import words
from dsge.data.layout.columns import Roles

_MOST_LABELS = 200
_TYPOGRAPHY = str.maketrans("–—−‘’“”", "---''\"\"")


@dataclass(frozen=True)
class Keys:
    """`groups` gives each row's place in `names`. `columns` are those that the names come from."""

    groups: np.ndarray
    names: list[str]
    columns: tuple[int, ...]


def find_keys(grid: Grid, rows: np.ndarray, periods: np.ndarray, roles: Roles) -> Keys:
    """The fewest labels, taken from the left, under which no period repeats."""
    times = pd.factorize(periods)[0]
    groups = np.zeros(len(rows), np.int64)
    repeats = _repeats(groups, times)
    chosen: dict[int, np.ndarray] = {}
    for column in _candidates(grid, rows, roles):
        # Before the value, a label makes another series even where the two never overlap.
        describes = roles.long and column < roles.values[0]
        if not repeats and not describes:
            continue
        labels = _labels(grid, rows, column, groups, times)
        if labels.max() >= max(0.9 * len(rows), 4) and times.any():
            continue  # it numbers the rows
        finer = _combined(groups, labels)
        left = _repeats(finer, times) if finer.max() > groups.max() else repeats
        dates = grid.lexicon.stamps["form"][grid.codes[rows, column]].all() and left == repeats
        if left < repeats or (describes and finer.max() > groups.max() and not dates):
            groups, repeats, chosen[int(column)] = finer, left, labels
    count = int(groups.max()) + 1
    # Remarks that happen to differ between two copies of one period do not make two series.
    shared = np.count_nonzero(np.bincount(times) > 1)
    if chosen and not roles.long and (shared < min(2, times.max() + 1) or count > 0.6 * len(rows)):
        return Keys(np.zeros_like(groups), [""], ())
    limits.check(count, limits.SERIES, "series", grid.source)
    firsts = rows[np.unique(groups, return_index=True)[1]]
    sources = [_filled(grid, rows, column)[np.searchsorted(rows, firsts)] for column in chosen]
    cells = grid.lexicon.cells
    names = [" ".join(tidy(cells[codes[g]]) for codes in sources).strip() for g in range(count)]
    if roles.long and not chosen:
        names = [_indicator(grid, rows[0], roles)]
    return Keys(groups, names, tuple(chosen))


def _candidates(grid: Grid, rows: np.ndarray, roles: Roles) -> list[int]:
    """Columns of text, and columns of numbers that are named as codes."""
    named = roles.values[: 0 if grid.across else _MOST_LABELS]
    codes = [column for column in named if words.says(words.KEY, roles.headings[column])]
    return sorted([*roles.labels[:_MOST_LABELS], *(codes if len(codes) < len(named) else ())])


def _filled(grid: Grid, rows: np.ndarray, column: int) -> np.ndarray:
    """A column's codes, with a label that heads a run of empty cells carried down over them."""
    codes, given = grid.codes[rows, column], grid.kinds[rows, column] != EMPTY
    if given[0] and not np.any(given[1:] & given[:-1]):
        return codes[np.maximum.accumulate(np.where(given, np.arange(len(rows)), 0))]
    return codes


def _labels(
    grid: Grid, rows: np.ndarray, column: int, groups: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """A number for each label. Two spellings of one are the same, unless they share a period."""
    places, codes = pd.factorize(_filled(grid, rows, column))
    if len(codes) > limits.SERIES:
        return places
    texts = [tidy(cell) for cell in grid.lexicon.cells[codes]]
    letters = [text.casefold().translate(_TYPOGRAPHY).rstrip(".") for text in texts]
    exact, loose = (
        pd.factorize(np.array(one, dtype=object))[0][places] for one in (texts, letters)
    )
    if exact.max() > loose.max() and _repeats(_combined(groups, exact), times) < _repeats(
        _combined(groups, loose), times
    ):
        return exact
    return loose


def _combined(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return pd.factorize(one * (int(other.max()) + 1) + other)[0] if other.any() else one


def _repeats(groups: np.ndarray, times: np.ndarray) -> int:
    return len(times) - len(pd.unique(groups * (int(times.max()) + 1) + times))


def _indicator(grid: Grid, row: int, roles: Roles) -> str:
    """The name of a long file's only series, where a column says what it measures."""
    for column in roles.labels:
        if words.says(words.INDICATOR, roles.headings[column]):
            return grid.text(row, column)
    return ""
