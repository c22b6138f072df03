"""What the names in an expression mean.

To *lower* an expression is to turn its tree into a node of the graph. A `Scope` does it, knowing
which names may be used there.
"""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, cast

import numpy as np

from dsge.errors import ModelError, suggestion
from dsge.models.language import limits
from dsge.models.language.functions import FUNCTIONS, OPERATORS, SYMPY_FUNCTIONS, SYMPY_SPELLINGS
from dsge.models.language.graph import ZERO, Graph, Node, gradient
from dsge.models.language.tree import (
    TUPLE,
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

DERIVATIVES = ("diff", "Derivative")  # the second may be zero everywhere, as in SymPy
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
        ("sum", "prod", "Sum", "Product"),
        "It runs over an index or a range: declare j under 'indices' and write sum(x_j, j), or "
        "write Sum(x(-n), (n, 0, 3)).",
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
        if name == TUPLE:
            raise ModelError(
                f"{place}: {as_text(call)} has a comma, which only a range of Sum or a case of "
                "Piecewise can have. Write decimals with a point."
            )
        if function := FUNCTIONS.get(SYMPY_SPELLINGS.get(name, name)) or SYMPY_FUNCTIONS.get(name):
            if name == "Piecewise":
                arguments = tuple(part for pair in cases(call, place) for part in pair)
            if name == "polygamma" and arguments and whole_number(arguments[0]) not in range(21):
                raise ModelError(f"{place}: the n of polygamma(n, x) is a whole number, 0 to 20.")
            if not function.accepts(len(arguments)):
                raise ModelError(f"{place}: wrong number of arguments. Write {function.usage}.")
            return function.build(self.graph, *(self.lower(part, place) for part in arguments))
        if name == "steady_state" and len(arguments) == 1:
            return at_rest(self.graph, [self.lower(arguments[0], place)], "steady")[0]
        if name in DERIVATIVES and len(arguments) >= 2:
            return self._derivative(call, place)
        if name in ("steady_state", *DERIVATIVES):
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
            name,
            place,
            _ADVICE_ON_CALLS.get(name),
            (*FUNCTIONS, *SYMPY_FUNCTIONS, *DERIVATIVES, "steady_state", "Sum", "Product"),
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

    def _derivative(self, call: Call, place: Place) -> Node:
        of, *by = call.arguments
        shift = whole_number(of.arguments[0]) if isinstance(of, Call) and of.arguments else 0
        if isinstance(of, Name | Call) and of.name in self.formulas and shift is not None:
            # A variable stands for its own equation, inside which it is a plain variable again.
            others = {name: sides for name, sides in self.formulas.items() if name != of.name}
            inner = replace(self, formulas=others)
            sides = (inner.lower(side, place) for side in self.formulas[of.name])
            nodes = [self._shifted(side, shift, place) for side in sides]
        else:
            nodes = [self.lower(of, place)]
        # SymPy's zero is a mistake only where a name was meant to stand for its formula.
        may_vanish = call.name == "Derivative" and not (
            isinstance(of, Name | Call) and of.name in self.timed
        )
        for argument in by:
            target = self.lower(argument, place)
            if not isinstance(argument, Name | Call) or target in self.graph.constants:
                raise ModelError(f"{place}: a derivative is taken by a name, as in diff(Y, k(-1)).")
            nodes = [slope for n in nodes for slope in gradient(self.graph, n, {target}).values()]
            may_vanish |= call.name == "Derivative" and bool(nodes)
        if may_vanish and not nodes:
            return ZERO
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


def cases(call: Call, place: Place) -> list[tuple[Expression, ...]]:
    """The (value, condition) pairs of a Piecewise."""
    pairs = [p.arguments if isinstance(p, Call) and p.name == TUPLE else () for p in call.arguments]
    if any(len(pair) != 2 for pair in pairs):
        raise ModelError(f"{place}: write {SYMPY_FUNCTIONS['Piecewise'].usage}.")
    return pairs


def advice_on_name(name: str, timed: Collection[str]) -> str | None:
    """For an undeclared name that is notation from papers, such as `c_ss` or `c_t`."""
    if name == "t":
        return "A model has no calendar: detrend it, or see 'trends' and 'observable_trends'."
    if (match := re.fullmatch(r"(.+?)_?(?:ss|SS|bar)", name)) and match[1] in timed:
        return f"For the steady state of {match[1]}, write steady_state({match[1]})."
    if (match := re.fullmatch(r"(.+?)_t", name)) and match[1] in timed:
        return f"Write {match[1]} for this period, and {match[1]}(-1) for the last."
    return None


def symbols_of(graph: Graph, roots: list[Node], *, fixed: bool = True) -> dict[Node, Symbol]:
    """Without `fixed`, free parameters are left out, which is far quicker in a large model."""
    return {node: cast(Symbol, graph.inputs[node]) for node in graph.inputs_of(roots, fixed=fixed)}


def replace_symbols(
    graph: Graph, roots: list[Node], rule: Callable[[Symbol], Node | None]
) -> list[Node]:
    """`roots` with each symbol for which `rule` gives a node replaced, but for free parameters."""
    changes = {node: rule(symbol) for node, symbol in symbols_of(graph, roots, fixed=False).items()}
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
