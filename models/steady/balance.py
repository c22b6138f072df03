"""The steady state of a network without guesses: block by block, in logarithms.

An equation is a sum of terms. With P the sum of the positive ones and N that of the negative ones,
P - N = 0 is solved as log(P / N) = 0, in the logarithms of the unknowns. A product of powers is
then linear and a sum nearly so, as in geometric programming. So Newton's method gets from a start
of ones to flows of any size, where the equations as written lead it astray.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from dsge.models.language.graph import Graph, Node, jacobian
from dsge.models.steady.equations import StaticEquations
from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.operations import Op
from dsge.solvers.roots import Part, root_near
from dsge.solvers.search import from_one_start
from dsge.solvers.sparse import Pattern, stages

_STOCKS = (1.0, 30.0, 1000.0)  # the starts of variables with a lag, beside 1 for the others
_OF_MONOMIALS = {Op.INPUT, Op.MULTIPLY, Op.DIVIDE, Op.POWER, Op.SQRT, Op.EXP}


class Terms:
    """The T terms of some steady-state equations. `sums` (m, T) says which equation has which."""

    def __init__(self, equations: StaticEquations) -> None:
        self.equations, graph = equations, equations.graph
        found = [
            (row, graph.multiply(graph.constant(count), term))
            for row, residual in enumerate(equations.nodes)
            for term, count in graph.terms(residual).items()
        ]
        rows, nodes = np.array(found, dtype=np.int64).reshape(-1, 2).T
        self.nodes: list[Node] = nodes.tolist()
        self.sums = Pattern(rows, np.arange(len(rows)), (len(equations.nodes), len(rows)))
        self._program = graph.program(self.nodes, equations.inputs)

    def values(self, u: Floats, p: Floats) -> Floats:
        """(T,) at one point."""
        return self._program(np.concatenate([u, p])[None])[0]

    @np.errstate(all="ignore")
    def missing_links(self, free: Floats) -> tuple[Indices, Indices]:
        """The equations such as p x = share y whose share is zero, and the unknown x of each.

        It is the factor that the fewest equations use. Its zero may make others.
        """
        equations, graph, owner = self.equations, self.equations.graph, self.sums.rows
        column = {node: c for c, node in enumerate(equations.inputs[: len(equations.names)])}
        u, links = np.random.default_rng(0).uniform(0.5, 0.9, len(column)), dict[int, int]()
        use = equations.uses.transposed.row_sums(equations.jacobian(u[None], free[None])[0] != 0)
        while True:
            live, before = self.values(u, free) != 0, len(links)
            alone = (self.sums.row_sums(live) == 1) & (self.sums.row_sums() > 1)
            for term in np.flatnonzero(live & alone[owner]).tolist():
                parts = graph.below([self.nodes[term]], fixed=False)
                factors = [column[node] for node in parts if node in column]
                if factors and all(graph.steps[node][0] in _OF_MONOMIALS for node in parts):
                    links.setdefault(int(owner[term]), min(factors, key=use.__getitem__))
            rows, columns = np.array([*links.items()], dtype=np.int64).reshape(-1, 2).T
            u[columns] = 0.0
            if len(links) == before:
                holds = self.sums.row_sums(np.abs(self.values(u, free)))[rows] == 0
                return rows[holds], columns[holds]


terms_of = lru_cache(maxsize=16)(Terms)


def balanced_root(equations: StaticEquations, start: Floats, free: Floats) -> Floats | None:
    """A root (n,), if one is found from `start`, in which most of the unknowns are positive."""
    terms, (m, n), u = terms_of(equations), equations.uses.shape, start.copy()
    idle, zeros = terms.missing_links(free)
    u[zeros] = 0.0
    rows, columns = np.delete(np.arange(m), idle), np.delete(np.arange(n), zeros)
    balance = _Balance(terms)
    for stage_rows, stage_columns in stages(equations.uses.part(rows, columns)[0]):
        block = rows[stage_rows], columns[stage_columns]
        root = next(balance.roots(*block, u, free), None)
        if root is None:
            root, found = from_one_start(Part(equations, *block, u), u[block[1]], free)
            if not found:
                return None
        u[block[1]] = root
    logs = equations.positive & (u > 0)
    root = root_near(equations, u, free, logs)[0]
    return root if root is not None and root[logs].all() else None


class _Balance:
    """log(P / N) for each equation, or P - N for one that is in logarithms or has a single term."""

    def __init__(self, terms: Terms) -> None:
        self._terms, equations, owner = terms, terms.equations, terms.sums.rows
        graph, (m, n) = equations.graph, equations.uses.shape
        self._slopes = slopes = jacobian(graph, terms.nodes, equations.inputs[:n])
        self._program = graph.program(slopes.nodes, equations.inputs)
        places, self._entry = np.unique(
            owner[slopes.rows] * n + slopes.columns, return_inverse=True
        )
        self.uses, self.positive = Pattern(places // n, places % n, (m, n)), equations.positive
        logs = np.array([_is_logarithm(graph, node) for node in terms.nodes], dtype=bool)
        self._as_ratio = ~terms.sums.rows_with(logs) & (terms.sums.row_sums() > 1)

    def roots(self, rows: Indices, columns: Indices, u: Floats, free: Floats) -> Iterator[Floats]:
        """Those of one block, from `u` (n,) and then with larger stocks."""
        block, seen = Part(self, rows, columns, u), set()
        for signless in self._signless(u, free):
            for stock in _STOCKS:
                start = np.where(self._stocks & (u == 1), stock, u)[columns]
                logs = signless[columns] & (start > 0)
                if (key := (start.tobytes(), logs.tobytes())) not in seen:
                    seen.add(key)
                    if (root := root_near(block, start, free, logs)[0]) is not None:
                        yield root

    @np.errstate(all="ignore")
    def residuals(self, u: Floats, p: Floats) -> tuple[Floats, Floats]:
        plus, minus = np.swapaxes([self._sides(v) for v in map(self._terms.values, u, p)], 0, 1)
        ratio = self._as_ratio & (plus + minus != 0)
        residuals = np.where(ratio, np.log(plus / minus), plus - minus)
        return residuals, np.where(ratio, 1.0, np.maximum(plus + minus, 1.0))

    @np.errstate(all="ignore")
    def jacobian(self, u: Floats, p: Floats) -> Floats:
        owner, jacobians = self._terms.sums.rows, []
        for point, free, slopes in zip(u, p, self._program(np.hstack([u, p])), strict=True):
            plus, minus = self._sides(values := self._terms.values(point, free))
            side = np.where(values > 0, plus[owner], minus[owner])
            weights = 1 / np.where(self._as_ratio[owner] & (side > 0), side, 1.0)
            jacobians.append(np.bincount(self._entry, slopes * weights[self._slopes.rows]))
        return np.array(jacobians)

    def _sides(self, values: Floats) -> list[Floats]:
        return [self._terms.sums.row_sums(np.maximum(sign * values, 0.0)) for sign in (1, -1)]

    def _signless(self, u: Floats, free: Floats) -> Iterator[Mask]:
        """The unknowns (n,) to keep positive: all but such as profits, and then only the surest.

        One is sure under a root, or in the only term on its side. Profits are only ever added.
        """
        sums, count = self._terms.sums, len(u)
        values, within = self._terms.values(u, free), self._slopes
        beside = np.where(values > 0, *(sums.row_sums(s * values > 0)[sums.rows] for s in (1, -1)))
        sure = self.positive.copy()
        sure[
            within.columns[(beside == 1)[within.rows] & self._as_ratio[sums.rows[within.rows]]]
        ] = 1
        in_product = np.bincount(within.rows)[within.rows] > 1
        yield sure | (np.bincount(within.columns[in_product], minlength=count) > 0)
        yield self.positive

    @cached_property
    def _stocks(self) -> Mask:
        stocks = np.zeros(self.uses.shape[1], dtype=bool)
        stocks[[column for _, lagged in self._terms.equations.backward() for column in lagged]] = 1
        return stocks


def _is_logarithm(graph: Graph, node: Node) -> bool:
    """Whether a term is a multiple of a logarithm that moves, whose sign means nothing."""
    waiting, seen = [node], set()
    while waiting:
        op, a, b = graph.steps[part := waiting.pop()]
        if part not in graph.fixed and part not in seen:
            if op is Op.LOG:
                return True
            seen.add(part)
            waiting += (a, b) if op in (Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.DIVIDE) else ()
    return False
