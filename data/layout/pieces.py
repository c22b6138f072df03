"""The cells of each series in a block, by period, before any is turned into a number.

A series is usually a column. In long form several share one, and the labels beside the values, its
*keys*, tell them apart. Under a row for each year, a series is a *cycle* of 4 or 12 columns.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge.data import limits
from dsge.data import stamps as forms
from dsge.data.cells import EMPTY, NUMBER, tidy
from dsge.data.formats.grid import Grid
from dsge.data.layout import words
from dsge.data.layout.columns import Header, Roles, check_values, read_header
from dsge.data.periods import period_index
from dsge.errors import DataError

ABSENT = -1  # in place of a cell's code
_MOST_LABELS = 200
_TYPOGRAPHY = str.maketrans("–—−‘’“”", "---''\"\"")
_FREQUENCIES = {forms.QUARTER: ("quarterly", 4), forms.MONTH: ("monthly", 12)}


@dataclass(frozen=True)
class Piece:
    """Series of one frequency. `codes[t, series]` is the cell for period `start` + t, or ABSENT."""

    frequency: str
    start: int
    codes: np.ndarray
    names: list[str]


@dataclass(frozen=True)
class DatedRows:
    """A block's rows at one frequency, with what is known of its columns."""

    grid: Grid
    frequency: str
    rows: np.ndarray
    periods: np.ndarray
    roles: Roles
    header: Header


@dataclass(frozen=True)
class Keys:
    """`groups` gives each row's place in `names`. `columns` are those that the names come from."""

    groups: np.ndarray
    names: list[str]
    columns: tuple[int, ...]


@dataclass(frozen=True)
class Cycle:
    """The columns of one series, from the year's first quarter or month to its last."""

    frequency: str
    columns: np.ndarray


def read_pieces(
    table: DatedRows, above: np.ndarray, columns: np.ndarray, used: np.ndarray
) -> tuple[list[Piece], Keys]:
    """The table's series. The cells that hold their values are marked in `used`."""
    grid, roles = table.grid, table.roles
    keys = find_keys(grid, table.rows, table.periods, roles)
    headed = dict(zip(roles.values.tolist(), table.header.names, strict=True))
    values = [column for column in headed if column not in keys.columns]
    cycles, part_rows = (
        find_cycles(grid, above, columns) if table.frequency == "annual" else ([], [])
    )
    pieces = list(_from_cycles(table, keys, cycles, np.setdiff1d(above, part_rows), used))
    in_cycles = {int(column) for cycle in cycles for column in cycle.columns}
    if rest := [column for column in values if column not in in_cycles]:
        alone = len(rest) == 1 and not cycles
        names = [headed[c] or (grid.title if alone else grid.column_name(c)) for c in rest]
        check_values(grid, table.rows, np.array(rest), names)
        used[np.ix_(table.rows, rest)] = True
        codes = _laid_out(table, keys, grid.codes[np.ix_(table.rows, rest)])
        start = int(table.periods.min())
        pieces.append(Piece(table.frequency, start, codes, _named(keys, names, alone)))
    return pieces, keys


def _from_cycles(
    table: DatedRows, keys: Keys, cycles: list[Cycle], above: np.ndarray, used: np.ndarray
) -> Iterator[Piece]:
    grid = table.grid
    for cycle in cycles:
        peers = np.array([one.columns.min() for one in cycles if one.frequency == cycle.frequency])
        name = grid.title
        if len(peers) > 1:
            place = np.flatnonzero(peers == cycle.columns.min())[0]
            name = read_header(grid, above, peers, ()).names[place] or name
        count = len(cycle.columns)
        check_values(grid, table.rows, cycle.columns, [name] * count)
        used[np.ix_(table.rows, cycle.columns)] = True
        years = _laid_out(table, keys, grid.codes[np.ix_(table.rows, cycle.columns)])
        codes = (
            years.reshape(len(years), -1, count).transpose(0, 2, 1).reshape(len(years) * count, -1)
        )
        # The first and last years are seldom whole.
        known = np.flatnonzero(((codes >= 0) & (grid.lexicon.kinds[codes] == NUMBER)).any(axis=1))
        if len(known):
            start = int(table.periods.min()) * count + int(known[0])
            names = _named(keys, [name], alone=len(peers) == 1)
            yield Piece(cycle.frequency, start, codes[known[0] : known[-1] + 1], names)


def _laid_out(table: DatedRows, keys: Keys, cells: np.ndarray) -> np.ndarray:
    """Cells (row, column) as (period, key × column)."""
    times = table.periods - table.periods.min()
    shape = (int(times.max()) + 1, len(keys.names), cells.shape[1])
    limits.check(shape[1] * shape[2], limits.SERIES, "series", table.grid.source)
    limits.check(shape[0] * shape[1] * shape[2], limits.CELLS, "values", table.grid.source)
    slots = times * shape[1] + keys.groups
    if np.bincount(slots).max() > 1:
        again = int(np.argmax(pd.Index(slots).duplicated()))
        raise _repeat(table, int(np.argmax(slots == slots[again])), again, keys)
    codes = np.full(shape, ABSENT, np.int32)
    codes[times, keys.groups] = cells
    return codes.reshape(shape[0], -1)


def _repeat(table: DatedRows, earlier: int, later: int, keys: Keys) -> DataError:
    grid = table.grid
    period = period_index(table.frequency, table.periods[[later]])[0]
    name = keys.names[keys.groups[later]]
    places = " and ".join(grid.row_name(table.rows[one]) for one in (earlier, later))
    series = f" of '{name}'" if name else ""
    return DataError(
        f"{grid.source}: period {period}{series} comes twice, in {places}. Remove one or correct "
        "its period. If they belong to different series, add a column that names each."
    )


def _named(keys: Keys, names: list[str], alone: bool) -> list[str]:
    if alone and (keys.columns or keys.names[0]):
        return [key or names[0] for key in keys.names]
    return [f"{key} {name}".strip() for key in keys.names for name in names]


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
    if exact.max() <= loose.max():
        return loose
    return min(loose, exact, key=lambda labels: _repeats(_combined(groups, labels), times))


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
