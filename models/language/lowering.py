"""What the names, functions and operators of the language mean.

To *lower* an expression is to turn its tree into a node of the graph. A `Scope` does it, knowing
which names may be used there.
"""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Literal, NamedTuple, cast

import numpy as np

from dsge.errors import ModelError, suggestion
from dsge.models.language import limits
from dsge.models.language.graph import ONE, ZERO, Graph, Node, gradient
from dsge.models.language.syntax import parse
from dsge.models.language.tree import (
    Call,
    Chain,
    Expression,
    Name,
    Negate,
    Number,
    Place,
    Text,
    as_text,
    names_in,
    walk,
    whole_number,
)
from dsge.solvers.operations import Op

_INFINITY = dict.fromkeys(("inf", "Inf", "oo"), math.inf)

# For calls that are notation from papers, or from other programs.
_EXPECTATION = "A lead is an expectation already: write x(+1), with no operator around it."
_CHANGE = "In a model, write x - x(-1) for a change and log(x) - log(x(-1)) for growth."
_ADVICE_ON_CALLS = {
    **dict.fromkeys(("E", "Et", "E_t", "expectation"), _EXPECTATION),
    **dict.fromkeys(("dlog", "delta", "Delta", "D", "d"), _CHANGE),
    **dict.fromkeys(("lag", "lead"), "Write leads and lags as x(+1) and x(-1)."),
    **dict.fromkeys(("ss", "STEADY_STATE"), "Write steady_state(x) for a steady state."),
    **dict.fromkeys(
        ("sum", "prod"), "It runs over an index: declare j under 'indices', and write sum(x_j, j)."
    ),
    "table": "It gives values to an indexed name, under a key such as 'parameters'.",
}


class Symbol(NamedTuple):
    """An input of the graph. "steady" is a variable's steady state, a constant of the dynamics."""

    kind: Literal["parameter", "variable", "steady", "shock"]
    name: str
    shift: int = 0


@dataclass(frozen=True)
class Scope:
    """The names that one kind of expression may use.

    `timed` names take leads and lags. `elsewhere` says, for a name that is declared but has no
    meaning here, why not. `formulas` holds the right sides of the equations `name = ...`.
    """

    graph: Graph
    fixed: Mapping[str, Node]
    timed: Mapping[str, Node] = field(default_factory=dict)
    elsewhere: Mapping[str, str] = field(default_factory=dict)
    formulas: Mapping[str, list[Expression]] = field(default_factory=dict)

    def lower(self, expression: Expression, place: Place) -> Node:
        match expression:
            case Number(value):
                return self.graph.constant(value)
            case Name(name):
                node = self.timed.get(name, self.fixed.get(name))
                if node is None:
                    raise self._unknown(name, place, advice_on_name(name, self.timed))
                return node
            case Negate(operand):
                return self.graph.negate(self.lower(operand, place))
            case Chain(operands, operators):
                node = self.lower(operands[0], place)
                for operator, operand in zip(operators, operands[1:], strict=True):
                    node = self._combined(node, operator, self.lower(operand, place), place)
                return node
            case Call():
                return self._call(expression, place)
            case Text(text):
                raise ModelError(f"{place}: '{text}' is quoted text. Remove the quotes.")

    def _combined(self, left: Node, operator: str, right: Node, place: Place) -> Node:
        node = OPERATORS[operator](self.graph, left, right)
        infinite = [math.isinf(self.graph.constants.get(n, 0.0)) for n in (node, left, right)]
        if infinite == [True, False, False]:
            raise ModelError(f"{place}: a number here is beyond the limit of 1.8e308.")
        return node

    def _call(self, call: Call, place: Place) -> Node:
        name, arguments = call.name, call.arguments
        if call.options:
            raise ModelError(f"{place}: {name}() takes no '{call.options[0][0]}='. Remove it.")
        shift = whole_number(arguments[0]) if len(arguments) == 1 else None
        if name in self.timed and shift is not None:
            return self._shifted(self.timed[name], shift, place)
        if function := FUNCTIONS.get(SYMPY_SPELLINGS.get(name, name)):
            if not function.accepts(len(arguments)):
                raise ModelError(f"{place}: wrong number of arguments. Write {function.usage}.")
            return function.build(self.graph, *(self.lower(part, place) for part in arguments))
        if name == "steady_state" and len(arguments) == 1:
            return at_rest(self.graph, [self.lower(arguments[0], place)], "steady")[0]
        if name == "diff" and len(arguments) >= 2:
            return self._derivative(arguments[0], arguments[1:], place)
        if name in ("steady_state", "diff"):
            raise ModelError(
                f"{place}: write steady_state(x) for a steady state, diff(Y, x) for a derivative "
                "and x - x(-1) for a difference."
            )
        if name in self.timed:
            raise ModelError(
                f"{place}: the lead or lag in {as_text(call)} must be a whole number, as in "
                f"{name}(+1) or {name}(-1). For a product, write {name}*(...)."
            )
        if name in self.fixed:
            raise ModelError(
                f"{place}: '{name}' takes no lead or lag here. For a product, write {name}*(...)."
            )
        raise self._unknown(
            name, place, _ADVICE_ON_CALLS.get(name), (*FUNCTIONS, "steady_state", "diff")
        )

    def _shifted(self, node: Node, shift: int, place: Place) -> Node:
        def move(symbol: Symbol) -> Node | None:
            if symbol.kind not in ("variable", "shock"):
                return None
            if abs(symbol.shift + shift) > limits.LEAD_OR_LAG:
                raise ModelError(
                    f"{place}: the lead or lag of '{symbol.name}' is past the limit of "
                    f"{limits.LEAD_OR_LAG} periods. Shorten it, or write the sum recursively."
                )
            return self.graph.input(symbol._replace(shift=symbol.shift + shift))

        return replace_symbols(self.graph, [node], move)[0]

    def _derivative(self, of: Expression, by: tuple[Expression, ...], place: Place) -> Node:
        shift = whole_number(of.arguments[0]) if isinstance(of, Call) and of.arguments else 0
        if isinstance(of, Name | Call) and of.name in self.formulas and shift is not None:
            # A variable stands for its own equation, inside which it is a plain variable again.
            others = {name: sides for name, sides in self.formulas.items() if name != of.name}
            inner = replace(self, formulas=others)
            sides = (inner.lower(side, place) for side in self.formulas[of.name])
            nodes = [self._shifted(side, shift, place) for side in sides]
        else:
            nodes = [self.lower(of, place)]
        for argument in by:
            target = self.lower(argument, place)
            if not isinstance(argument, Name | Call) or target in self.graph.constants:
                raise ModelError(f"{place}: diff() is taken by a name, as in diff(Y, k(-1)).")
            nodes = [slope for n in nodes for slope in gradient(self.graph, n, {target}).values()]
        top, bottom = as_text(of), ", ".join(map(as_text, by))
        if not nodes:
            raise ModelError(
                f"{place}: the derivative of {top} by {bottom} is zero everywhere. Check the "
                f"timing, and that {top} is a definition that uses {bottom}, or a variable with "
                "such an equation of its own."
            )
        if len(nodes) > 1:
            raise ModelError(
                f"{place}: several equations give {top} in terms of {bottom}, so diff() is "
                "ambiguous. Put the one that you mean under 'definitions', and use its name."
            )
        return nodes[0]

    def _unknown(
        self, name: str, place: Place, advice: str | None, more: tuple[str, ...] = ()
    ) -> ModelError:
        if name in self.elsewhere:
            return ModelError(f"{place}: '{name}' {self.elsewhere[name]}")
        advice = advice or suggestion(name, [*self.timed, *self.fixed, *more])
        if name == "e" and not more:
            advice += " For the exponential, write exp(x)."
        return ModelError(f"{place}: '{name}' is not declared. {advice}")


def advice_on_name(name: str, timed: Collection[str]) -> str | None:
    """For an undeclared name that is notation from papers, such as `c_ss` or `c_t`."""
    if name == "t":
        return "A model has no calendar: detrend it, and see 'observable_trends'."
    if (match := re.fullmatch(r"(.+?)_?(?:ss|SS|bar)", name)) and match[1] in timed:
        return f"For the steady state of {match[1]}, write steady_state({match[1]})."
    if (match := re.fullmatch(r"(.+?)_t", name)) and match[1] in timed:
        return f"Write {match[1]} for this period, and {match[1]}(-1) for the last."
    return None


def symbols_of(graph: Graph, roots: list[Node]) -> dict[Node, Symbol]:
    return {node: cast(Symbol, graph.inputs[node]) for node in graph.inputs_of(roots)}


def replace_symbols(
    graph: Graph, roots: list[Node], rule: Callable[[Symbol], Node | None]
) -> list[Node]:
    """`roots` with each symbol for which `rule` gives a node replaced by it."""
    changes = {node: rule(symbol) for node, symbol in symbols_of(graph, roots).items()}
    return graph.substitute(roots, {old: new for old, new in changes.items() if new is not None})


def at_rest(
    graph: Graph, roots: list[Node], kind: Literal["variable", "steady"] = "variable"
) -> list[Node]:
    """`roots` in the steady state: no shocks, and each variable the same at all dates."""

    def rest(symbol: Symbol) -> Node | None:
        if symbol.kind == "parameter":
            return None
        return ZERO if symbol.kind == "shock" else graph.input(Symbol(kind, symbol.name))

    return replace_symbols(graph, roots, rest)


def number(expression: Expression, place: Place, known: Mapping[str, float] | None = None) -> float:
    """The value of a constant expression.

    It may use the `known` names and be infinite, but never NaN.
    """
    graph, used = Graph(place.file), names_in(expression)
    values = {**_INFINITY, **(known or {})}
    names = used if all(name in values for name in used) else values
    words = [part.name for part in walk(expression) if isinstance(part, Name) and known is None]
    barred = dict.fromkeys(words, "is not a number. Write one such as 0.9 or 1/3.")
    scope = Scope(graph, {name: graph.constant(values[name]) for name in names}, elsewhere=barred)
    node = scope.lower(expression, place)
    if node in graph.constants:
        value = graph.constants[node]
    else:
        value = float(graph.program([node], [])(np.empty((1, 0)))[0, 0])
    if math.isnan(value):
        raise ModelError(f"{place}: {as_text(expression)} is not a real number.")
    return value


def number_from_text(text: str, origin: str) -> float:
    """A finite number typed by the user, such as "1e-3" or "1/3". `origin` says where."""
    value = number(parse(text, Place(origin)), Place(origin))
    if math.isinf(value):
        raise ModelError(f"{origin}: the value is infinite, or beyond the limit of 1.8e308.")
    return value


# The functions and operators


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
