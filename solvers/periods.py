"""Linear systems over many periods of a large model, solved period by period.

Sparse LU of the whole stacked matrix would fill in beyond any memory. But it is block tridiagonal,
C x(t-1) + B x(t) + A x(t+1) = r(t), and few equations have leads and few variables lags. From the
last period back, M(t) = B - A M(t+1)⁻¹ C differs from B only in those rows and columns.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.linalg import LinearOperator, SuperLU, gmres, splu

from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.sparse import Pattern

MOST_COUPLING = 250_000  # equations with a lead, times variables with a lag
_RESIDUAL, _SPOILED = 1e-9, 1e-4  # relative to the right side
_KRYLOV_STEPS = 25
_ALIKE = 1e-2


class _Period(NamedTuple):
    """C, B, A and M, and the `factors` of M with its rows in this `order`."""

    lag: csr_array
    own: csr_array
    lead: csr_array
    block: csr_array
    order: Indices
    factors: SuperLU

    def solve(self, right: Floats) -> Floats:
        return np.asarray(self.factors.solve(right[self.order]))


class ByPeriods:
    """Solves matrices of one pattern, with blocks of `size` rows, as Newton's method meets them.

    Factors need only be near enough to precondition GMRES. So those of one period serve its like
    neighbours, and those of one matrix the next, until GMRES is slow. Rows must be of size 1.
    """

    def __init__(self, size: int) -> None:
        self._size, self._periods = size, list[_Period]()

    def __call__(self, matrix: csc_array, right: Floats) -> Floats:
        """The solution. As from SuperLU, a RuntimeError says that a block is singular."""
        rows = csr_array(matrix)
        sweep = LinearOperator(rows.shape, self._sweep, dtype=float)
        for renew in (False, True) if self._periods else (True,):
            if renew:
                self._factorize(rows, _ALIKE)
            solution, unfinished = gmres(
                rows, right, rtol=_RESIDUAL, restart=_KRYLOV_STEPS, maxiter=2, M=sweep
            )
            if not unfinished:
                return np.asarray(solution)
        self._factorize(rows, 0.0)
        solution = self._sweep(right)
        if not np.linalg.norm(rows @ solution - right) <= _SPOILED * np.linalg.norm(right):
            raise RuntimeError("A block is nearly singular.")
        return solution

    def _factorize(self, matrix: csr_array, alike: float) -> None:
        self._periods, size, settled = [], self._size, False
        found: list[_Period] = []
        for first in reversed(range(0, matrix.shape[0], size)):
            rows, end = matrix[first : first + size], first + size
            lag, lead = rows[:, max(first - size, 0) : first], rows[:, end : end + size]
            own = block = rows[:, first:end]
            if found and settled and _gap(own, found[-1].own) < alike:
                found.append(found[-1]._replace(lag=lag, lead=lead))
                continue
            if found:
                later = found[-1]
                leading = np.flatnonzero(np.diff(lead.indptr))
                states = np.unique(later.lag.indices)
                passed = lead[leading] @ later.solve(later.lag[:, states].toarray())
                places = np.repeat(leading, len(states)), np.tile(states, len(leading))
                block = own - Pattern(*places, own.shape).sparse(passed.ravel())
                settled = _gap(block, later.block) < alike / 10
            order = _regular_diagonal(block)
            factors = splu(csc_array(block[order]), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
            found.append(_Period(lag, own, lead, block, order, factors))
        self._periods = found[::-1]

    def _sweep(self, right: Floats) -> Floats:
        parts = np.split(right.ravel(), range(self._size, len(right), self._size))
        later = np.zeros(0)
        for t, period in reversed([*enumerate(self._periods)]):
            later = parts[t] = period.solve(parts[t] - period.lead @ later)
        for t, period in enumerate(self._periods[1:], 1):
            parts[t] = parts[t] - period.solve(period.lag @ parts[t - 1])
        return np.concatenate(parts)


def _gap(one: csr_array, other: csr_array) -> float:
    return float(abs(one - other).max()) if one.shape == other.shape else np.inf


def _regular_diagonal(block: csr_array) -> Indices:
    """An order of the rows that puts large entries on the diagonal, where SuperLU seeks pivots."""
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    costs = abs(block)
    costs.eliminate_zeros()
    costs.data = np.round(np.log2(costs.data.max(initial=1.0) / costs.data)) + 1
    try:
        rows, columns = min_weight_full_bipartite_matching(costs)
    except ValueError as error:
        raise RuntimeError("The matrix is singular.") from error
    return np.asarray(rows[np.argsort(columns)])
