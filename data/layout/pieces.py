"""The cells of each series in a block, by period, before any is turned into a number."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge.data import limits
from dsge.data.cells.numbers import NUMBER
from dsge.data.formats.grid import Grid
from dsge.data.layout.columns import Roles, check_values
from dsge.data.layout.headers import Header, read_header
from dsge.data.layout.keys import Keys, find_keys
from dsge.data.layout.matrix import Cycle, find_cycles
from dsge.data.periods import period_index
from dsge.errors import DataError

ABSENT = -1


@dataclass(frozen=True)
class Piece:
    """Series of one frequency. `codes[t, series]` is the cell for period `start` + t, or ABSENT."""

    frequency: str
    start: int
    codes: np.ndarray
    names: list[str]


@dataclass(frozen=True)
class Table:
    """A block's rows at one frequency, with what is known of its columns."""

    grid: Grid
    frequency: str
    rows: np.ndarray
    periods: np.ndarray
    roles: Roles
    header: Header


def read_pieces(
    table: Table, above: np.ndarray, columns: np.ndarray, used: np.ndarray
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
    table: Table, keys: Keys, cycles: list[Cycle], above: np.ndarray, used: np.ndarray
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


def _laid_out(table: Table, keys: Keys, cells: np.ndarray) -> np.ndarray:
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


def _repeat(table: Table, earlier: int, later: int, keys: Keys) -> DataError:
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
