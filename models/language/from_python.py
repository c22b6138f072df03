"""A model given as Python and SymPy objects, put into the form that a YAML file is read into."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from dsge.errors import ModelError
from dsge.models.algebra.functions import FUNCTIONS
from dsge.models.language.printing import as_text
from dsge.models.language.tree import Call, Chain, Expression, Name, Negate, Number, binary
from dsge.models.language.yaml_nodes import Node

_NOT_DATED = (*FUNCTIONS, "steady_state", "diff")


def as_nodes(keys: Mapping[str, Any]) -> Node:
    """`keys` are those of a model file. A dated variable is `k(t - 1)`, `k(-1)` or `k[t - 1]`."""

    def node(value: Any) -> Node:
        if isinstance(value, Mapping):
            return Node({_name(key): node(item) for key, item in value.items()}, 0)
        if isinstance(value, list | tuple):
            return Node([node(item) for item in value], 0)
        if isinstance(value, sympy.Eq):
            return Node(" = ".join(as_text(_tree(side)) for side in value.args), 0)
        if isinstance(value, sympy.Basic) and not isinstance(value, sympy.IndexedBase):
            return Node(as_text(_tree(value)), 0)
        if isinstance(value, Real) and not isinstance(value, bool):
            return Node(repr(float(value)), 0)
        return Node(None if value is None else str(value), 0)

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
    return Call(name, (Number(float(shift)),)) if shift else Name(name)
