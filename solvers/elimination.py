"""Gaussian elimination of a large sparse matrix, down to a small dense core.

SuperLU takes only square, regular matrices. A model's may be neither, and then its rank and null
spaces are what explains the failure. So pivots are taken only while they are safe and cheap, and
all that is doubtful is left in the core, for LAPACK.

Each round takes many pivots that share no row or column with one another's entries, so that they
form a diagonal D (Davis and Yew, 1990). Then [[D, U], [L, R]] becomes R - L D⁻¹ U, in one product.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.sparse import MOST_DENSE, Pattern

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_THRESHOLD = 0.1  # of a pivot, relative to the largest entry in its column
_LEAST_PIVOT = 1e-4  # far above the rounding errors that stand for zeros in a singular matrix
_SUSPECT = 1e-4  # a singular value of the core above this is no such error
_MOST_SPARE = 500
_FEW, _CROWDED = 100, 0.25  # columns, or a share of entries, that LAPACK takes faster than rounds


@dataclass(frozen=True)
class Round:
    """k pivots at (`rows`, `columns`). `lower` (m, k) is L D⁻¹, and `upper` (k, n) is D⁻¹ U."""

    rows: Indices
    columns: Indices
    pivots: Floats
    lower: csr_array
    upper: csr_array


class Elimination:
    """A matrix (m, n), with entries of size 1 or less, after eliminating some of its columns.

    Those are taken from `among` (n,): while that pays, or if `thorough` as many as is safe. The
    `rows` and `columns` that are left hold the `core`. A small matrix is its own core.
    """

    def __init__(
        self, pattern: Pattern, values: Floats, among: Mask | None = None, *, thorough: bool = False
    ) -> None:
        self.shape, self.rounds = pattern.shape, list[Round]()
        rows, columns = (np.ones(count, dtype=bool) for count in self.shape)
        if min(self.shape) > MOST_DENSE:
            among = columns if among is None else among
            pattern, values = pattern.only(values != 0), values[values != 0]
            while thorough or _is_sparse(pattern, rows, among & columns):
                if not len(chosen := _pivots(pattern, np.abs(values), among)):
                    break
                rows[pattern.rows[chosen]] = columns[pattern.columns[chosen]] = False
                pattern, values = self._round(pattern, values, chosen)
        self.rows, self.columns = np.flatnonzero(rows), np.flatnonzero(columns)
        self._left = pattern, values

    def core(self, columns: Indices | None = None) -> Floats:
        """The rows that are left, in the columns that are left or in some of them, in order."""
        pattern, values = self._left
        if not self.rounds and (columns is None or len(columns) == self.shape[1]):
            return pattern.dense(values)
        part, kept = pattern.part(self.rows, self.columns if columns is None else columns)
        return part.dense(values[kept])

    def pivots(self) -> tuple[Indices, Indices]:
        """Their rows and their columns, in the order in which they were taken."""
        rows, columns = np.hstack(
            [np.zeros((2, 0), int), *([r.rows, r.columns] for r in self.rounds)]
        )
        return rows, columns

    def least_squares(self, right: Floats, tolerance: float) -> Floats:
        """The shortest x (n, k) that brings A x nearest to `right` (m, k).

        Singular values below the `tolerance` count as zero. If very many rows are spare and no x
        fits them all, only the core's rows share the misfit.
        """
        if not self.rounds:
            options: dict[str, Any] = {"lapack_driver": "gelsy", "check_finite": False}
            return scipy.linalg.lstsq(self.core(), right, tolerance, **options)[0]
        left, values, directions, rank = self._decomposed(self.core(), tolerance)
        if 0 < len(left) - rank <= _MOST_SPARE:
            vanishing = np.linalg.qr(left[:, :rank], mode="complete")[0][:, rank:]
            out_of_reach = np.linalg.qr(self.combined(vanishing))[0]
            right = right - out_of_reach @ (out_of_reach.T @ right)
        right = self._reduced(right)
        in_core = directions[:, :rank] @ (left[:, :rank].T @ right[self.rows] / values[:rank, None])
        solution = self.completed(self.columns, in_core, right)
        free = np.linalg.qr(self.completed(self.columns, directions[:, rank:]))[0]
        return np.asarray(solution - free @ (free.T @ solution))

    def solve(self, right: Floats) -> tuple[Floats, float]:
        """A⁻¹ `right` (n, k) for a square matrix, and the sign of det A, or 0 and 0 if singular."""
        core, right = self.core(), self._reduced(right)
        if not (sign := np.linalg.slogdet(core)[0]):
            return np.zeros_like(right), 0.0
        partner = np.empty(len(right), dtype=np.int64)
        partner[self.columns] = self.rows
        for step in self.rounds:
            partner[step.columns], sign = step.rows, sign * np.sign(step.pivots).prod()
        solution = self.completed(self.columns, np.linalg.solve(core, right[self.rows]), right)
        return solution, sign * _parity(partner)

    def regular_part(self, tolerance: float) -> tuple[Indices, Indices]:
        """The rows and the columns, in order, of the largest submatrix that is regular."""
        core, rows, columns = self.core(), np.zeros(0, int), np.zeros(0, int)
        if core.size:
            triangle, order = scipy.linalg.qr(core, mode="r", pivoting=True)
            rank = int((np.abs(np.diag(triangle)) > tolerance).sum())
            if self.rounds:
                rank = min(rank, self._decomposed(core, tolerance)[3])
            columns = np.sort(order[:rank])
            rows = scipy.linalg.qr(core[:, columns].T, mode="r", pivoting=True)[1][:rank]
        taken = self.pivots()
        return np.union1d(taken[0], self.rows[rows]), np.union1d(taken[1], self.columns[columns])

    def completed(
        self, columns: Indices, values: NDArray[Any], right: Floats | None = None
    ) -> NDArray[Any]:
        """x (n, k), from its `values` in some of the core's `columns` and 0 in the others.

        The pivots' rows of A x are then 0, or those of `right` (m, k) as elimination left it.
        """
        whole = np.zeros((self.shape[1], values.shape[1]), dtype=values.dtype)
        whole[columns] = values
        for step in reversed(self.rounds):
            given = 0.0 if right is None else right[step.rows] / step.pivots[:, None]
            whole[step.columns] = given - step.upper @ whole
        return whole

    def combined(self, weights: NDArray[Any]) -> NDArray[Any]:
        """(m, k): the combinations of the matrix's rows that are these (rows, k) of the core's."""
        whole = np.zeros((self.shape[0], weights.shape[1]), dtype=weights.dtype)
        whole[self.rows] = weights
        for step in reversed(self.rounds):
            whole[step.rows] = -(step.lower.T @ whole)
        return whole

    def _reduced(self, right: Floats) -> Floats:
        for step in self.rounds:
            right = right - step.lower @ right[step.rows]
        return right

    def _decomposed(self, core: Floats, tolerance: float) -> tuple[Floats, Floats, Floats, int]:
        """U, s and the square V of the core, and its rank as a part of the whole matrix.

        The whole matrix's inverse has the term v u' / s, with u and v continued over the pivots.
        So its own singular value is s / (|u| |v|), which may be far smaller than s.
        """
        left, values, right = np.linalg.svd(core, full_matrices=len(core) < core.shape[1])
        small = np.flatnonzero(values < _SUSPECT)
        lengths = np.linalg.norm(self.combined(left[:, small]), axis=0)
        lengths *= np.linalg.norm(self.completed(self.columns, right.T[:, small]), axis=0)
        lost = small[values[small] <= tolerance * lengths]
        return left, values, right.T, int(lost.min(initial=len(values)))

    def _round(self, pattern: Pattern, values: Floats, chosen: Indices) -> tuple[Pattern, Floats]:
        rows, columns, pivots = pattern.rows[chosen], pattern.columns[chosen], values[chosen]
        (m, n), count = self.shape, len(chosen)
        by_row, by_column = np.full(m, -1), np.full(n, -1)
        by_row[rows] = by_column[columns] = np.arange(count)
        i, j = by_row[pattern.rows], by_column[pattern.columns]
        below, beside, rest = (i < 0) & (j >= 0), (i >= 0) & (j < 0), (i < 0) & (j < 0)
        lower = Pattern(pattern.rows[below], j[below], (m, count))
        upper = Pattern(i[beside], pattern.columns[beside], (count, n))
        multipliers = lower.sparse(values[below] / pivots[lower.columns])
        after = pattern.only(rest).sparse(values[rest]) - multipliers @ upper.sparse(values[beside])
        scaled = upper.sparse(values[beside] / pivots[upper.rows])
        self.rounds.append(Round(rows, columns, pivots, multipliers, scaled))
        places = np.repeat(np.arange(m), np.diff(after.indptr)), after.indices.astype(np.int64)
        return Pattern(*places, self.shape), after.data


def _parity(permutation: Indices) -> int:
    from scipy.sparse.csgraph import connected_components

    count = len(permutation)
    cycles = connected_components(Pattern(np.arange(count), permutation, (count, count)).sparse())
    return -1 if (count - cycles[0]) % 2 else 1


def _is_sparse(pattern: Pattern, rows: Mask, columns: Mask) -> bool:
    entries = columns[pattern.columns].sum()
    return bool(columns.sum() > _FEW and entries < _CROWDED * rows.sum() * columns.sum())


def _pivots(pattern: Pattern, sizes: Floats, among: Mask) -> Indices:
    """Entries for one round: large in their column, and with little fill by Markowitz's count."""
    rows, columns = pattern.rows, pattern.columns
    least = np.maximum(_THRESHOLD * pattern.column_maxima(sizes), _LEAST_PIVOT)
    safe = np.flatnonzero(among[columns] & (sizes >= least[columns]))
    if not len(safe):
        return safe
    in_row, in_column = pattern.row_sums(), pattern.transposed.row_sums()
    fill = (in_row[rows[safe]] - 1) * (in_column[columns[safe]] - 1)
    cheap = fill <= 4 * fill.min() + 64
    # Ties are scrambled, or else a chain of equations would give up one pivot a round.
    best = safe[cheap][np.lexsort((safe[cheap] * 0.6180339887498949 % 1, fill[cheap]))]
    for places in (columns, rows):
        best = best[np.sort(np.unique(places[best], return_index=True)[1])]
    crossing = pattern.part(rows[best], columns[best])[0]
    earlier, later = np.sort([crossing.rows, crossing.columns], axis=0)
    earlier, later = earlier[earlier != later], later[earlier != later]
    taken, undecided = np.zeros(len(best), dtype=bool), np.ones(len(best), dtype=bool)
    while undecided.any():
        first = undecided.copy()
        first[later[undecided[earlier]]] = False
        taken |= first
        undecided[first] = undecided[later[first[earlier]]] = False
    return best[taken]
