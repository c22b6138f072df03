"""Models from Python and SymPy objects, and equations as SymPy objects."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import pandas as pd
import sympy
from sympy.core.function import AppliedUndef

from dsge.errors import ModelError
from dsge.models.language.formulas import Notation, TreeReader
from dsge.models.language.source import ModelSource
from dsge.models.language.tree import (
    Number,
    as_text,
)
from dsge.models.language.yaml_nodes import YamlNode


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
            return YamlNode(" = ".join(as_text(TreeReader().of(side)) for side in value.args), 0)
        if isinstance(value, sympy.logic.boolalg.BooleanAtom):
            raise ModelError(
                f"'{value}' cannot be part of a model. (An equation becomes True or False if "
                "SymPy can decide it.)"
            )
        if isinstance(value, sympy.Basic) and not isinstance(value, sympy.IndexedBase):
            return YamlNode(as_text(TreeReader().of(value)), 0)
        if isinstance(value, Real) and not isinstance(value, bool):
            return YamlNode(None if value != value else as_text(Number(float(value))), 0)
        return YamlNode(None if value is None else str(value), 0)

    return node(keys)


def _name(key: Any) -> str:
    if isinstance(key, tuple):
        return ", ".join(map(_name, key))
    return str(key.func if isinstance(key, AppliedUndef) else key)


def sympy_equations(source: ModelSource) -> dict[str, sympy.Eq]:
    """The equations as written, with a variable `k` as the function `k(t)`."""
    notation = Notation(source.timed)
    return {
        name: sympy.Eq(notation.of(e.left), notation.of(e.right), evaluate=False)
        for name, e in source.equations.items()
    }
