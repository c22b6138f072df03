"""The value of a constant expression."""

import math
from collections.abc import Mapping

import numpy as np

from dsge.errors import ModelError
from dsge.models.algebra.graph import Graph
from dsge.models.algebra.lowering import Scope
from dsge.models.language.printing import as_text
from dsge.models.language.syntax import parse
from dsge.models.language.tree import Expression, Name, Place, names_in, walk

_INFINITY = dict.fromkeys(("inf", "Inf", "oo"), math.inf)


def number(expression: Expression, place: Place, known: Mapping[str, float] | None = None) -> float:
    """The value, which may use the `known` names and be infinite, but never NaN."""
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
