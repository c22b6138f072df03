"""The steady-state equations of a system, in the form that the root finders take."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from dsge.errors import listing
from dsge.models.language.graph import ZERO, Graph, Node, jacobian, magnitudes
from dsge.models.language.lowering import at_rest, symbols_of
from dsge.models.system import System
from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.operations import Op
from dsge.solvers.program import Program
from dsge.solvers.roots import LEAST_SCALE, TINY, TOLERANCE, Part, regular_part
from dsge.solvers.sparse import Pattern


class StaticEquations:
    """f(u, p) = 0, where u holds the unknowns that have no entry in `closed_forms`."""

    def __init__(self, system: System, closed_forms: Mapping[str, Node]) -> None:
        graph = system.graph
        self.columns: Indices = np.flatnonzero([n not in closed_forms for n in system.unknowns])
        self.names = [name for name in system.unknowns if name not in closed_forms]
        unknowns = [system.unknowns[name] for name in self.names]
        inputs = [*unknowns, *system.free.values()]
        known = {system.unknowns[name]: node for name, node in closed_forms.items()}
        residuals = graph.substitute(system.static, known)
        slopes = jacobian(graph, residuals, unknowns)
        self.uses = Pattern(slopes.rows, slopes.columns, (len(residuals), len(unknowns)))
        self.positive: Mask = np.isin(
            unknowns, _under(graph, residuals, (Op.LOG, Op.SQRT, Op.POWER))
        )
        self.exponents: Mask = np.isin(unknowns, _under(graph, residuals, (Op.EXP,)))
        self.is_linear = set(unknowns).isdisjoint(graph.inputs_of(slopes.nodes, fixed=False))
        self._slopes = graph.program(slopes.nodes, inputs)
        self._residuals = graph.program([*residuals, *magnitudes(graph, residuals)], inputs)
        self._complete = graph.program([known.get(n, n) for n in system.unknowns.values()], inputs)
        self.graph, self.nodes, self.inputs = graph, residuals, inputs
        self._system, self._known = system, known

    def residuals(self, u: Floats, p: Floats) -> tuple[Floats, Floats]:
        values = self._residuals(np.concatenate([u, p], axis=1))
        return values[:, : self.uses.shape[0]], values[:, self.uses.shape[0] :]

    def jacobian(self, u: Floats, p: Floats) -> Floats:
        return self._slopes(np.concatenate([u, p], axis=1))

    def complete(self, u: Floats, p: Floats) -> Floats:
        """All the system's unknowns, those with closed forms included."""
        return self._complete(np.concatenate([u, p], axis=1))

    def complete_if_plain(self, u: Floats, p: Floats) -> Floats | None:
        """As `complete`, if at each point `settle` would change nothing and find a root.

        That is the rule among draws, and one program tells it in a fraction of the time.
        """
        values = self._screened(np.concatenate([u, p], axis=1))
        return None if np.count_nonzero(values[:, -1]) else values[:, :-1]

    @cached_property
    def _screened(self) -> Program:
        """The unknowns, and then a count of doubts, which is NaN if anything is not finite."""
        graph, static = self._system.graph, self._system.static
        apply, unknowns = graph.apply, list(self._system.unknowns.values())
        sizes = [apply(Op.ABS, unknown) for unknown in unknowns]
        tiny = graph.multiply(graph.constant(TINY), graph.add(graph.constant(LEAST_SCALE), *sizes))
        doubts = [graph.multiply(apply(Op.LESS, ZERO, x), apply(Op.LESS, x, tiny)) for x in sizes]
        allowed = [graph.multiply(graph.constant(TOLERANCE), x) for x in magnitudes(graph, static)]
        for residual, bound in zip(static, allowed, strict=True):
            doubts.append(apply(Op.LESS, bound, apply(Op.ABS, residual)))
        doubts.append(apply(Op.LESS, graph.constant(1e300), graph.add(tiny, *allowed)))
        outputs = graph.substitute([*unknowns, graph.add(*doubts)], self._known)
        return graph.program(outputs, self.inputs)

    def values(self, u: Floats, columns: Indices, most: int = 6) -> str:
        """Some of the unknowns u (n,) as prose, such as "k = 2 and c = 1"."""
        return listing((f"{self.names[c]} = {u[c]:.6g}" for c in columns), most)

    def determined_part(self, u: Floats, p: Floats) -> Part:
        """The largest regular part at the root u (n,). If it can, it leaves out random walks."""
        part = regular_part(self, u, p)
        walks = self._walks(part, u, p)
        if not walks.any():
            return part
        others = Part(self, np.arange(self.uses.shape[0]), np.flatnonzero(~walks), u)
        inner = regular_part(others, u[others.columns], p)
        if len(inner.columns) < len(part.columns):
            return part
        return Part(self, inner.rows, others.columns[inner.columns], u)

    def random_walks(self, u: Floats, p: Floats) -> Mask:
        """(n,): the unknowns whose own law of motion holds at any level, at the root u (n,)."""
        return self._walks(regular_part(self, u, p), u, p)

    @np.errstate(all="ignore")
    def _walks(self, part: Part, u: Floats, p: Floats) -> Mask:
        """They cancel from an equation that has their lag, and that repeats the others at rest."""
        walks = np.zeros(len(u), dtype=bool)
        if len(part.columns) == len(u):
            return walks
        uses, sizes = self.uses, self.residuals(u[None], p[None])[1][0]
        effects = np.abs(
            self.jacobian(u[None], p[None])[0] * np.where(u == 0, 1.0, u)[uses.columns]
        )
        felt = uses.only(~(effects <= TOLERANCE * sizes[uses.rows]))
        for row, lagged in self.backward():
            if len(cancels := np.setdiff1d(lagged, felt.in_row(row))) and sizes[row] >= 0:
                others = Part(self, np.delete(np.arange(len(sizes)), row), np.arange(len(u)), u)
                if row not in part.rows or len(regular_part(others, u, p).rows) == len(part.rows):
                    walks[cancels] = True
        return walks

    def backward(self) -> Iterator[tuple[int, list[int]]]:
        """Each equation in which some of the unknowns have a lag and no lead, and those."""
        column = {name: position for position, name in enumerate(self.names)}
        for row, equation in enumerate(self._system.equations):
            symbols = symbols_of(self._system.graph, [equation], fixed=False).values()
            dated = [s for s in symbols if s.kind == "variable" and s.name in column]
            led = {s.name for s in dated if s.shift > 0}
            if lagged := [column[s.name] for s in dated if s.shift < 0 and s.name not in led]:
                yield row, lagged


@dataclass(frozen=True)
class Statics:
    """A system's steady-state programs. `reduced` uses the closed forms, and `full` does not.

    `parameters` maps points to every parameter's value; `definitions` maps them to the
    definitions' values and then to the sizes of their rounding errors.
    """

    full: StaticEquations
    reduced: StaticEquations
    parameters: Program
    definitions: Program
    variables: int

    def levels(self, points: Floats) -> Floats:
        """The steady states of the variables and then of the definitions, a row for each point."""
        values, sizes = np.split(self.definitions(points), 2, axis=1)
        rounding = np.isfinite(sizes) & (np.abs(values) < 1e-14 * sizes)
        return np.hstack([points[:, : self.variables], np.where(rounding, 0.0, values)])


@lru_cache(maxsize=16)
def statics_of(system: System) -> Statics:
    full = StaticEquations(system, {})
    definitions = at_rest(system.graph, list(system.definitions.values()))
    return Statics(
        full=full,
        reduced=StaticEquations(system, system.closed_forms) if system.closed_forms else full,
        parameters=system.program(list(system.parameters.values())),
        definitions=system.program([*definitions, *magnitudes(system.graph, definitions)]),
        variables=len(system.variables),
    )


def _under(graph: Graph, roots: list[Node], functions: tuple[Op, ...]) -> list[Node]:
    """The nodes that stand in one of `functions`, alone or as a factor, but for whole powers."""
    marked: set[Node] = set()
    for node in reversed(graph.below(roots, fixed=False)):
        op, a, b = graph.steps[node]
        if op in functions and not (op is Op.POWER and graph.constants.get(b, 0.5).is_integer()):
            marked.add(a)
        elif node in marked and op in (Op.MULTIPLY, Op.DIVIDE):
            marked.update((a, b))
    return list(marked)
