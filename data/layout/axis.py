"""Which way the periods run, which columns hold them, and which other columns they date."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dsge.data import limits
from dsge.data import stamps as forms
from dsge.data.cells import EMPTY, NUMBER, TEXT, is_value, tidy
from dsge.data.formats.grid import STAMP, Grid
from dsge.data.layout import words
from dsge.data.stamps import CODINGS, Coding

_CANDIDATES = 12
_MOST_CODES = 40_000
_MOST_PART_COLUMNS = 40


@dataclass(frozen=True)
class Axis:
    """The period of each row, from one column, or from one of years and one of their parts.

    `stamps` has an entry for each row, and a part without a year still needs one. `heading` is the
    text above the first period, `named` whether a heading speaks of time, and `written` whether
    the periods are labels rather than bare numbers.
    """

    columns: tuple[int, ...]
    stamps: np.ndarray
    heading: str
    named: bool
    written: bool

    @cached_property
    def distinct(self) -> int:
        return len(pd.unique(self.stamps.view(np.int64)[self.stamps["year"] > 0]))


@dataclass(frozen=True)
class Region:
    """Columns dated by one axis. The grid is turned so that its periods run down."""

    grid: Grid
    axis: Axis
    columns: np.ndarray


def find_regions(grid: Grid) -> list[Region]:
    """The regions from left to right, or from top to bottom. None if nothing holds periods."""
    dated = grid.lexicon.stamps["year"] > 0
    options = _options(grid, dated)
    # A row cannot hold more periods than there are columns, which settles it for any long file.
    if not any(axis.distinct > 6 * grid.codes.shape[1] for _, axis in options):
        options += _options(grid.transposed(), dated)
    if not options:
        return []
    # Of equal merits the first wins: down before across, and left before right.
    turned, main = max(options, key=lambda option: _merit(*option))
    return _split(turned, _with_peers(turned, main, dated))


def _options(grid: Grid, dated: np.ndarray) -> list[tuple[Grid, Axis]]:
    axes = (axis_at(grid, column) for column in _candidates(grid, dated))
    return [(grid, axis) for axis in axes if axis and _dates_values(grid, axis)]


def _candidates(grid: Grid, dated: np.ndarray) -> list[int]:
    """The columns richest in periods, and those in which periods coded as numbers may stand."""
    counts = dated[grid.codes].sum(axis=0)
    richest = np.argsort(-counts, kind="stable")[:_CANDIDATES]
    has_numbers = grid.kinds == NUMBER
    numeric = np.flatnonzero(has_numbers.any(axis=0))
    named = [
        column
        for column in numeric[: 0 if grid.across else 300]
        for text in headings(grid, column, int(np.argmax(has_numbers[:, column])))[-1:]
        if words.says(words.TIME, text)
    ]
    return sorted(map(int, {*richest[counts[richest] > 0], *numeric[:3], *named[:_CANDIDATES]}))


def _dates_values(grid: Grid, axis: Axis) -> bool:
    """Whether the axis dates a table, unlike a date of release in a title."""
    if grid.across and axis.distinct < 2:
        return False
    rows = axis.stamps["form"] > 0
    numbers = grid.kinds == NUMBER
    numbers[:, : axis.columns[0] if grid.across else 0] = False
    numbers[:, list(axis.columns)] = False
    with_numbers = numbers.any(axis=1)
    count = np.count_nonzero(with_numbers & rows)
    if not count:
        return not grid.across and not with_numbers.any()
    return bool(count > 2 or count >= with_numbers.sum() / 3)


def _merit(grid: Grid, axis: Axis) -> tuple[int, bool, int]:
    weight = 6 if axis.named else 1 if words.says(words.OTHER_DATE, axis.heading) else 2
    strays = (grid.kinds[:, axis.columns[0]] == NUMBER) & (axis.stamps["form"] == 0)
    return axis.distinct * weight, axis.written, -int(strays.sum())


def _with_peers(grid: Grid, main: Axis, dated: np.ndarray) -> list[Axis]:
    """The main axis, and those of tables that stand beside it with periods of their own."""
    numbers = grid.kinds == NUMBER
    counts = dated[grid.codes].sum(axis=0)
    # A column of periods holds few other numbers.
    likely = (counts >= 2) & (counts >= (numbers & ~dated[grid.codes]).sum(axis=0))
    if not main.written and not grid.across:
        top = max(int(np.argmax(main.stamps["form"] > 0)) - 1, 0)
        heading = grid.codes[top, main.columns[0]]
        likely |= (grid.codes[top] == heading) & (grid.kinds[top] == TEXT)
    axes, taken = [main], set(main.columns)
    for column in map(int, np.flatnonzero(likely)[: limits.BLOCKS + 1]):
        axis = None if column in taken else axis_at(grid, column)
        if axis and not taken & set(axis.columns) and _is_peer(grid, axis, main):
            axes.append(axis)
            taken |= set(axis.columns)
    limits.check(len(axes), limits.BLOCKS, "blocks", grid.source)
    has_values = numbers.any(axis=0)
    has_values[list(taken)] = False
    # Of two axes with no values between them, one only repeats the other.
    groups: dict[int, Axis] = {}
    for axis in axes:
        groups.setdefault(int(has_values[: axis.columns[0]].sum()), axis)
    return [groups[place] for place in sorted(groups)]


def _is_peer(grid: Grid, axis: Axis, main: Axis) -> bool:
    def variety(one: Axis) -> float:
        return one.distinct / np.count_nonzero(one.stamps["year"])

    if words.says(words.OTHER_DATE, axis.heading) or variety(axis) < variety(main) / 2:
        return False
    if not _dates_values(grid, axis):
        return False
    alike = axis.heading == main.heading and (axis.named or not axis.heading)
    return axis.written or alike or (grid.across and axis.distinct >= min(main.distinct, 6))


def _split(grid: Grid, axes: list[Axis]) -> list[Region]:
    width = grid.codes.shape[1]
    has_values = (grid.kinds == NUMBER).any(axis=0)
    before, after = has_values[: min(axes[0].columns)], has_values[max(axes[-1].columns) + 1 :]
    if before.any() and not after.any() and not grid.across:
        cuts = [max(axis.columns) + 1 for axis in axes[:-1]]  # periods stand right of their values
    else:
        cuts = [_start(grid, axis, has_values) for axis in axes[1:]]
    return [
        Region(grid, axis, np.setdiff1d(np.arange(start, end), axis.columns))
        for axis, start, end in zip(axes, [0, *cuts], [*cuts, width], strict=True)
    ]


def _start(grid: Grid, axis: Axis, has_values: np.ndarray) -> int:
    """Where a later region begins: at its periods, or at the titles and labels before them."""
    start = min(axis.columns)
    while start and not has_values[start - 1] and (grid.across or _is_empty(grid, start - 1)):
        start -= 1
    return start


def _is_empty(grid: Grid, column: int) -> bool:
    return bool(np.all(grid.kinds[:, column] == EMPTY))


def axis_at(grid: Grid, column: int) -> Axis | None:
    """The periods that a column holds, if that is what it holds."""
    kinds = grid.kinds[:, column]
    stamps = grid.lexicon.stamps[grid.codes[:, column]]
    labels = (kinds == TEXT) & (stamps["year"] > 0)
    starts = np.flatnonzero(labels | (kinds == NUMBER))
    if not len(starts):
        return None
    above = headings(grid, column, starts[0])
    named = any(words.says(words.TIME, text) for text in above)
    small = grid.lexicon.small[grid.codes[:, column]]
    years = (kinds == NUMBER) & (stamps["form"] == forms.YEAR)
    odd = np.count_nonzero((kinds == NUMBER) & ~years & (small == 0))
    parts = np.count_nonzero((kinds == TEXT) & (stamps["form"] != forms.NONE))
    written = labels.any() or (years.any() and parts > 0)
    written = written and parts > odd and 12 * parts >= np.count_nonzero(small)
    if written and (parts >= years.sum() or _regularity(stamps[years]) > 0.6):
        _continue_with_numbers(grid, stamps, small)
    else:
        written, stamps = False, _decoded(grid, column, named)
    if not stamps["year"].any():
        return None
    axis = Axis((column,), stamps, above[-1] if above else "", named, bool(written))
    if np.count_nonzero(stamps["form"] == forms.YEAR) > 0.9 * np.count_nonzero(stamps["form"]):
        axis = _with_parts(grid, axis)
    return axis if axis.written or named or axis.distinct >= 2 + (column > 0) else None


def headings(grid: Grid, column: int, row: int) -> list[str]:
    """The texts in a column just above a row."""
    texts = (grid.text(above, column) for above in range(max(row - 30, 0), row))
    return [text for text in texts if text]


def _continue_with_numbers(grid: Grid, stamps: np.ndarray, small: np.ndarray) -> None:
    """Read the 2 and 3 below "1995 Jan" as February and March."""
    for row in np.flatnonzero(small[1:]) + 1:
        form = stamps["form"][row - 1]
        has_values = np.count_nonzero(is_value(grid.kinds[row])) > 1
        fits = form in (forms.MONTH, forms.NUMBERED) or (form == forms.QUARTER and small[row] <= 4)
        if fits and has_values and abs(small[row] - stamps["part"][row - 1]) == 1:
            stamps[row] = (form, 0, small[row], 0)


def _decoded(grid: Grid, column: int, named: bool) -> np.ndarray:
    """A column of numbers under the coding that makes them run most evenly through time."""
    stamps = np.zeros(len(grid.codes), STAMP)
    rows = np.flatnonzero(grid.kinds[:, column] == NUMBER)
    places, codes = pd.factorize(grid.codes[rows, column])
    if not 0 < len(codes) <= _MOST_CODES:
        return stamps

    def decode(coding: Coding, some: np.ndarray) -> np.ndarray:
        cells = zip(grid.lexicon.numbers[some], grid.lexicon.cells[some], strict=True)
        return np.array([coding(value, tidy(cell)) for value, cell in cells], STAMP)

    best = -1.0 if named else 0.6
    for coding in CODINGS:
        if not decode(coding, codes[:3])["form"].any():
            continue
        found = decode(coding, codes)[places]
        valid = found["form"] != forms.NONE
        # One mistyped period must not hide the column: it is named later.
        allowed = max(0.1 * len(found), 1 if len(found) > 4 else 0)
        score = _regularity(found[valid]) * valid.mean()
        if valid.all() and np.all(found["form"] == forms.YEAR) and len(codes) == 1:
            score = 1.0  # one year, which may yet have its quarters beside it
        if np.count_nonzero(~valid) <= allowed and score > best:
            best, stamps[rows] = score, found
    return stamps


def _regularity(stamps: np.ndarray) -> float:
    """The share of changes from row to row that are of one period."""
    if not len(stamps):
        return 0.0
    form, parts = stamps["form"][0], stamps["part"].astype(int)
    numbered = form in (forms.NUMBERED, forms.DASHED) and parts.max() <= 4
    per_year = 1 if form == forms.YEAR else 4 if form == forms.QUARTER or numbered else 12
    steps = np.abs(np.diff(stamps["year"].astype(int) * per_year + parts))
    steps = steps[steps > 0]
    if not len(steps):
        return 0.0
    return max(float(np.mean(steps == step)) for step in ((1, 3, 12) if per_year == 12 else (1,)))


def _with_parts(grid: Grid, years: Axis) -> Axis:
    """The years joined with the column, if any, that holds quarters or months."""
    column = years.columns[0]
    reach = 2 if grid.across else _MOST_PART_COLUMNS
    others = range(max(column - reach, 0), min(column + reach + 1, grid.codes.shape[1]))
    start = int(np.argmax(years.stamps["year"] > 0))
    found = {other: _parts(grid, other, start) for other in others if other != column}
    found = {other: parts for other, parts in found.items() if parts["part"].any()}
    if not found:
        return years

    def merit(other: int) -> tuple[bool, int, int]:
        distance = abs(other - column - 0.25)
        return distance < 2.5, len(np.unique(found[other]["part"])), -round(4 * distance)

    best = max(found, key=merit)
    stamps, has_part = found[best], grid.kinds[:, best] != EMPTY
    stamps[~has_part] = years.stamps[~has_part]
    stamps["year"] = np.where(stamps["form"] != forms.NONE, years.stamps["year"], 0)
    # A year that cannot be read is not the year above it.
    stamps[(grid.kinds[:, column] != EMPTY) & (years.stamps["year"] == 0)] = 0
    return Axis((column, best), stamps, years.heading, years.named, written=True)


def _parts(grid: Grid, column: int, start: int) -> np.ndarray:
    """A column's quarters or months, or no stamps if it holds something else."""
    nothing = np.zeros(len(grid.codes), STAMP)
    stamps = grid.lexicon.stamps[grid.codes[:, column]]
    stamps[stamps["year"] > 0] = 0
    heading = (headings(grid, column, start) or [""])[-1]
    named = words.says(words.TIME, heading)
    if named or words.says(words.MAYBE_TIME, heading):
        form = forms.QUARTER if words.says(words.QUARTER, heading) else forms.NUMBERED
        form = forms.MONTH if words.says(words.MONTH, heading) else form
        small = grid.lexicon.small[grid.codes[:, column]]
        small[small > (4 if form == forms.QUARTER else 12)] = 0
        steps = np.abs(np.diff(small[small > 0]))
        only_small = np.all(small[grid.kinds[:, column] == NUMBER] > 0)
        cycles = only_small and steps.any() and np.mean(np.isin(steps[steps > 0], (1, 3, 11))) > 0.9
        if named or cycles:
            stamps["form"][small > 0], stamps["part"][small > 0] = form, small[small > 0]
    parts = stamps["part"][start:]
    filled = np.count_nonzero(grid.kinds[start:, column] != EMPTY)
    if np.count_nonzero(stamps["form"][start:]) <= 0.6 * filled:
        return nothing
    # M1, M2 and M3 are more often money than months, and I alone is an industry.
    least = 5 if np.any(stamps["form"] == forms.MONTH) else 2
    plausible = named or not heading or len(np.unique(parts[parts > 0])) >= least
    return stamps if plausible else nothing
