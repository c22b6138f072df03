"""Where to look when a model has more variables than equations, or fewer."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from dsge.errors import listing
from dsge.models.algebra.graph import Graph, Node
from dsge.models.algebra.lowering import symbols_of
from dsge.models.language.source import ModelSource
from dsge.solvers.arrays import Mask

_FEW = 8


def explain_mismatch(source: ModelSource, graph: Graph, equations: list[Node]) -> str:
    names, places = list(source.variables), [e.place for e in source.equations.values()]
    column = {name: position for position, name in enumerate(names)}
    uses = np.zeros((len(equations), len(names)), dtype=bool)
    for row, equation in enumerate(equations):
        symbols = symbols_of(graph, [equation]).values()
        uses[row, [column[s.name] for s in symbols if s.kind == "variable"]] = True
    if len(names) > len(equations):
        return _missing_equation(names, uses)
    spare = listing((f"{places[i].subject} (line {places[i].line})" for i in _spare_rows(uses)), 30)
    return (
        "Remove one that follows from the others, as the budget constraint does by Walras's law "
        f"if all markets clear, or declare the variable that it determines. It is among: {spare}."
    )


def _missing_equation(names: list[str], uses: Mask) -> str:
    spare = _spare_rows(uses.T)
    if len(spare) <= _FEW:
        return f"Add an equation that determines one of: {listing(names[i] for i in spare)}."
    counts = uses.sum(axis=0)
    spare.sort(key=counts.__getitem__)
    rarest = (names[i] for i in spare if counts[i] == counts[spare[0]])
    return (
        f"Add an equation that determines one of: {listing((names[i] for i in spare), 30)}. "
        f"Look first at {listing(rarest)}, which the fewest equations use."
    )


def _spare_rows(uses: Mask) -> list[int]:
    """The rows that some largest pairing of rows with columns leaves out."""
    partner = maximum_bipartite_matching(csr_array(uses), perm_type="row")
    spare = set(range(len(uses))) - set(partner)
    waiting = list(spare)
    while waiting:
        reached = set(partner[uses[waiting.pop()]]) - spare
        spare |= reached
        waiting += reached
    return sorted(spare)
