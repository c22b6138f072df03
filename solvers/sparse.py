"""Sparse matrices as a pattern and its values, and the blocks that a pattern falls into.

Only NumPy is needed until a matrix is large, so a small model pays nothing for being held so.
"""

from __future__ import annotations

from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dsge.solvers.arrays import Floats, Indices, Mask

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_DENSE = 200  # unknowns, up to which dense linear algebra is the faster


@dataclass(frozen=True)
class Pattern:
    """Where a matrix of this `shape` (m, n) has its E entries: at (rows[e], columns[e])."""

    rows: Indices
    columns: Indices
    shape: tuple[int, int]

    def dense(self, values: Floats) -> Floats:
        """(..., E) to (..., m, n)."""
        matrices = np.zeros((*values.shape[:-1], *self.shape))
        matrices[..., self.rows, self.columns] = values
        return matrices

    def sparse(self, values: NDArray[Any] | None = None) -> csr_array:
        """SciPy's matrix with these `values` (E,), or with True. Those in one place are summed."""
        from scipy.sparse import csr_array

        values = np.ones(len(self.rows), dtype=bool) if values is None else values
        places = self.rows.astype(np.int32), self.columns.astype(np.int32)
        return csr_array((values, places), shape=self.shape)

    def times(self, values: Floats, other: Floats) -> Floats:
        """The matrix with these `values` (E,) times `other` (n, k)."""
        return (self.dense if self.shape[1] <= MOST_DENSE else self.sparse)(values) @ other

    @property
    def transposed(self) -> Pattern:
        return Pattern(self.columns, self.rows, (self.shape[1], self.shape[0]))

    def only(self, kept: Mask) -> Pattern:
        """Some of the entries, in a matrix of the same shape."""
        return Pattern(self.rows[kept], self.columns[kept], self.shape)

    def part(self, rows: Indices, columns: Indices) -> tuple[Pattern, Indices]:
        """The pattern of the submatrix, and which of the entries it has."""
        row = _positions(rows, self.shape[0])[self.rows]
        column = _positions(columns, self.shape[1])[self.columns]
        kept = np.flatnonzero((row >= 0) & (column >= 0))
        return Pattern(row[kept], column[kept], (len(rows), len(columns))), kept

    def rows_with(self, marked: Mask) -> Mask:
        """(m,): the rows that have one of the `marked` (E,) entries."""
        return np.bincount(self.rows[marked], minlength=self.shape[0]) > 0

    def columns_with(self, marked: Mask) -> Mask:
        return self.transposed.rows_with(marked)

    def in_row(self, row: int) -> Indices:
        """The columns of one row's entries, in order."""
        return np.sort(self.columns[self.rows == row])

    def row_sums(self, values: NDArray[Any] | None = None) -> Floats:
        """(m,): the sum of each row's `values` (E,), or else the number of its entries."""
        return np.bincount(self.rows, values, self.shape[0]).astype(float)

    def row_maxima(self, sizes: Floats) -> Floats:
        """(m,): the largest of each row's `sizes` (E,), and 0 for an empty one."""
        largest = np.zeros(self.shape[0])
        with np.errstate(invalid="ignore"):
            np.maximum.at(largest, self.rows, sizes)
        return largest

    def column_maxima(self, sizes: Floats) -> Floats:
        return self.transposed.row_maxima(sizes)

    def partners(self) -> Indices:
        """(n,): each column's row in a largest pairing of rows with columns, or -1."""
        from scipy.sparse.csgraph import maximum_bipartite_matching

        return np.asarray(maximum_bipartite_matching(self.sparse(), perm_type="row"), np.int64)

    def spare_rows(self) -> Mask:
        """(m,): the rows that some largest pairing leaves out. Together they have fewer columns."""
        partner, spare = self.partners(), np.ones(self.shape[0], dtype=bool)
        spare[partner[partner >= 0]] = False
        while not spare[reached := partner[self.columns[spare[self.rows]]]].all():
            spare[reached] = True
        return spare


def ordered_blocks(uses: Pattern) -> list[tuple[Indices, Indices]]:
    """(rows, columns) of the smallest square blocks, each needing only those before it."""
    from scipy.sparse.csgraph import connected_components

    partner = uses.partners()
    columns = np.flatnonzero(partner >= 0)
    needs = uses.part(partner[columns], columns)[0]
    count, block = connected_components(needs.sparse(), connection="strong")
    before: dict[int, set[int]] = {b: set() for b in range(count)}
    for later, earlier in zip(
        block[needs.rows].tolist(), block[needs.columns].tolist(), strict=True
    ):
        if later != earlier:
            before[later].add(earlier)
    members = np.split(columns[np.argsort(block, kind="stable")], np.cumsum(np.bincount(block)))
    return [(partner[members[b]], members[b]) for b in TopologicalSorter(before).static_order()]


def stages(uses: Pattern) -> list[tuple[Indices, Indices]]:
    """As `ordered_blocks`, with those joined that can be solved side by side."""
    depth, row_depth = np.full(uses.shape[1], -1), np.full(uses.shape[0], -1)
    matrix = uses.sparse()
    columns_of = np.split(matrix.indices, matrix.indptr[1:-1])
    for rows, columns in ordered_blocks(uses):
        needed = np.concatenate([columns_of[row] for row in rows])
        row_depth[rows] = depth[columns] = depth[needed].max() + 1
    levels = range(depth.max(initial=-1) + 1)
    return [(np.flatnonzero(row_depth == d), np.flatnonzero(depth == d)) for d in levels]


def _positions(chosen: Indices, count: int) -> Indices:
    """(count,): where each number stands among the `chosen`, or -1."""
    positions = np.full(count, -1)
    positions[chosen] = np.arange(len(chosen))
    return positions
