"""Where to look when a model has more variables than equations, or fewer."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from dsge.errors import listing
from dsge.models.algebra.graph import Graph, Node
from dsge.models.algebra.lowering import symbols_of
from dsge.models.language.source import ModelSource
from dsge.solvers.arrays import Mask


def explain_mismatch(source: ModelSource, graph: Graph, equations: list[Node]) -> str:
    names, places = list(source.variables), [e.place for e in source.equations.values()]
    column = {name: position for position, name in enumerate(names)}
    uses = np.zeros((len(equations), len(names)), dtype=bool)
    for row, equation in enumerate(equations):
        symbols = symbols_of(graph, [equation]).values()
        uses[row, [column[s.name] for s in symbols if s.kind == "variable"]] = True
    if len(names) > len(equations):
        spare = listing((names[index] for index in _spare_rows(uses.T)), 30)
        return f"Add an equation that determines one of: {spare}."
    spare = listing((f"{places[i].subject} (line {places[i].line})" for i in _spare_rows(uses)), 30)
    return f"Remove one that follows from the others, as by Walras's law. It is among: {spare}."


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
