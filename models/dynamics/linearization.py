"""A system's first derivatives, laid out with one lead and one lag."""

from functools import lru_cache
from typing import Literal

import numpy as np

from dsge.errors import ModelError
from dsge.models.causes import Cause
from dsge.models.language import limits
from dsge.models.language.graph import ONE, Node, gradient, jacobian
from dsge.models.language.lowering import Symbol, symbols_of
from dsge.models.system import System
from dsge.solvers import qz
from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.linear import Block, DatedPattern, LinearSystem

Reach = Literal["all", "observables"]

CAUSES = {
    qz.Verdict.UNIQUE: Cause.NONE,
    qz.Verdict.EXPLOSIVE: Cause.EXPLOSIVE,
    qz.Verdict.INDETERMINATE: Cause.INDETERMINATE,
    qz.Verdict.RANK_FAILURE: Cause.RANK_FAILURE,
    qz.Verdict.SINGULAR: Cause.SINGULAR_MODEL,
}


class Linearization:
    """The equations in deviations from the steady state, in levels.

    Rows and columns come in one order, that of `names`: the variables, the definitions (unless
    `outputs` is "observables"), the observables, and then the auxiliary variables for long
    leads and lags. Those are exact at first order, where E f(x) = f(E x).

    `terms` lists (row, symbol) for the derivatives of what the user wrote. They are the first
    outputs of `program`; `structure` says where all of its outputs stand.
    """

    def __init__(self, system: System, outputs: Reach) -> None:
        source, graph = system.source, system.graph
        definitions = system.definitions if outputs == "all" else {}
        self.names = [*system.variables, *definitions, *system.observables]
        self.places = [
            *(equation.place for equation in source.equations.values()),
            *(source.definitions[name].place for name in definitions),
            *(entry.place for entry in source.observables.values()),
        ]
        self.observed: Indices = np.arange(
            len(self.names) - len(system.observables), len(self.names)
        )
        self.owners = list(range(len(self.names)))  # the variable that each one stands for
        self.shocks = system.shocks
        self._columns = {(name, 0): column for column, name in enumerate(system.variables)}
        self._variables = len(system.variables)
        self._fixed: list[tuple[Block, int, int, Node]] = []
        self._minus_one = graph.constant(-1.0)
        self.terms: list[tuple[int, Symbol]] = []
        written = []
        formulas = [*system.equations, *definitions.values(), *system.observables.values()]
        for row, formula in enumerate(formulas):
            moving = {
                n: s for n, s in symbols_of(graph, [formula], fixed=False).items() if _moves(s)
            }
            slopes = gradient(graph, formula, moving)
            if row >= len(system.equations):
                self._fixed.append((Block.CURRENT, row, row, self._minus_one))
            elif system.linear and moving.keys() & graph.inputs_of(slopes.values(), fixed=False):
                raise ModelError(
                    f"{self.places[row]}: the model is declared linear, but this is not linear in "
                    "the variables. Correct it, or remove 'linear'."
                )
            for node, slope in slopes.items():
                block, column = self._locate(moving[node])
                self.terms.append((row, moving[node]))
                written.append((block, row, column, slope))
        if len(self.names) > limits.LINEAR_SYSTEM:
            raise ModelError(
                f"{system.file}: with its definitions, leads and lags, the model passes the limit "
                f"of {limits.LINEAR_SYSTEM:,} linear equations."
            )
        self._dated = {column: key for key, column in self._columns.items()}
        table = np.array([*written, *self._fixed], dtype=np.int64).reshape(-1, 4)
        blocks, rows, columns, nodes = table.T.copy()
        radius = system.stable_radius or qz.STABLE_RADIUS
        self.structure = DatedPattern(
            blocks, rows, columns, len(self.names), len(self.shocks), radius
        )
        self.states, self.forward = self.structure.states, self.structure.forward
        core = self.structure.bundled
        if (dynamic := len(np.union1d(core.states, core.forward))) > limits.DYNAMIC_VARIABLES:
            raise ModelError(
                f"{system.file}: {dynamic:,} variables have a lead or a lag, counting each further "
                f"period as one more. That passes the limit of {limits.DYNAMIC_VARIABLES:,}. Give "
                "the dynamics to aggregates, such as a sector's inputs in place of each flow."
            )
        self.program = system.program(nodes.tolist())

    def at(self, slopes: Floats, point: Floats) -> LinearSystem:
        """The system for one row of `program`'s results, taken at the system's `point`."""
        return LinearSystem(self.structure, slopes, self.magnitudes(slopes, point))

    def verdict(self, slopes: Floats, point: Floats) -> Cause:
        """Whether there is one stable solution, by Blanchard and Kahn's conditions."""
        if not np.isfinite(slopes).all():
            return Cause.NO_DERIVATIVE
        return CAUSES[self.at(slopes, point).solve().verdict]

    def magnitudes(self, slopes: Floats, point: Floats) -> Floats:
        """A variable's size is its steady state, and an output's that of its largest term."""
        count, sizes = self._variables, np.ones(len(self.names))
        sizes[:count] = np.where(point[:count] == 0, 1.0, np.abs(point[:count]))
        sizes = sizes[self.owners]
        uses, outputs = self.structure.uses, slice(count, len(self.places))
        terms = np.abs(slopes[self.structure.of_variables]) * sizes[uses.columns]
        terms[(count <= uses.columns) & (uses.columns < len(self.places))] = 0.0
        largest = uses.row_maxima(terms)[outputs]
        sizes[outputs] = np.where(largest > 0, largest, 1.0)
        return sizes

    def lagged(self, column: int) -> tuple[str, int]:
        """The variable or shock and the date that a state's lag stands for, such as ("k", -1)."""
        name, shift = self._dated[column]
        return name, shift - 1

    def state_units(self, point: Floats) -> Floats:
        """A size for each state (states,): its variable's steady state, or else 1."""
        owners = np.array(self.owners, dtype=int)[self.states]
        sizes = np.abs(point[np.minimum(owners, self._variables - 1)])
        return np.where((owners < self._variables) & (sizes > 0), sizes, 1.0)

    def _locate(self, symbol: Symbol) -> tuple[Block, int]:
        if symbol.kind == "shock" and symbol.shift == 0:
            return Block.SHOCK, self.shocks.index(symbol.name)
        direction = int(np.sign(symbol.shift))
        block = Block(Block.CURRENT + direction)
        if (symbol.name, 0) not in self._columns:
            self._add_auxiliary(symbol.name, 0, Block.SHOCK, self.shocks.index(symbol.name))
        for shift in range(direction, symbol.shift, direction or 1):
            if (symbol.name, shift) not in self._columns:
                nearer = self._columns[symbol.name, shift - direction]
                self._add_auxiliary(symbol.name, shift, block, nearer)
        return block, self._columns[symbol.name, symbol.shift - direction]

    def _add_auxiliary(self, name: str, shift: int, block: Block, equals: int) -> None:
        column = self._columns[name, shift] = len(self.names)
        self.names.append(f"{name}({shift:+d})" if shift else name)
        self.owners.append(self._columns[name, 0])
        self._fixed += [
            (Block.CURRENT, column, column, self._minus_one),
            (block, column, equals, ONE),
        ]


def _moves(symbol: Symbol) -> bool:
    """A future shock does not count: its expectation is zero."""
    return symbol.kind == "variable" or (symbol.kind == "shock" and symbol.shift <= 0)


def is_linear(system: System) -> bool:
    """Whether no derivative of an equation moves with a variable or a shock, future ones too."""
    graph = system.graph
    symbols = symbols_of(graph, system.equations)
    moving = [node for node, symbol in symbols.items() if symbol.kind in ("variable", "shock")]
    return set(moving).isdisjoint(graph.inputs_of(jacobian(graph, system.equations, moving).nodes))


@lru_cache(maxsize=16)
def linearization_of(system: System, outputs: Reach) -> Linearization:
    return Linearization(system, outputs)
