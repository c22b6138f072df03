"""Models from Python and SymPy objects, and equations as SymPy objects.

Both ways go from tree to tree: SymPy never parses any text.
"""

import operator
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import pandas as pd
import sympy
from sympy.core.function import AppliedUndef

from dsge.errors import ModelError
from dsge.models.language.lowering import FUNCTIONS
from dsge.models.language.source import ModelSource
from dsge.models.language.tree import (
    Call,
    Chain,
    Expression,
    Name,
    Negate,
    Number,
    as_text,
    binary,
    dated,
    whole_number,
)
from dsge.models.language.yaml_nodes import YamlNode

_NOT_DATED = (*FUNCTIONS, "steady_state", "diff", "sum", "prod")
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    # Unevaluated between numbers, where SymPy would work out 9^9^9 digit by digit.
    "^": lambda a, b: sympy.Pow(a, b, evaluate=not (b.is_number and a.is_number)),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(sympy, name)
        for name in ("exp", "log", "sqrt", "cbrt", "sign", "erf", "erfc", "Abs", "Max", "Min")
        + ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
    },
    "ln": sympy.log,
    "log10": lambda x: sympy.log(x, 10),
    "abs": sympy.Abs,
    "max": sympy.Max,
    "min": sympy.Min,
}


def as_nodes(keys: Mapping[str, Any]) -> YamlNode:
    """The keys of a model file, in the form that its YAML is read into.

    A dated variable is `k(t - 1)`, `k(-1)` or `k[t - 1]`.
    """

    def node(value: Any) -> YamlNode:
        if isinstance(value, pd.DataFrame):
            value = dict(value.iterrows())
        if isinstance(value, Mapping | pd.Series):
            return YamlNode({_name(key): node(item) for key, item in value.items()}, 0)
        if isinstance(value, list | tuple | range | pd.Index) or getattr(value, "ndim", 0) > 0:
            return YamlNode([node(item) for item in value], 0)
        if isinstance(value, sympy.Eq):
            return YamlNode(" = ".join(as_text(_tree(side)) for side in value.args), 0)
        if isinstance(value, sympy.Basic) and not isinstance(value, sympy.IndexedBase):
            return YamlNode(as_text(_tree(value)), 0)
        if isinstance(value, Real) and not isinstance(value, bool):
            return YamlNode(None if value != value else as_text(Number(float(value))), 0)
        return YamlNode(None if value is None else str(value), 0)

    return node(keys)


def _name(key: Any) -> str:
    if isinstance(key, tuple):
        return ", ".join(map(_name, key))
    return str(key.func if isinstance(key, AppliedUndef) else key)


def _tree(value: Any) -> Expression:
    def parts(arguments: Any) -> tuple[Expression, ...]:
        return tuple(_tree(argument) for argument in arguments)

    if isinstance(value, sympy.Indexed):
        return _dated(str(value.base), value.indices)
    if isinstance(value, AppliedUndef) and str(value.func) not in _NOT_DATED:
        return _dated(str(value.func), value.args)
    if isinstance(value, sympy.Symbol):
        return Name(value.name)
    if isinstance(value, sympy.Expr) and value.is_number and value.is_extended_real:
        return Number(float(value))
    if isinstance(value, sympy.Add):
        terms = value.as_ordered_terms()
        minus = [term.could_extract_minus_sign() for term in terms[1:]]
        rest = (
            -term if negative else term for term, negative in zip(terms[1:], minus, strict=True)
        )
        return Chain(parts([terms[0], *rest]), tuple("-" if m else "+" for m in minus))
    if isinstance(value, sympy.Mul):
        if value.args[0] == -1:
            return Negate(_tree(-value))
        return Chain(parts(value.args), ("*",) * (len(value.args) - 1))
    if isinstance(value, sympy.Pow):
        base, exponent = parts(value.args)
        return binary(base, "^", exponent)
    if isinstance(value, sympy.Derivative):
        return Call("diff", parts([value.expr, *value.variables]))
    if isinstance(value, sympy.Function | sympy.Max | sympy.Min):
        return Call(type(value).__name__, parts(value.args))
    raise ModelError(
        f"'{value}' cannot be part of a model. Use real numbers, symbols and the functions of "
        "the model language. (An equation becomes True or False if SymPy can decide it.)"
    )


def _dated(name: str, arguments: Any) -> Expression:
    shift, clock = arguments[0].as_coeff_Add()
    if len(arguments) != 1 or not shift.is_Integer or not (clock == 0 or clock.is_symbol):
        raise ModelError(f"The date of '{name}' must be like t, t + 1 or -1, not {arguments}.")
    return dated(name, int(shift))


def sympy_equations(source: ModelSource) -> dict[str, sympy.Eq]:
    """The equations as written, with a variable `k` as the function `k(t)`."""
    timed = source.timed
    return {
        name: sympy.Eq(_built(e.left, timed), _built(e.right, timed), evaluate=False)
        for name, e in source.equations.items()
    }


def _built(expression: Expression, timed: set[str]) -> Any:
    t = sympy.Symbol("t", integer=True)
    match expression:
        case Number(value):
            whole = whole_number(expression)
            return sympy.Float(value) if whole is None or abs(value) > 1e4 else sympy.Integer(whole)
        case Name(name):
            return sympy.Function(name)(t) if name in timed else sympy.Symbol(name)
        case Call(name, (shift,)) if name in timed and whole_number(shift) is not None:
            return sympy.Function(name)(t + whole_number(shift))
        case Call(name, arguments):
            function = _FUNCTIONS.get(name) or sympy.Function(name)
            return function(*(_built(argument, timed) for argument in arguments))
        case Negate(operand):
            return -_built(operand, timed)
    assert isinstance(expression, Chain)
    result = _built(expression.operands[0], timed)
    for sign, operand in zip(expression.operators, expression.operands[1:], strict=True):
        right = _built(operand, timed)
        if sign in _OPERATORS:
            result = _OPERATORS[sign](result, right)
        else:
            result = sympy.Piecewise((1, sympy.Rel(result, right, sign)), (0, True))
    return result
