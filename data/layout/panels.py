"""Which way the periods run, and which columns belong to each column of periods."""

from dataclasses import dataclass

import numpy as np

from dsge.data import limits
from dsge.data.cells.numbers import EMPTY, NUMBER, TEXT
from dsge.data.formats.grid import Grid
from dsge.data.layout import words
from dsge.data.layout.axis import Axis, axis_at, headings

_CANDIDATES = 12


@dataclass(frozen=True)
class Panel:
    """Columns dated by one axis. The grid is turned so that its periods run down."""

    grid: Grid
    axis: Axis
    columns: np.ndarray


def find_panels(grid: Grid) -> list[Panel]:
    """The panels from left to right, or from top to bottom. None if nothing holds periods."""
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


def _split(grid: Grid, axes: list[Axis]) -> list[Panel]:
    width = grid.codes.shape[1]
    has_values = (grid.kinds == NUMBER).any(axis=0)
    before, after = has_values[: min(axes[0].columns)], has_values[max(axes[-1].columns) + 1 :]
    if before.any() and not after.any() and not grid.across:
        cuts = [max(axis.columns) + 1 for axis in axes[:-1]]  # periods stand right of their values
    else:
        cuts = [_start(grid, axis, has_values) for axis in axes[1:]]
    return [
        Panel(grid, axis, np.setdiff1d(np.arange(start, end), axis.columns))
        for axis, start, end in zip(axes, [0, *cuts], [*cuts, width], strict=True)
    ]


def _start(grid: Grid, axis: Axis, has_values: np.ndarray) -> int:
    """Where a later panel begins: at its periods, or at the titles and labels before them."""
    start = min(axis.columns)
    while start and not has_values[start - 1] and (grid.across or _is_empty(grid, start - 1)):
        start -= 1
    return start


def _is_empty(grid: Grid, column: int) -> bool:
    return bool(np.all(grid.kinds[:, column] == EMPTY))
