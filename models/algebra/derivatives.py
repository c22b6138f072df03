"""Symbolic derivatives on the graph, and bounds on rounding error."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from dsge.errors import ModelError
from dsge.models.algebra.graph import ONE, ZERO, Graph, Node
from dsge.solvers.arrays import Indices
from dsge.solvers.program import Op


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
    """The nonzero derivatives of `output` by each wanted node, by the chain rule in reverse."""
    moving: dict[Node, None] = {}
    for node in graph.below([output]):
        op, a, b = graph.steps[node]
        if node in wanted or (op is not Op.HOLD and (a in moving or b in moving)):
            moving[node] = None
    adjoint = {output: ONE}
    for node in reversed(moving):
        if node in wanted or node not in adjoint:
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


_EXACT_EXPONENT = (Op.POWER, Op.EXPM1_OVER, Op.LOG1P_OVER)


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
        case Op.LESS | Op.EQUAL | Op.HOLD, _:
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
