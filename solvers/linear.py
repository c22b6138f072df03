"""Linear rational-expectations systems of any size, each reduced to a small core for QZ."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from dsge.solvers import qz
from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.elimination import Elimination
from dsge.solvers.sparse import MOST_DENSE, Pattern, ordered_blocks

_SINGULAR, _SUSPECT = 1e-13, 1e-4  # singular values: of the system, and of its core
_GENERIC_POINTS = (0.8371, -0.6129)


class Block(IntEnum):
    """For a variable, also the power of z that it takes in lead z² + current z + lag."""

    LAG = 0
    CURRENT = 1
    LEAD = 2
    SHOCK = 3


@dataclass(frozen=True)
class DatedPattern:
    """Where lead E x(t+1) + current x(t) + lag x(t-1) + impact e(t) = 0 has its E coefficients.

    `blocks`, `rows` and `columns` are each (E,), and there are `size` equations and variables. A
    root is stable if its modulus is below `stable_radius`.
    """

    blocks: Indices
    rows: Indices
    columns: Indices
    size: int
    shocks: int
    stable_radius: float = qz.STABLE_RADIUS

    @cached_property
    def states(self) -> Indices:
        """The variables with a lag."""
        return np.unique(self.columns[self.blocks == Block.LAG])

    @cached_property
    def forward(self) -> Indices:
        """The variables with a lead."""
        return np.unique(self.columns[self.blocks == Block.LEAD])

    @cached_property
    def of_variables(self) -> Mask:
        """(E,): the coefficients that are not those of shocks."""
        return np.asarray(self.blocks != Block.SHOCK)

    @cached_property
    def uses(self) -> Pattern:
        """The entries `of_variables`, whatever their date. So some share a place."""
        return Pattern(self.rows, self.columns, (self.size, self.size)).only(self.of_variables)

    @cached_property
    def wide(self) -> Pattern:
        """[lag | current | lead | impact]."""
        shape = self.size, Block.SHOCK * self.size + self.shocks
        return Pattern(self.rows, self.blocks * self.size + self.columns, shape)

    @cached_property
    def bundled(self) -> DatedPattern:
        """The same system with as few states and forward-looking variables as its pattern allows.

        Where many lags enter few equations, as last period's inputs enter production, each of
        those equations gets a new variable s(t) = lag x(t), and has s(t-1) in their place. Leads
        are treated alike. The entries keep their order, and the new ones come last: see `padded`.
        """
        if self.size <= MOST_DENSE:
            return self
        blocks, rows, size = self.blocks.copy(), self.rows.copy(), self.size
        added = list[tuple[int, int, int]]()
        for block in (Block.LAG, Block.LEAD):
            dated = self.blocks == block
            spare = Pattern(self.columns, self.rows, (self.size,) * 2).only(dated).spare_rows()
            moved = np.flatnonzero(dated)[spare[self.columns[dated]]]
            owners, bundle = np.unique(rows[moved], return_inverse=True)
            blocks[moved], rows[moved] = Block.CURRENT, size + bundle
            for new, row in enumerate(owners.tolist(), size):
                added += [(Block.CURRENT, new, new), (block, row, new)]
            size += len(owners)
        entries = np.hstack([[blocks, rows, self.columns], np.array(added, int).reshape(-1, 3).T])
        return replace(self, blocks=entries[0], rows=entries[1], columns=entries[2], size=size)

    def padded(self, values: Floats) -> Floats:
        """The coefficients (..., E) as those of `bundled`."""
        if not (count := self.bundled.size - self.size):
            return values
        return np.concatenate([values, np.tile([-1.0, 1.0], (*values.shape[:-1], count))], axis=-1)

    def bundles(self, values: Floats) -> Floats:
        """The states of `bundled` in terms of this system's own, given its coefficients (E,)."""
        inner, count = self.bundled, len(self.rows)
        moved = (self.blocks == Block.LAG) & (inner.blocks[:count] != Block.LAG)
        own = inner.states[inner.states < self.size]
        rows = np.searchsorted(inner.states, np.append(inner.rows[:count][moved], own))
        columns = np.searchsorted(self.states, np.append(self.columns[moved], own))
        shape = len(inner.states), len(self.states)
        return Pattern(rows, columns, shape).dense(np.append(values[moved], np.ones(len(own))))

    def static(self) -> Mask:
        """The columns of `wide` that hold the variables with neither lead nor lag."""
        static = np.zeros(self.wide.shape[1], dtype=bool)
        static[self.size : 2 * self.size] = True
        static[self.size + self.states] = static[self.size + self.forward] = False
        return static

    def kept(self, elimination: Elimination) -> Indices:
        """The variables that an elimination in `wide` has left."""
        return elimination.columns[elimination.columns // self.size == Block.CURRENT] - self.size

    def remainder(self, left: Pattern, elimination: Elimination) -> DatedPattern:
        """The structure of the variables `kept`, given the entries `left` in `wide`."""
        kept, blocks = self.kept(elimination), np.minimum(left.columns // self.size, Block.SHOCK)
        columns = left.columns - blocks * self.size
        columns = np.where(blocks == Block.SHOCK, columns, np.searchsorted(kept, columns))
        rows = np.searchsorted(elimination.rows, left.rows)
        return replace(self, blocks=blocks, rows=rows, columns=columns, size=len(kept))

    def scales(self, values: Floats, magnitudes: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """Powers of two for the coefficients (E,), and the variables' units (size,) after them.

        They bring the largest entry of each row and column near 1. Many scalings do, and from raw
        levels the one found may be near singular, so it starts from the variables' `magnitudes`.
        """
        places, sizes = self.summed(np.abs(values[self.of_variables]))
        start = np.broadcast_to(2.0 ** np.round(np.log2(magnitudes)), self.size)
        sizes = sizes * start[places.columns]
        largest = places.row_maxima(sizes)
        first = 2.0 ** -np.round(np.log2(np.where(largest > 0, largest, 1.0)))
        sizes, (rows, columns) = sizes * first[places.rows], np.ones((2, self.size))
        for _ in range(8):
            scaled = sizes * rows[places.rows] * columns[places.columns]
            for factors, side in ((rows, places), (columns, places.transposed)):
                largest = side.row_maxima(scaled)
                factors /= np.sqrt(np.where(largest > 0, largest, 1.0))
        rows, units = np.exp2(np.round(np.log2([rows, columns]))) * [first, start]
        scales = rows[self.rows]
        scales[self.of_variables] *= units[self.uses.columns]
        return scales, units

    def summed(self, values: Floats) -> tuple[Pattern, Floats]:
        """`values` on `uses`, with those in one place added up."""
        places, which = self._places
        return places, np.bincount(which, values, len(places.rows)).astype(float)

    @cached_property
    def _places(self) -> tuple[Pattern, Indices]:
        flat, which = np.unique(self.uses.rows * self.size + self.uses.columns, return_inverse=True)
        return Pattern(flat // self.size, flat % self.size, self.uses.shape), which


class LinearSystem:
    """A structure with its coefficients `values` (E,), and the variables' rough `magnitudes`.

    It is scaled and bundled, and its static variables are eliminated. That leaves a dense core
    with the same roots, but for some at 0 and at infinity. A small system is its own core.
    """

    def __init__(
        self, structure: DatedPattern, values: Floats, magnitudes: Floats | float = 1.0
    ) -> None:
        scales, self._units = structure.scales(values, magnitudes)
        self.structure, self._values, inner = structure, values * scales, structure.bundled
        self._elimination = Elimination(inner.wide, structure.padded(self._values), inner.static())
        size, kept, shocks = inner.size, inner.kept(self._elimination), np.arange(inner.shocks)
        self._columns = np.concatenate([kept, size + kept, 2 * size + kept, 3 * size + shocks])
        lag, current, lead, impact = np.split(
            self._elimination.core(self._columns), len(kept) * np.arange(1, 4), axis=1
        )
        forward, states = (np.searchsorted(kept, x) for x in (inner.forward, inner.states))
        self._core = qz.Core(lead, current, lag, impact, forward, states, inner.stable_radius)

    def solve(self) -> qz.Outcome:
        """Check Blanchard and Kahn's conditions, and solve if they hold."""
        if all(self.null_spaces(point)[0].size for point in _GENERIC_POINTS):
            return qz.Outcome(qz.Verdict.SINGULAR, np.zeros(0, complex))
        outer, inner, outcome = self.structure, self.structure.bundled, qz.solve(self._core)
        zeros = np.zeros(len(outer.states) - len(inner.states))
        infinite = np.full(len(outer.forward) - len(inner.forward), np.inf)
        roots = np.concatenate([zeros, outcome.roots, infinite])
        if outcome.rule is None:
            return qz.Outcome(outcome.verdict, roots)
        rule = self._continued(outcome.rule) if self._elimination.rounds else outcome.rule
        rule[np.abs(rule) < 1e-14 * np.abs(rule).max(axis=0)] = 0.0  # rounding errors
        rule = rule[: outer.size]
        if len(zeros):
            policy, response = np.split(rule, [len(inner.states)], axis=1)
            rule = np.hstack([policy @ outer.bundles(self._values), response])
        rule *= self._units[:, None]
        rule[:, : len(outer.states)] /= self._units[outer.states]
        return qz.Outcome(outcome.verdict, roots, rule)

    def null_spaces(self, point: float = _GENERIC_POINTS[0]) -> tuple[Floats, Floats]:
        """If singular: the combinations (n, d) of equations that vanish, and of free variables.

        The system's singular values are the core's, over the lengths of their whole vectors.
        """
        matrix, none = self._core.at(point).real, np.zeros((self.structure.size, 0))
        values = scipy.linalg.svdvals(matrix)
        floor = _SINGULAR * values.max(initial=1.0)
        small = values <= (_SUSPECT if self._elimination.rounds else floor)
        if not small.any():
            return none, none
        left, _, right = scipy.linalg.svd(matrix)
        whole = self._vectors(point, left[:, small], right.T[:, small])
        lengths = np.linalg.norm(whole, axis=1)
        lost = values[small] <= floor * lengths.prod(axis=0)
        combinations, directions = (whole / lengths[:, None])[:, : self.structure.size, lost]
        return combinations, directions

    def participation(self, root: complex, copies: int = 1) -> Floats:
        """How much each variable (n,) takes part in a root, the largest being 1. Free of units.

        If several processes share the root, each of them counts in full.
        """
        outer = self.structure
        left, _, right = scipy.linalg.svd(self._core.at(root))
        whole = self._vectors(root, left[:, -1:].conj(), right[-1:].conj().T)
        (weights, direction), uses = whole[:, : outer.size, 0], outer.uses
        values, powers = self._values[outer.of_variables], outer.blocks[outer.of_variables]
        slopes = weights[uses.rows] * values * np.array([0, 1, 2 * root])[powers]
        sums = uses.transposed.row_sums(slopes.real) + 1j * uses.transposed.row_sums(slopes.imag)
        shares = np.abs(sums * direction)
        if shares.max() < 1e-12:  # a repeated root
            shares = np.abs(direction)
        shares /= shares.max()
        if copies == 1:
            return shares
        terms = values * np.array([1, root, root**2])[powers]
        (places, real), (_, imaginary) = outer.summed(terms.real), outer.summed(terms.imag)
        vanishes = places.row_sums(np.hypot(real, imaginary)) < 1e-7 * uses.row_sums(np.abs(values))
        own = uses.columns_with(vanishes[uses.rows] & (values != 0))
        return own.astype(float) if own.sum() >= copies else np.maximum(shares, own)

    def failing_blocks(self, verdict: qz.Verdict) -> Iterator[tuple[Indices, Indices]]:
        """The equations and variables of each block that has this `verdict` when taken alone."""
        outer, values = self.structure, self._values[self.structure.of_variables]
        uses, dates = outer.uses.only(values != 0), outer.blocks[outer.of_variables][values != 0]
        is_dynamic = uses.columns_with(dates != Block.CURRENT)
        for rows, columns in ordered_blocks(uses):
            if is_dynamic[columns].any():
                part, kept = uses.part(rows, columns)
                radius = outer.stable_radius
                block = DatedPattern(dates[kept], part.rows, part.columns, len(rows), 0, radius)
                if LinearSystem(block, values[values != 0][kept]).solve().verdict is verdict:
                    yield rows, columns

    def _vectors(self, z: complex, left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
        """Left and right vectors (d, k) of the core at z as the bundled system's, (2, size, k)."""
        shocks = np.zeros((self.structure.shocks, right.shape[1]))
        directions = self._completed(right / z, right, right * z, shocks)
        return np.array([self._elimination.combined(left), directions])

    def _completed(self, *in_core: NDArray[Any]) -> NDArray[Any]:
        """All of x(t), from the core's x(t-1), x(t) and x(t+1), and from e(t)."""
        size = self.structure.bundled.size
        return self._elimination.completed(self._columns, np.vstack(in_core))[size : 2 * size]

    def _continued(self, rule: Floats) -> Floats:
        """The core's rule (d, states + shocks), for all variables."""
        states, causes = self._core.states, np.eye(rule.shape[1])
        before = np.zeros_like(rule)
        before[states] = causes[: len(states)]
        expected = rule[:, : len(states)] @ rule[states]
        return self._completed(before, rule, expected, causes[len(states) :]).copy()
