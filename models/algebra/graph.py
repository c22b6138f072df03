"""Expressions as one graph in which equal subexpressions are one node.

A node is an integer, and is always larger than its arguments.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from dsge.errors import ModelError
from dsge.models.language import limits
from dsge.solvers.program import Op, Program

Node = int
ZERO, ONE = 0, 1
_LEAVES = (Op.CONSTANT, Op.INPUT)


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
