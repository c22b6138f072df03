"""A model with every name resolved: its expressions as nodes of one graph."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from dsge.errors import ModelError, listing
from dsge.models.language.declarations import check_declarations
from dsge.models.language.graph import ZERO, Graph, Node
from dsge.models.language.indices import IndexSets
from dsge.models.language.lowering import Scope, Symbol, at_rest, replace_symbols, symbols_of
from dsge.models.language.source import Entry, Equation, ModelSource, entries_in_order, in_order
from dsge.models.language.tree import Expression, Name, Place, names_in
from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.program import Program
from dsge.solvers.sparse import Pattern

_FEW = 8


@dataclass(frozen=True, eq=False)
class System:
    """What stays the same while the free parameters change, and the only list of a model's names.

    A point is the vector of `unknowns` (the variables' steady states, then the `calibrated`
    parameters) followed by that of the `free` parameters; derived parameters are written out.
    `equations`, `definitions` and `observables` are dated. `static` holds the equations at rest
    and then the targets, and `places` says where each of those was written. The `noisy`
    observables have measurement errors, and `in_levels` are never reported in logs.

    Later steps turn to `source` only for a line, and for the text that a user wrote.
    """

    source: ModelSource
    file: str
    name: str
    labels: Mapping[str, str]
    index_sets: IndexSets
    variables: list[str]
    shocks: list[str]
    calibrated: list[str]
    noisy: list[str]
    correlated: list[tuple[str, str]]
    in_levels: frozenset[str]
    linear: bool
    stable_radius: float | None
    graph: Graph
    unknowns: dict[str, Node]
    free: dict[str, Node]
    parameters: dict[str, Node]
    equations: list[Node]
    definitions: dict[str, Node]
    observables: dict[str, Node]
    trends: dict[str, Node]
    static: list[Node]
    places: list[Place]
    closed_forms: dict[str, Node]
    guesses: dict[str, Node]

    @property
    def outputs(self) -> list[str]:
        """The variables, then the definitions."""
        return [*self.variables, *self.definitions]

    def in_logs(self, levels: Floats) -> Mask:
        """Which outputs are reported in logs, given their steady states."""
        allowed = [not self.linear and name not in self.in_levels for name in self.outputs]
        return (levels > 0) & np.array(allowed, dtype=bool)

    def program(self, nodes: list[Node]) -> Program:
        """The program from points to the steady-state values of `nodes`."""
        inputs = [*self.unknowns.values(), *self.free.values()]
        return self.graph.program(at_rest(self.graph, nodes), inputs)

    def measurement_program(self) -> Program:
        """The program from points to the observables' means, and then to their trends."""
        trends = [self.trends.get(name, ZERO) for name in self.observables]
        return self.program([*self.observables.values(), *trends])


def build_system(source: ModelSource) -> System:
    check_declarations(source)
    graph = Graph(source.file)
    entries = source.all_parameters()
    timed_names = [*source.variables, *source.shocks, *source.definitions]
    parameters, free = _parameters(source, graph, timed_names)
    constants = Scope(graph, parameters, elsewhere=_barred(timed_names, "only parameters"))
    dated, definitions = _dated_scope(source, graph, parameters)
    unknowns = {
        **{name: graph.input(Symbol("variable", name)) for name in source.variables},
        **{name: parameters[name] for name in source.calibration},
    }

    def residual(equation: Equation) -> Node:
        sides = (dated.lower(side, equation.place) for side in (equation.left, equation.right))
        return graph.subtract(*sides)

    equations = [residual(equation) for equation in source.equations.values()]
    _check_counts(source, graph, equations)
    resting = dict(zip(source.equations, equations, strict=True))
    resting.update({key: residual(equation) for key, equation in source.static_equations.items()})
    targets = list(source.calibration.values())
    static = at_rest(graph, [*resting.values(), *map(residual, targets)])
    starts = {**{name: entries[name] for name in source.calibration}, **source.guess}
    closed_forms, guesses = _closed_forms(source, graph, {**parameters, **unknowns}, starts)
    return System(
        source=source,
        file=source.file,
        name=source.name or source.file,
        labels=source.labels,
        index_sets=source.index_sets,
        variables=list(source.variables),
        shocks=list(source.shocks),
        calibrated=list(source.calibration),
        noisy=list(source.measurement_errors),
        correlated=list(source.correlations),
        in_levels=frozenset(source.levels),
        linear=source.linear,
        stable_radius=source.stable_radius,
        graph=graph,
        unknowns=unknowns,
        free=free,
        parameters={name: parameters[name] for name in entries},
        equations=equations,
        definitions=definitions,
        observables=_lowered(dated, source.observables),
        trends=_lowered(constants, source.observable_trends),
        static=[graph.cancelled(node) for node in static],
        places=[
            e.place for e in (*{**source.equations, **source.static_equations}.values(), *targets)
        ],
        closed_forms=closed_forms,
        guesses=guesses,
    )


def _lowered(scope: Scope, entries: Mapping[str, Entry]) -> dict[str, Node]:
    return {name: scope.lower(entry.expression, entry.place) for name, entry in entries.items()}


def _barred(names: list[str], allowed: str) -> dict[str, str]:
    return dict.fromkeys(names, f"cannot be used here, where {allowed} can.")


def _parameters(
    source: ModelSource, graph: Graph, timed_names: list[str]
) -> tuple[dict[str, Node], dict[str, Node]]:
    """Every parameter's node, and those of the free ones: neither derived nor calibrated."""
    entries = source.all_parameters()
    declared = {*entries, *timed_names}
    derived = {
        name: entry
        for name, entry in entries.items()
        if name not in source.calibration and declared.intersection(names_in(entry.expression))
    }
    nodes = {
        n: graph.input(Symbol("parameter", n), fixed=n not in source.calibration) for n in entries
    }
    advice = "is not a parameter. To set a parameter from the steady state, use 'calibration'."
    scope = Scope(graph, nodes, elsewhere=dict.fromkeys(timed_names, advice))
    for name in entries_in_order(derived):
        nodes[name] = scope.lower(derived[name].expression, derived[name].place)
    free = [name for name in entries if name not in derived and name not in source.calibration]
    _lowered(scope, {name: entries[name] for name in free})  # so that a typo meets every name
    return nodes, {name: nodes[name] for name in free}


def _dated_scope(
    source: ModelSource, graph: Graph, parameters: Mapping[str, Node]
) -> tuple[Scope, dict[str, Node]]:
    timed = {
        **{
            name: graph.input(Symbol("variable", name, -1 if name in source.predetermined else 0))
            for name in source.variables
        },
        **{name: graph.input(Symbol("shock", name)) for name in source.shocks},
    }
    advice = "is an observable, which equations cannot use. Make it a definition."
    scope = Scope(graph, parameters, timed, dict.fromkeys(source.observables, advice))
    formulas = own_formulas(source)
    for name in entries_in_order(source.definitions):
        # diff(Y, u) here may open Y's equation only if that needs no definition still to come.
        entry = source.definitions[name]
        pending = set(source.definitions) - set(timed)
        ready = {
            used: formulas[used]
            for used in names_in(entry.expression)
            if used in formulas and all(pending.isdisjoint(names_in(s)) for s in formulas[used])
        }
        timed[name] = replace(scope, formulas=ready).lower(entry.expression, entry.place)
    return replace(scope, formulas=formulas), {name: timed[name] for name in source.definitions}


def own_formulas(source: ModelSource) -> dict[str, list[Expression]]:
    """For each variable, the right sides of the equations that have it alone on the left."""
    sides: dict[str, list[Expression]] = {}
    for equation in source.equations.values():
        if isinstance(equation.left, Name) and equation.left.name in source.variables:
            sides.setdefault(equation.left.name, []).append(equation.right)
    return sides


def _check_counts(source: ModelSource, graph: Graph, equations: list[Node]) -> None:
    used = {s.name for s in symbols_of(graph, equations).values() if s.kind == "variable"}
    unused = [name for name in source.variables if name not in used]
    counts = f"{len(source.variables)} variables and {len(equations)} equations"
    if source.derivation:
        counts += source.derivation.tally()
    if unused:
        raise ModelError(
            f"{source.variables[unused[0]]}: no equation uses {listing(unused)} (the model has "
            f"{counts}). Add an equation for each, or remove it from 'variables'."
        )
    if len(equations) != len(source.variables):
        detail = _explain_mismatch(source, graph, equations)
        raise ModelError(f"{source.file} has {counts}, and needs as many of each. {detail}")


def _closed_forms(
    source: ModelSource, graph: Graph, known: dict[str, Node], starts: Mapping[str, Entry]
) -> tuple[dict[str, Node], dict[str, Node]]:
    """The closed forms and the guesses, in terms of the parameters and the other unknowns."""
    helpers = {n: graph.input(Symbol("variable", n)) for n in source.steady_state if n not in known}
    barred = _barred([*source.shocks, *source.definitions], "only parameters and variables")
    scope = Scope(graph, {**known, **helpers}, elsewhere=barred)
    written = _lowered(scope, source.steady_state)
    needs = {
        n: [s.name for s in symbols_of(graph, [node], fixed=False).values()]
        for n, node in written.items()
    }
    resolved: dict[str, Node] = {}

    def resolve(node: Node) -> Node:
        return replace_symbols(graph, at_rest(graph, [node]), lambda s: resolved.get(s.name))[0]

    for name in in_order(needs, {n: entry.place for n, entry in source.steady_state.items()}):
        resolved[name] = resolve(written[name])
    guesses = {name: resolve(node) for name, node in _lowered(scope, starts).items()}
    return {name: resolved[name] for name in written if name not in helpers}, guesses


def _explain_mismatch(source: ModelSource, graph: Graph, equations: list[Node]) -> str:
    """Where to look when a model has more variables than equations, or fewer."""
    names, places = list(source.variables), [e.place for e in source.equations.values()]
    column = {name: position for position, name in enumerate(names)}
    entries = {
        (row, column[symbol.name])
        for row, equation in enumerate(equations)
        for symbol in symbols_of(graph, [equation], fixed=False).values()
        if symbol.kind == "variable"
    }
    rows, columns = np.array([*entries], dtype=np.int64).reshape(-1, 2).T
    uses = Pattern(rows, columns, (len(equations), len(names)))
    if len(names) > len(equations):
        return _missing_equation(names, uses)
    spare = listing(
        (f"{p.subject} (line {p.line})" for p in compress(places, uses.spare_rows())), 30
    )
    return (
        "Remove one that follows from the others, as the budget constraint does by Walras's law "
        f"if all markets clear, or declare the variable that it determines. It is among: {spare}."
    )


def _missing_equation(names: list[str], uses: Pattern) -> str:
    spare = np.flatnonzero(uses.transposed.spare_rows()).tolist()
    if len(spare) <= _FEW:
        return f"Add an equation that determines one of: {listing(names[i] for i in spare)}."
    counts = uses.transposed.row_sums()
    spare.sort(key=counts.__getitem__)
    rarest = (names[i] for i in spare if counts[i] == counts[spare[0]])
    return (
        f"Add an equation that determines one of: {listing((names[i] for i in spare), 30)}. "
        f"Look first at {listing(rarest)}, which the fewest equations use."
    )
