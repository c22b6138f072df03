"""A model's expressions as SymPy objects, built directly and never from text."""

import operator
from collections.abc import Callable
from typing import Any

import sympy

from dsge.models.language.source import ModelSource
from dsge.models.language.tree import Call, Chain, Expression, Name, Negate, Number, whole_number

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


def sympy_equations(source: ModelSource) -> dict[str, sympy.Eq]:
    """The equations as written, with a variable `k` as the function `k(t)`."""
    timed = {*source.variables, *source.shocks, *source.definitions}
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
