"""Expressions as one graph in which equal subexpressions are one node, and their derivatives.

A node is an integer, and is always larger than its arguments, so sorting nodes puts them in an
order in which they can be computed.
"""

import heapq
import math
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from dsge.errors import ModelError
from dsge.models.language import limits
from dsge.solvers.arrays import Indices
from dsge.solvers.operations import Op
from dsge.solvers.program import Program

Node = int
ZERO, ONE = 0, 1
_LEAVES = (Op.CONSTANT, Op.INPUT)
_SUMS, _COMMUTING = (Op.ADD, Op.SUBTRACT), (Op.ADD, Op.MULTIPLY)
_PRODUCTS = (Op.MULTIPLY, Op.DIVIDE)
_EXACT_EXPONENT = (Op.POWER, Op.EXPM1_OVER, Op.LOG1P_OVER, Op.POLYGAMMA)


class Graph:
    """Nodes are only ever added, so a node means the same for the life of the graph.

    `fixed` holds the nodes made of numbers and fixed inputs alone. A parameter that follows from a
    table is a large graph that every equation shares, so walks that concern variables stop there.
    """

    def __init__(self, file: str) -> None:
        self.file = file
        self.steps: list[tuple[Op, Node, Node]] = []
        self.constants: dict[Node, float] = {}
        self.inputs: dict[Node, Hashable] = {}
        self.fixed: set[Node] = set()
        self._known: dict[Hashable, Node] = {}
        self.constant(0.0)
        self.constant(1.0)

    def constant(self, value: float) -> Node:
        node = self._node((Op.CONSTANT, ZERO, ZERO), (Op.CONSTANT, float(value)))
        self.constants[node] = value + 0.0
        self.fixed.add(node)
        return node

    def input(self, key: Hashable, *, fixed: bool = False) -> Node:
        node = self._node((Op.INPUT, ZERO, ZERO), (Op.INPUT, key))
        self.inputs[node] = key
        if fixed:
            self.fixed.add(node)
        return node

    def apply(self, op: Op, a: Node, b: Node = ZERO) -> Node:
        """The node for op(a, b), after the simplifications that cannot change a finite value."""
        if a > b and op in _COMMUTING:
            a, b = b, a
        if a in self.constants and b in self.constants:
            folded = _fold(op, self.constants[a], self.constants[b])
            if folded is not None and not math.isnan(folded):
                return self.constant(folded)
        if op is Op.WHEN and (a in self.constants or b == ZERO):
            return b if a != ZERO else ZERO
        if (a <= ONE or b <= ONE or a == b) and (same := _simplified(op, a, b)) is not None:
            return same
        step = op, a, b
        node = self._node(step, step)
        if a in self.fixed and b in self.fixed:
            self.fixed.add(node)
        return node

    def add(self, *terms: Node) -> Node:
        total = ZERO
        for term in terms:
            total = self.apply(Op.ADD, total, term)
        return total

    def subtract(self, a: Node, b: Node) -> Node:
        return self.apply(Op.SUBTRACT, a, b)

    def negate(self, a: Node) -> Node:
        return self.apply(Op.SUBTRACT, ZERO, a)

    def multiply(self, a: Node, b: Node) -> Node:
        return self.apply(Op.MULTIPLY, a, b)

    def divide(self, a: Node, b: Node) -> Node:
        return self.apply(Op.DIVIDE, a, b)

    def terms(self, total: Node) -> dict[Node, int]:
        """How often a sum counts each of its terms: -1 for one subtracted, 0 if it cancels."""
        count, waiting, terms = {total: 1}, [-total], {}
        while waiting:
            node = -heapq.heappop(waiting)
            op, a, b = self.steps[node]
            if op in _SUMS and count[node]:
                for part, sign in ((a, 1), (b, 1 if op is Op.ADD else -1)):
                    if part not in count:
                        heapq.heappush(waiting, -part)
                    count[part] = count.get(part, 0) + sign * count[node]
            elif node != ZERO:
                terms[node] = count[node]
        return terms

    def cancelled(self, total: Node) -> Node:
        """A sum without the terms that cancel in it, as in mu + (1 - mu) or x - (x + y)."""
        terms = self.terms(total)
        if all(terms.values()):
            return total
        return self.add(*(self.multiply(self.constant(n), term) for term, n in terms.items() if n))

    def below(self, roots: Iterable[Node], *, fixed: bool = True) -> list[Node]:
        """The nodes that `roots` are made of, themselves included, arguments first.

        Without `fixed`, those that are fixed are left out.
        """
        steps, skipped = self.steps, () if fixed else self.fixed
        seen = {root for root in roots if root not in skipped}
        waiting = list(seen)
        while waiting:
            for argument in steps[waiting.pop()][1:]:
                if argument not in seen and argument not in skipped:
                    seen.add(argument)
                    waiting.append(argument)
        return sorted(seen)

    def inputs_of(self, roots: Iterable[Node], *, fixed: bool = True) -> list[Node]:
        return [node for node in self.below(roots, fixed=fixed) if node in self.inputs]

    def substitute(self, roots: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
        """`roots` with some nodes replaced, all at once."""
        changes = {old: node for old, node in replacements.items() if old != node}
        new: dict[Node, Node] = {}
        for node in self.below(roots, fixed=not self.fixed.isdisjoint(changes)) if changes else ():
            op, a, b = self.steps[node]
            if node in replacements:
                new[node] = replacements[node]
            elif op not in _LEAVES and (a in new or b in new):
                new[node] = self.apply(op, new.get(a, a), new.get(b, b))
        return [new.get(root, root) for root in roots]

    def program(self, outputs: Sequence[Node], inputs: Sequence[Node]) -> Program:
        """The program that takes one column for each of `inputs`."""
        nodes = self.below(outputs)
        flat = chain.from_iterable(map(self.steps.__getitem__, nodes))
        steps = np.fromiter(flat, dtype=np.int64, count=3 * len(nodes)).reshape(-1, 3)
        order = np.array(nodes, dtype=np.int64)
        steps[:, 1:] = np.searchsorted(order, steps[:, 1:])
        is_constant, is_input = (steps[:, 0] == op for op in _LEAVES)
        column = {node: position for position, node in enumerate(inputs)}
        steps[is_constant, 1] = np.arange(is_constant.sum())
        steps[is_input, 1] = [column[node] for node in order[is_input].tolist()]
        constants = np.array([self.constants[node] for node in order[is_constant].tolist()], float)
        return Program(steps, constants, np.searchsorted(order, outputs).astype(np.int64))

    def _node(self, step: tuple[Op, Node, Node], key: Hashable) -> Node:
        node = self._known.setdefault(key, len(self.steps))
        if node == len(self.steps):
            self.steps.append(step)
            if node > limits.OPERATIONS:
                raise ModelError(
                    f"{self.file}: the model and its derivatives pass the limit of "
                    f"{limits.OPERATIONS:,} operations. Make large definitions variables."
                )
        return node


def _simplified(op: Op, a: Node, b: Node) -> Node | None:
    """op(a, b), where an argument is 0 or 1 or both are the same, if it needs no step."""
    if op is Op.ADD:
        return b if a == ZERO else None
    if op in (Op.MULTIPLY, Op.TIMES_UNLESS_ZERO):
        return ZERO if ZERO in (a, b) else b if a == ONE else a if b == ONE else None
    if op is Op.SUBTRACT and b in (ZERO, a):
        return a if b == ZERO else ZERO
    if b == ONE and op in (Op.DIVIDE, Op.POWER):
        return a
    if op is Op.POWER and b == ZERO:
        return ONE
    return ZERO if a == ZERO and op is Op.RATIO_UNLESS_ZERO else None


def _fold(op: Op, a: float, b: float) -> float | None:
    match op:
        case Op.ADD:
            return a + b
        case Op.SUBTRACT:
            return a - b
        case Op.MULTIPLY | Op.TIMES_UNLESS_ZERO:
            return a * b
        case Op.DIVIDE if b != 0:
            return a / b
        case Op.POWER if a > 0:
            return math.pow(a, b) if b * math.log(a) < 709.7 else math.inf
        case Op.ABS:
            return abs(a)
        case Op.LOG if a > 0:
            return math.log(a)
        case Op.EXP if a == 0:
            return 1.0
    return None


@dataclass(frozen=True)
class SparseJacobian:
    """The derivatives that are not identically zero: `nodes[i]` is at (rows[i], columns[i])."""

    rows: Indices
    columns: Indices
    nodes: list[Node]


def jacobian(graph: Graph, outputs: Sequence[Node], inputs: Sequence[Node]) -> SparseJacobian:
    column = {node: position for position, node in enumerate(inputs)}
    fixed = not graph.fixed.isdisjoint(inputs)
    entries = [
        (row, column[node], derivative)
        for row, output in enumerate(outputs)
        for node, derivative in _gradient(graph, output, column, fixed).items()
    ]
    rows, columns, nodes = np.array(entries, dtype=np.int64).reshape(-1, 3).T
    return SparseJacobian(rows.copy(), columns.copy(), nodes.tolist())


def gradient(graph: Graph, output: Node, wanted: Collection[Node]) -> dict[Node, Node]:
    """The nonzero derivatives of `output` by each wanted node, by the chain rule in reverse.

    The adjoint of a node v is d output / dv. It is 1 at the output, and going down, each step
    v = g(a, b) adds adjoint(v) dg/da to the adjoint of a, and likewise for b. Only the steps that
    move with a wanted node are visited, so one pass gives all the derivatives.

    A branch has a pass of its own: an adjoint of 0 would not undo a NaN in one that is not taken.
    """
    return _gradient(graph, output, wanted, not graph.fixed.isdisjoint(wanted))


def _gradient(
    graph: Graph, output: Node, wanted: Collection[Node], by_fixed: bool
) -> dict[Node, Node]:
    moving: dict[Node, None] = {}
    branches: dict[Node, dict[Node, Node]] = {}
    for node in graph.below([output], fixed=by_fixed):
        op, a, b = graph.steps[node]
        if node in wanted or ((a in moving or b in moving) and op is not Op.HOLD):
            moving[node] = None
            if op is Op.WHEN:
                slopes = _reverse_pass(graph, b, moving, wanted, branches)
                branches[node] = {n: graph.apply(Op.WHEN, a, slope) for n, slope in slopes.items()}
    return _reverse_pass(graph, output, moving, wanted, branches)


def _reverse_pass(
    graph: Graph,
    output: Node,
    moving: dict[Node, None],
    wanted: Collection[Node],
    branches: Mapping[Node, Mapping[Node, Node]],
) -> dict[Node, Node]:
    adjoint = {output: ONE}
    for node in reversed(moving):
        if node in wanted or node not in adjoint:
            continue
        if node in branches:
            for end, slope in branches[node].items():
                term = graph.multiply(adjoint[node], slope)
                adjoint[end] = graph.add(adjoint.get(end, ZERO), term)
            continue
        for side, argument in enumerate(graph.steps[node][1:]):
            if argument in moving:
                term = graph.multiply(adjoint[node], _partial(graph, node, side))
                adjoint[argument] = graph.apply(Op.ADD, adjoint.get(argument, ZERO), term)
    return {n: adjoint[n] for n in moving if n in wanted and adjoint.get(n, ZERO) != ZERO}


def magnitudes(graph: Graph, outputs: Sequence[Node]) -> list[Node]:
    """For each output f, a size M such that its rounding error is about M times 1e-16.

    M(x) = |x| for a leaf, and M(g(a, b)) = |g| + |dg/da| M(a) + |dg/db| M(b). A residual is
    judged against M, so that the verdict does not depend on the model's units.
    """
    size: dict[Node, Node] = {}
    for node in graph.below(outputs):
        op, a, b = graph.steps[node]
        if op in _SUMS:
            size[node] = graph.apply(Op.ADD, size[a], size[b])
            continue
        if op is Op.WHEN:
            size[node] = graph.apply(op, a, size[b])
            continue
        # A product's own rounding is no larger than that which it inherits.
        size[node] = ZERO if op in _PRODUCTS else graph.apply(Op.ABS, node)
        if op in (Op.CONSTANT, Op.INPUT, Op.RATIO_UNLESS_ZERO):
            continue
        for side, argument in enumerate((a, b)):
            if argument != ZERO and not (side and op in _EXACT_EXPONENT):
                slope = graph.apply(Op.ABS, _partial(graph, node, side))
                carried = graph.apply(Op.TIMES_UNLESS_ZERO, size[argument], slope)
                size[node] = graph.apply(Op.ADD, size[node], carried)
    return [size[output] for output in outputs]


def _partial(graph: Graph, node: Node, side: int) -> Node:
    """The derivative of a step by its first (side 0) or second argument."""
    op, a, b = graph.steps[node]
    apply, times, over = graph.apply, graph.multiply, graph.divide
    match op, side:
        case (Op.ADD, _) | (Op.SUBTRACT, 0):
            return ONE
        case Op.SUBTRACT, 1:
            return graph.constant(-1)
        case Op.MULTIPLY | Op.TIMES_UNLESS_ZERO, _:
            return a if side else b
        case Op.DIVIDE, 0:
            return over(ONE, b)
        case Op.DIVIDE, 1:
            return graph.negate(over(node, b))
        case Op.RATIO_UNLESS_ZERO, 0:
            return apply(Op.TIMES_UNLESS_ZERO, apply(Op.LESS, ZERO, apply(Op.ABS, b)), over(ONE, b))
        case Op.RATIO_UNLESS_ZERO, 1:
            return graph.negate(apply(Op.RATIO_UNLESS_ZERO, node, b))
        case Op.POWER, 0:
            return apply(Op.TIMES_UNLESS_ZERO, b, apply(Op.POWER, a, graph.subtract(b, ONE)))
        case Op.POWER, 1:
            return apply(Op.TIMES_UNLESS_ZERO, node, apply(Op.LOG, a))
        case Op.EXP, _:
            return node
        case Op.LOG, _:
            return over(ONE, a)
        case Op.SQRT, _:
            return over(graph.constant(0.5), node)
        case Op.CBRT, _:
            return over(graph.constant(1 / 3), times(node, node))
        case Op.ABS, _:
            return graph.subtract(apply(Op.LESS, ZERO, a), apply(Op.LESS, a, ZERO))
        case Op.SIN, _:
            return apply(Op.COS, a)
        case Op.COS, _:
            return graph.negate(apply(Op.SIN, a))
        case Op.ASIN, _:
            return over(ONE, apply(Op.SQRT, graph.subtract(ONE, times(a, a))))
        case Op.ATAN, _:
            return over(ONE, graph.add(ONE, times(a, a)))
        case Op.TANH, _:
            return graph.subtract(ONE, times(node, node))
        case Op.ERFC, _:
            bell = apply(Op.EXP, graph.negate(times(a, a)))
            return times(graph.constant(-2 / math.sqrt(math.pi)), bell)
        case Op.MAX, _:
            first_wins = apply(Op.LESS, b, a)
            return graph.subtract(ONE, first_wins) if side else first_wins
        case Op.GAMMA, _:
            return times(node, apply(Op.POLYGAMMA, a))
        case Op.LOG_GAMMA, _:
            return apply(Op.POLYGAMMA, a)
        case Op.POLYGAMMA, 0:
            return apply(Op.POLYGAMMA, a, graph.add(b, ONE))
        case Op.LESS | Op.EQUAL | Op.HOLD | Op.FLOOR, _:
            return ZERO
        case Op.EXPM1_OVER, 0:
            return apply(Op.EXP, times(a, b))
        case Op.EXPM1_OVER, 1:
            return times(times(a, a), apply(Op.EXPM1_SLOPE, times(a, b)))
        case Op.LOG1P_OVER, 0:
            return over(ONE, graph.add(ONE, times(a, b)))
        case Op.LOG1P_OVER, 1:
            return times(times(a, a), apply(Op.LOG1P_SLOPE, times(a, b)))
    raise ModelError(f"{graph.file}: diff() cannot be taken by the exponent of ces().")
