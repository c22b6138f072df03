"""Every series in a grid, as a table for each frequency."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
import pandas as pd

from dsge.data import limits
from dsge.data.cells import EMPTY, NUMBER, shortened
from dsge.data.formats.grid import Grid, cell_values
from dsge.data.layout.axis import Region, find_regions
from dsge.data.layout.blocks import RowBlock, by_frequency, find_blocks, undated_block
from dsge.data.layout.columns import (
    Header,
    Roles,
    check_widths,
    find_roles,
    read_header,
    text_columns,
    title_of,
)
from dsge.data.layout.pieces import ABSENT, DatedRows, Piece, read_pieces
from dsge.data.periods import PER_YEAR, UNDATED, period_index, ranges, span
from dsge.data.sources import Reading
from dsge.errors import DataError, listing, warn


@dataclass(frozen=True)
class Contents:
    """A file's series at one frequency, with what else was seen in it."""

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    text_columns: dict[str, str] = field(default_factory=dict)


@dataclass
class _Findings:
    """What has been read so far: each piece with its block's title, and the cells they use."""

    used: np.ndarray
    pieces: list[tuple[Piece, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    text_columns: dict[str, str] = field(default_factory=dict)

    def add(self, table: DatedRows, above: np.ndarray, columns: np.ndarray, title: str) -> None:
        grid, roles = table.grid, table.roles
        pieces, keys = read_pieces(table, above, columns, self.used.T if grid.across else self.used)
        self.pieces += [(piece, title) for piece in pieces]
        size = sum(piece.codes.size for piece, _ in self.pieces)
        limits.check(size, limits.CELLS, "values", grid.source)
        if keys.columns:
            named = (roles.headings[one] or grid.column_name(one) for one in keys.columns)
            self.notes.append(f"Series are named by {listing(map(shortened, named))}.")
        else:
            self.text_columns |= text_columns(grid, table.rows, roles)


def read_contents(grid: Grid, reading: Reading) -> Contents:
    """The series at the wanted frequency if the grid has it, or else at the preferred one."""
    found = _Findings(np.zeros(grid.codes.shape, dtype=bool))
    regions = find_regions(grid)
    for region in regions:
        _read_region(region, reading, found)
    if not regions:
        _read_undated(grid, found)
    has_numbers = grid.lexicon.kinds == NUMBER
    present = {p.frequency for p, _ in found.pieces if has_numbers[np.maximum(p.codes, 0)].any()}
    if not present:
        example = next(iter(found.text_columns.items()), None)
        hint = (
            f" Column '{example[0]}' holds text, such as '{shortened(example[1])}'."
            if example
            else ""
        )
        raise DataError(f"{grid.source} has no numbers beside its periods.{hint}")
    frequency, *others = (
        f for f in dict.fromkeys((reading.frequency, *PER_YEAR, UNDATED)) if f in present
    )
    if others:
        found.notes.append(f"There are also {listing(others)} values: choose with --frequency.")
    if found.text_columns:
        found.notes.append(f"Left out as text: {listing(map(shortened, found.text_columns))}.")
    pieces = [(piece, title) for piece, title in found.pieces if piece.frequency == frequency]
    if others:
        pieces = [(_without_blanks(piece, grid), title) for piece, title in pieces]
    frame = _frame(pieces, cell_values(grid, found.used, reading.decimal), grid.source)
    return Contents(frame, tuple(dict.fromkeys(found.notes)), found.text_columns)


def _read_region(region: Region, reading: Reading, found: _Findings) -> None:
    grid, axis = region.grid, region.axis
    blocks, line = find_blocks(region, reading)
    direction = "across" if grid.across else "down"
    found.notes.append(f"Periods run {direction} {listing(map(grid.column_name, axis.columns))}.")
    for block, above, roles in _headed(region, blocks):
        check_widths(grid, block.rows, above, roles.values)
        header = read_header(grid, above, roles.values, axis.columns)
        title = _title(region, block, header)
        for frequency, dated in by_frequency(region, line, block.rows, reading.frequency).items():
            found.add(
                DatedRows(grid, frequency, *dated, roles, header), above, region.columns, title
            )


def _headed(region: Region, blocks: list[RowBlock]) -> Iterator[tuple[RowBlock, np.ndarray, Roles]]:
    """Each block with the rows of its header: its own, or else those of the block before it."""
    grid = region.grid
    above = np.array([], dtype=int)
    for block in blocks:
        cells = grid.kinds[np.ix_(block.above, region.columns)]
        above = block.above if cells.any() or not len(above) else above
        roles = find_roles(grid, block.rows, region.columns, above)
        if grid.across:  # numbers above the periods belong to the titles
            roles = replace(roles, values=roles.values[roles.values > region.axis.columns[0]])
        yield block, above, roles


def _title(region: Region, block: RowBlock, header: Header) -> str:
    grid, first = region.grid, min(region.axis.columns)
    if not grid.across:
        return title_of(grid, block.above, header.row, sorted([first, *region.columns[:20]]))
    lines = region.columns[region.columns < first]
    return title_of(grid.transposed(), lines, None, range(min(len(grid.codes), 20)))


def _read_undated(grid: Grid, found: _Findings) -> None:
    block, roles, periods = undated_block(grid)
    check_widths(grid, block.rows, block.above, roles.values)
    header = read_header(grid, block.above, roles.values, ())
    found.add(
        DatedRows(grid, UNDATED, block.rows, periods, roles, header), block.above, roles.values, ""
    )
    found.notes.append("There are no dates, so periods are counted.")


def _without_blanks(piece: Piece, grid: Grid) -> Piece:
    """A piece without the series that are only given at another frequency."""
    filled = (grid.lexicon.kinds[np.maximum(piece.codes, 0)] != EMPTY).any(axis=0)
    return replace(piece, codes=piece.codes[:, filled], names=list(compress(piece.names, filled)))


def _frame(pieces: list[tuple[Piece, str]], values: np.ndarray, source: str) -> pd.DataFrame:
    start = min(piece.start for piece, _ in pieces)
    end = max(piece.start + len(piece.codes) for piece, _ in pieces)
    index = span(*period_index(pieces[0][0].frequency, np.array([start, end - 1])))
    names = _distinct_names(pieces, source)
    limits.check(len(index) * len(names), limits.CELLS, "values", source)
    codes, column = np.full((len(index), len(names)), ABSENT, np.int32), 0
    for piece, _ in pieces:
        rows, columns = piece.codes.shape
        codes[piece.start - start :][:rows, column : column + columns] = piece.codes
        column += columns
    _warn_of_skips(codes != ABSENT, index, names, source)
    return pd.DataFrame(values[np.maximum(codes, 0)], index, names, copy=False)


def _distinct_names(pieces: list[tuple[Piece, str]], source: str) -> list[str]:
    """The first series of a name keeps it, and each later one gets its block's title or a count."""
    names: dict[str, str] = {}
    copies: dict[str, int] = {}
    for piece, title in pieces:
        earlier = {name for name in piece.names if name in names}
        for name in piece.names:
            unique = f"{name} ({title})" if name in earlier and title else name
            while unique in names:
                copies[name] = copies.get(name, 1) + 1
                unique = f"{name} ({copies[name]})"
            names[unique] = name
    if renamed := [
        f"'{shortened(unique, 60)}'" for unique, name in names.items() if unique != name
    ]:
        warn(f"{source} has several series of one name. After the first: {listing(renamed, 3)}.")
    return list(names)


def _warn_of_skips(listed: np.ndarray, index: pd.Index, names: list[str], source: str) -> None:
    begun = np.logical_or.accumulate(listed, axis=0)
    unfinished = np.logical_or.accumulate(listed[::-1], axis=0)[::-1]
    skipped = begun & unfinished & ~listed
    if skipped.any():
        columns = np.flatnonzero(skipped.any(axis=0))
        which = (
            "" if len(columns) == len(names) else f" in {listing((names[c] for c in columns), 3)}"
        )
        periods = ranges(index[skipped.any(axis=1)])
        warn(f"{source} skips {periods}{which}. Skipped periods count as missing values.")
