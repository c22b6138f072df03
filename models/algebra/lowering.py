"""From an expression tree to a graph node, giving each name its meaning."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, cast

from dsge.errors import ModelError, suggestion
from dsge.models.algebra.derivatives import gradient
from dsge.models.algebra.functions import FUNCTIONS, OPERATORS, SYMPY_SPELLINGS
from dsge.models.algebra.graph import ZERO, Graph, Node
from dsge.models.language import limits
from dsge.models.language.habits import advice_on_call, advice_on_name
from dsge.models.language.printing import as_text
from dsge.models.language.tree import (
    Call,
    Chain,
    Expression,
    Name,
    Negate,
    Number,
    Place,
    Text,
    whole_number,
)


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
        raise self._unknown(name, place, advice_on_call(name), (*FUNCTIONS, "steady_state", "diff"))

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
