"""The functions and operators of the language, each as steps of the graph."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

from dsge.models.language.graph import ONE, ZERO, Graph, Node
from dsge.solvers.operations import Op


@dataclass(frozen=True)
class Function:
    build: Callable[..., Node]
    usage: str
    accepts: Callable[[int], bool] = lambda count: count == 1


def ces(graph: Graph, exponent: Node, *pairs: Node) -> Node:
    """(sum of w x^r)^(1/r), exact at r = 0 and without overflow far from it.

    With W the sum of the weights, l = log x and any m, its logarithm is
    m + log(W)/r + log(1 + r Q)/r, where Q is the sum of (w/W) (exp(r (l - m)) - 1)/r.
    Taking for m the l that makes r l largest keeps every exponential at or below 1.
    """
    weights, logs = pairs[::2], [graph.apply(Op.LOG, amount) for amount in pairs[1::2]]
    total = graph.cancelled(graph.add(*weights))
    sign = graph.subtract(ONE, _times(graph, 2, graph.apply(Op.LESS, exponent, ZERO)))
    peak = _maximum(graph, *(graph.multiply(sign, log) for log in logs))
    centre = graph.apply(Op.HOLD, graph.multiply(sign, peak))
    terms = (
        graph.multiply(weight, graph.apply(Op.EXPM1_OVER, graph.subtract(log, centre), exponent))
        for weight, log in zip(weights, logs, strict=True)
    )
    spread = graph.apply(Op.LOG1P_OVER, graph.divide(graph.add(*terms), total), exponent)
    scale = graph.apply(Op.RATIO_UNLESS_ZERO, graph.apply(Op.LOG, total), exponent)
    return graph.apply(Op.EXP, graph.add(centre, spread, scale))


def _times(graph: Graph, factor: float, node: Node) -> Node:
    return graph.multiply(graph.constant(factor), node)


def _maximum(graph: Graph, *nodes: Node) -> Node:
    return reduce(lambda a, b: graph.apply(Op.MAX, a, b), nodes)


def _minimum(graph: Graph, *nodes: Node) -> Node:
    return graph.negate(_maximum(graph, *map(graph.negate, nodes)))


def _normcdf(graph: Graph, x: Node, mean: Node = ZERO, sd: Node = ONE) -> Node:
    score = graph.divide(graph.subtract(x, mean), sd)
    return _times(graph, 0.5, graph.apply(Op.ERFC, _times(graph, -math.sqrt(0.5), score)))


def _normpdf(graph: Graph, x: Node, mean: Node = ZERO, sd: Node = ONE) -> Node:
    score = graph.divide(graph.subtract(x, mean), sd)
    bell = graph.apply(Op.EXP, _times(graph, -0.5, graph.multiply(score, score)))
    return graph.divide(bell, _times(graph, math.sqrt(2 * math.pi), sd))


def _hyperbolic(combine: Op) -> Callable[[Graph, Node], Node]:
    def build(graph: Graph, x: Node) -> Node:
        rising, falling = graph.apply(Op.EXP, x), graph.apply(Op.EXP, graph.negate(x))
        return _times(graph, 0.5, graph.apply(combine, rising, falling))

    return build


def _not(graph: Graph, condition: Node) -> Node:
    if condition in graph.constants:
        return ZERO if graph.constants[condition] else ONE
    return graph.apply(Op.EQUAL, condition, ZERO)


def _all(graph: Graph, *conditions: Node) -> Node:
    """A condition after one that fails is not looked at, as in And(x > 0, log(x) < 1)."""
    return reduce(lambda rest, first: graph.apply(Op.WHEN, first, rest), conditions[::-1], ONE)


def _any(graph: Graph, *conditions: Node) -> Node:
    return _not(graph, _all(graph, *(_not(graph, condition) for condition in conditions)))


def _piecewise(graph: Graph, *pairs: Node) -> Node:
    """The value of the first condition that holds, and NaN if none does."""
    rest = graph.divide(ZERO, ZERO)
    for value, condition in zip(pairs[-2::-2], pairs[::-2], strict=True):
        otherwise = graph.apply(Op.WHEN, _not(graph, condition), rest)
        rest = graph.add(graph.apply(Op.WHEN, condition, value), otherwise)
    return rest


def _step(op: Op) -> Callable[..., Node]:
    return lambda graph, *arguments: graph.apply(op, *arguments)


_OF_ONE: dict[str, Callable[..., Node]] = {
    "exp": _step(Op.EXP),
    "log": _step(Op.LOG),
    "ln": _step(Op.LOG),
    "log10": lambda g, x: g.divide(g.apply(Op.LOG, x), g.constant(math.log(10))),
    "sqrt": _step(Op.SQRT),
    "cbrt": _step(Op.CBRT),
    "abs": _step(Op.ABS),
    "sign": lambda g, x: g.subtract(g.apply(Op.LESS, ZERO, x), g.apply(Op.LESS, x, ZERO)),
    "sin": _step(Op.SIN),
    "cos": _step(Op.COS),
    "tan": lambda g, x: g.divide(g.apply(Op.SIN, x), g.apply(Op.COS, x)),
    "asin": _step(Op.ASIN),
    "acos": lambda g, x: g.subtract(g.constant(math.pi / 2), g.apply(Op.ASIN, x)),
    "atan": _step(Op.ATAN),
    "sinh": _hyperbolic(Op.SUBTRACT),
    "cosh": _hyperbolic(Op.ADD),
    "tanh": _step(Op.TANH),
    "erf": lambda g, x: g.subtract(ONE, g.apply(Op.ERFC, x)),
    "erfc": _step(Op.ERFC),
}

FUNCTIONS = {
    **{name: Function(build, f"{name}(x)") for name, build in _OF_ONE.items()},
    "max": Function(_maximum, "max(a, b, ...)", lambda count: count >= 2),
    "min": Function(_minimum, "min(a, b, ...)", lambda count: count >= 2),
    "normcdf": Function(_normcdf, "normcdf(x) or normcdf(x, mean, sd)", lambda n: n in (1, 3)),
    "normpdf": Function(_normpdf, "normpdf(x) or normpdf(x, mean, sd)", lambda n: n in (1, 3)),
    "ces": Function(ces, "ces(exponent, w1, x1, w2, x2, ...)", lambda n: n >= 3 and n % 2 == 1),
}
SYMPY_SPELLINGS = {"Abs": "abs", "Max": "max", "Min": "min"}
# Dynare has none of these. Piecewise takes each (value, condition) as two arguments.
SYMPY_FUNCTIONS = {
    "gamma": Function(_step(Op.GAMMA), "gamma(x)"),
    "loggamma": Function(_step(Op.LOG_GAMMA), "loggamma(x)"),
    "polygamma": Function(
        lambda g, n, x: g.apply(Op.POLYGAMMA, x, n), "polygamma(n, x)", lambda count: count == 2
    ),
    "floor": Function(_step(Op.FLOOR), "floor(x)"),
    "Not": Function(_not, "Not(a)"),
    "And": Function(_all, "And(a, b, ...)", lambda count: count >= 1),
    "Or": Function(_any, "Or(a, b, ...)", lambda count: count >= 1),
    "Piecewise": Function(
        _piecewise, "Piecewise((value, condition), ..., (value, True))", lambda count: count >= 2
    ),
}

OPERATORS: dict[str, Callable[[Graph, Node, Node], Node]] = {
    "+": _step(Op.ADD),
    "-": _step(Op.SUBTRACT),
    "*": _step(Op.MULTIPLY),
    "/": _step(Op.DIVIDE),
    "^": _step(Op.POWER),
    "<": _step(Op.LESS),
    ">": lambda g, a, b: g.apply(Op.LESS, b, a),
    "<=": lambda g, a, b: g.subtract(ONE, g.apply(Op.LESS, b, a)),
    ">=": lambda g, a, b: g.subtract(ONE, g.apply(Op.LESS, a, b)),
    "==": _step(Op.EQUAL),
    "!=": lambda g, a, b: g.subtract(ONE, g.apply(Op.EQUAL, a, b)),
}
