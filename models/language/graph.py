"""Expressions as one graph in which equal subexpressions are one node, and their derivatives.

A node is an integer, and is always larger than its arguments, so sorting nodes puts them in an
order in which they can be computed.
"""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dsge.errors import ModelError
from dsge.models.language import limits
from dsge.solvers.arrays import Indices
from dsge.solvers.operations import Op
from dsge.solvers.program import Program

Node = int
ZERO, ONE = 0, 1
_LEAVES = (Op.CONSTANT, Op.INPUT)
_EXACT_EXPONENT = (Op.POWER, Op.EXPM1_OVER, Op.LOG1P_OVER, Op.POLYGAMMA)


class Graph:
    """Nodes are only ever added, so a node means the same for the life of the graph."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.steps: list[tuple[Op, Node, Node]] = []
        self.constants: dict[Node, float] = {}
        self.inputs: dict[Node, Hashable] = {}
        self._known: dict[Hashable, Node] = {}
        self.constant(0.0)
        self.constant(1.0)

    def constant(self, value: float) -> Node:
        node = self._node((Op.CONSTANT, ZERO, ZERO), (Op.CONSTANT, float(value)))
        self.constants[node] = value + 0.0
        return node

    def input(self, key: Hashable) -> Node:
        node = self._node((Op.INPUT, ZERO, ZERO), (Op.INPUT, key))
        self.inputs[node] = key
        return node

    def apply(self, op: Op, a: Node, b: Node = ZERO) -> Node:
        """The node for op(a, b), after the simplifications that cannot change a finite value."""
        if op in (Op.ADD, Op.MULTIPLY) and a > b:
            a, b = b, a
        if a in self.constants and b in self.constants:
            folded = _fold(op, self.constants[a], self.constants[b])
            if folded is not None and not math.isnan(folded):
                return self.constant(folded)
        if op is Op.ADD and a == ZERO:
            return b
        if op is Op.SUBTRACT and b in (ZERO, a):
            return a if b == ZERO else ZERO
        if op in (Op.MULTIPLY, Op.TIMES_UNLESS_ZERO):
            if ZERO in (a, b):
                return ZERO
            if ONE in (a, b):
                return b if a == ONE else a
        if op in (Op.DIVIDE, Op.POWER) and b == ONE:
            return a
        if op is Op.POWER and b == ZERO:
            return ONE
        if op is Op.RATIO_UNLESS_ZERO and a == ZERO:
            return ZERO
        if op is Op.WHEN and (a in self.constants or b == ZERO):
            return b if a != ZERO else ZERO
        return self._node((op, a, b), (op, a, b))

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

    def cancelled(self, total: Node) -> Node:
        """A sum without the terms that cancel in it, as in mu + (1 - mu) or x - (x + y)."""
        count, terms, cancels = Counter([total]), [], False
        for node in reversed(self.below([total])):
            op, a, b = self.steps[node]
            if node not in count or node == ZERO:
                continue
            if not count[node]:
                cancels = True
            elif op in (Op.ADD, Op.SUBTRACT):
                count[a] += count[node]
                count[b] += count[node] if op is Op.ADD else -count[node]
            else:
                terms.append(node)
        if not cancels:
            return total
        return self.add(*(self.multiply(self.constant(count[term]), term) for term in terms))

    def below(self, roots: Iterable[Node]) -> list[Node]:
        """The nodes that `roots` are made of, themselves included, arguments first."""
        seen = set(roots)
        waiting = list(seen)
        while waiting:
            for argument in self.steps[waiting.pop()][1:]:
                if argument not in seen:
                    seen.add(argument)
                    waiting.append(argument)
        return sorted(seen)

    def inputs_of(self, roots: Iterable[Node]) -> list[Node]:
        return [node for node in self.below(roots) if node in self.inputs]

    def substitute(self, roots: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
        """`roots` with some nodes replaced, all at once."""
        new: dict[Node, Node] = {}
        for node in self.below(roots):
            op, a, b = self.steps[node]
            if node in replacements:
                new[node] = replacements[node]
            elif op in _LEAVES or (new[a] == a and new[b] == b):
                new[node] = node
            else:
                new[node] = self.apply(op, new[a], new[b])
        return [new[root] for root in roots]

    def program(self, outputs: Sequence[Node], inputs: Sequence[Node]) -> Program:
        """The program that takes one column for each of `inputs`."""
        column = {node: position for position, node in enumerate(inputs)}
        register = {node: position for position, node in enumerate(self.below(outputs))}
        steps, constants = list[tuple[Op, int, int]](), list[float]()
        for node in register:
            op, a, b = self.steps[node]
            if op is Op.CONSTANT:
                steps.append((op, len(constants), 0))
                constants.append(self.constants[node])
            elif op is Op.INPUT:
                steps.append((op, column[node], 0))
            else:
                steps.append((op, register[a], register[b]))
        return Program(
            np.array(steps, dtype=np.int64).reshape(-1, 3),
            np.array(constants, dtype=float),
            np.array([register[node] for node in outputs], dtype=np.int64),
        )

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
    entries = [
        (row, column[node], derivative)
        for row, output in enumerate(outputs)
        for node, derivative in gradient(graph, output, column).items()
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
    moving: dict[Node, None] = {}
    branches: dict[Node, dict[Node, Node]] = {}
    for node in graph.below([output]):
        op, a, b = graph.steps[node]
        if node in wanted or (op is not Op.HOLD and (a in moving or b in moving)):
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
                adjoint[argument] = graph.add(adjoint.get(argument, ZERO), term)
    return {n: adjoint[n] for n in moving if n in wanted and adjoint.get(n, ZERO) != ZERO}


def magnitudes(graph: Graph, outputs: Sequence[Node]) -> list[Node]:
    """For each output f, a size M such that its rounding error is about M times 1e-16.

    M(x) = |x| for a leaf, and M(g(a, b)) = |g| + |dg/da| M(a) + |dg/db| M(b). A residual is
    judged against M, so that the verdict does not depend on the model's units.
    """
    size: dict[Node, Node] = {}
    for node in graph.below(outputs):
        op, a, b = graph.steps[node]
        if op in (Op.ADD, Op.SUBTRACT):
            size[node] = graph.add(size[a], size[b])
            continue
        if op is Op.WHEN:
            size[node] = graph.apply(op, a, size[b])
            continue
        # A product's own rounding is no larger than that which it inherits.
        size[node] = ZERO if op in (Op.MULTIPLY, Op.DIVIDE) else graph.apply(Op.ABS, node)
        if op in (Op.CONSTANT, Op.INPUT, Op.RATIO_UNLESS_ZERO):
            continue
        for side, argument in enumerate((a, b)):
            if argument != ZERO and not (side and op in _EXACT_EXPONENT):
                slope = graph.apply(Op.ABS, _partial(graph, node, side))
                carried = graph.apply(Op.TIMES_UNLESS_ZERO, size[argument], slope)
                size[node] = graph.add(size[node], carried)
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
