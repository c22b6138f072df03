"""A model without what Dynare lacks: `ces`, `diff`, and a few functions."""

from collections.abc import Mapping
from dataclasses import replace

from dsge.errors import ModelError
from dsge.models.dynare.special import without_special_functions
from dsge.models.language.functions import SYMPY_SPELLINGS
from dsge.models.language.graph import ZERO, Node
from dsge.models.language.lowering import DERIVATIVES, Symbol, number
from dsge.models.language.source import Entry, ModelSource, entries_in_order
from dsge.models.language.syntax import parse
from dsge.models.language.tree import (
    Call,
    Chain,
    Expression,
    Name,
    Negate,
    Number,
    Place,
    binary,
    dated,
    redated,
    rewrite,
    shifted,
    substituted,
    walk,
    whole_number,
)
from dsge.models.system import System, build_system
from dsge.solvers.operations import Op

# Nearer to 0 than this, the power form of ces() loses more digits than its limit is off by.
_COBB_DOUGLAS = 1e-8
_FORMULAS = {
    "sinh": "(exp(x) - exp(-x))/2",
    "cosh": "(exp(x) + exp(-x))/2",
    "tanh": "1 - 2/(exp(2*x) + 1)",
    "erfc": "1 - erf(x)",
}
_OPERATORS = {
    Op.ADD: "+",
    Op.SUBTRACT: "-",
    Op.MULTIPLY: "*",
    Op.TIMES_UNLESS_ZERO: "*",
    Op.DIVIDE: "/",
    Op.POWER: "^",
    Op.LESS: "<",
    Op.EQUAL: "==",
}
_LONGEST_DERIVATIVE = 50_000  # terms, once shared parts are written out


def plain_source(source: ModelSource, parameters: Mapping[str, float]) -> ModelSource:
    """The same model at these parameter values, in which definitions can be variables."""
    timed = source.timed

    def without_ces(part: Expression) -> Expression:
        if isinstance(part, Call) and part.name == "ces" and len(part.arguments) > 1:
            return _ces(part, parameters, source.file)
        return part

    def with_dynare_functions(part: Expression) -> Expression:
        if not isinstance(part, Call) or _date(part, timed) is not None:
            return part
        name = SYMPY_SPELLINGS.get(part.name, part.name)
        if name in _FORMULAS:
            return substituted(parse(_FORMULAS[name], Place(name)), {"x": part.arguments[0]})
        nested = Call(name, part.arguments[: 2 if name in ("max", "min") else None])
        for argument in part.arguments[len(nested.arguments) :]:
            nested = Call(name, (nested, argument))
        return nested

    source = source.mapped(lambda whole: rewrite(whole, without_ces))
    source = _without_diff(without_special_functions(source, parameters))
    source = source.mapped(lambda whole: rewrite(whole, with_dynare_functions))
    return _without_lagged_expectations(source, timed)


def _date(part: Expression, timed: set[str]) -> int | None:
    """The lead or lag in `k(+1)`, and None for anything else."""
    if isinstance(part, Call) and part.name in timed and len(part.arguments) == 1:
        return whole_number(part.arguments[0])
    return None


def _ces(call: Call, parameters: Mapping[str, float], file: str) -> Expression:
    """(sum of w x^r)^(1/r), or its limit, the product of x^w, where r is 0."""
    exponent, weights, amounts = call.arguments[0], call.arguments[1::2], call.arguments[2::2]
    pairs = list(zip(weights, amounts, strict=True))
    try:
        at_limit = abs(number(exponent, Place(file), parameters)) < _COBB_DOUGLAS
    except ModelError:  # the exponent holds a variable
        at_limit = False
    if at_limit:
        return (
            Chain(tuple(binary(x, "^", w) for w, x in pairs), ("*",) * (len(pairs) - 1))
            if pairs[1:]
            else amounts[0]
        )
    terms = [binary(x, "^", exponent) for x in amounts]
    terms = [
        t if w == Number(1) else binary(w, "*", t) for w, t in zip(weights, terms, strict=True)
    ]
    total = Chain(tuple(terms), ("+",) * (len(terms) - 1)) if terms[1:] else terms[0]
    return binary(total, "^", binary(Number(1), "/", exponent))


def _without_diff(source: ModelSource) -> ModelSource:
    """Each derivative is taken as an observable of a copy of the model, and read off its graph."""
    calls: dict[Expression, None] = {}

    def collect(whole: Expression) -> Expression:
        parts = (p for p in walk(whole) if isinstance(p, Call) and p.name in DERIVATIVES)
        calls.update(dict.fromkeys(part for part in parts if len(part.arguments) > 1))
        return whole

    source.mapped(collect)
    if not calls:
        return source
    named = [dated(name, shift) for name in source.definitions for shift in (0, 1, -1)]
    probes = {
        f"probe{n}_": Entry(part, Place(source.file)) for n, part in enumerate([*named, *calls])
    }
    observed = {**source.observables, **probes}
    system = build_system(
        replace(source, observables=observed, observable_trends={}, data={}, priors={})
    )
    nodes = dict(zip([*named, *calls], map(system.observables.__getitem__, probes), strict=True))
    derivatives = {
        call: _as_tree(nodes[call], system, {nodes[part]: part for part in reversed(named)})
        for call in calls
    }

    def replaced(part: Expression) -> Expression:
        if part in derivatives:
            return derivatives[part]
        match part:
            case Call(name, arguments):
                return Call(name, tuple(map(replaced, arguments)))
            case Chain(operands, operators):
                return Chain(tuple(map(replaced, operands)), operators)
            case Negate(operand):
                return Negate(replaced(operand))
        return part

    return source.mapped(replaced)


def _as_tree(root: Node, system: System, definitions: Mapping[Node, Expression]) -> Expression:
    """The expression of a node, which uses the names of parameters and definitions where it can."""
    graph = system.graph
    # A definition that is itself this derivative must not be written as its own name.
    named = {**{node: Name(name) for name, node in system.parameters.items()}, **definitions}
    named.pop(root, None)
    trees: dict[Node, Expression] = {}
    sizes: dict[Node, int] = {}
    for node in graph.below([root]):
        op, a, b = graph.steps[node]
        sizes[node] = 1
        if op is Op.CONSTANT:
            trees[node] = Number(graph.constants[node])
        elif isinstance(symbol := graph.inputs.get(node), Symbol):
            ahead = symbol.kind == "variable" and symbol.name in system.source.predetermined
            trees[node] = dated(symbol.name, symbol.shift + ahead)
            if symbol.kind == "steady":
                trees[node] = Call("steady_state", (trees[node],))
        elif node in named:
            trees[node] = named[node]
        else:
            sizes[node] += sizes[a] + sizes[b]
            trees[node] = _step(op, trees[a], trees[b], is_negation=op is Op.SUBTRACT and a == ZERO)
    if sizes[root] > _LONGEST_DERIVATIVE:
        raise ModelError(f"{graph.file}: a diff() is too long to write out. Name its parts.")
    return trees[root]


def _step(op: Op, a: Expression, b: Expression, is_negation: bool) -> Expression:
    if is_negation:
        return Negate(b)
    if op in _OPERATORS:
        return binary(a, _OPERATORS[op], b)
    return Call(op.name.lower(), (a, b) if op is Op.MAX else (a,))


def _without_lagged_expectations(source: ModelSource, timed: set[str]) -> ModelSource:
    """Write out the lags of definitions that hold leads.

    If d is x(+1), our d(-1) is x. As a variable of Dynare's, it would be last period's forecast.
    """
    forward: dict[str, Expression] = {}

    def written_out(whole: Expression) -> Expression:
        def rule(name: str, shift: int) -> Expression:
            return (
                written_out(shifted(forward[name], timed, shift))
                if shift < 0
                else dated(name, shift)
            )

        return redated(whole, forward, rule)

    for name in entries_in_order(source.definitions):
        formula = source.definitions[name].expression
        for part in walk(formula):
            is_lead = (_date(part, timed) or 0) > 0
            if is_lead or (isinstance(part, Name | Call) and part.name in forward):
                forward[name] = formula
    return source.mapped(written_out)
