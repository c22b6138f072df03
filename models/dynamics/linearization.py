"""A system's first derivatives, laid out with one lead and one lag."""

from enum import IntEnum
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

Reach = Literal["all", "observables"]

CAUSES = {
    qz.Verdict.UNIQUE: Cause.NONE,
    qz.Verdict.EXPLOSIVE: Cause.EXPLOSIVE,
    qz.Verdict.INDETERMINATE: Cause.INDETERMINATE,
    qz.Verdict.RANK_FAILURE: Cause.RANK_FAILURE,
    qz.Verdict.SINGULAR: Cause.SINGULAR_MODEL,
}


class Block(IntEnum):
    LAG = 0
    CURRENT = 1
    LEAD = 2
    SHOCK = 3


class Linearization:
    """The equations in deviations from the steady state, in levels.

    Rows and columns come in one order, that of `names`: the variables, the definitions (unless
    `outputs` is "observables"), the observables, and then the auxiliary variables for long
    leads and lags. Those are exact at first order, where E f(x) = f(E x).

    `terms` lists (row, symbol) for the derivatives of what the user wrote. They are the first
    outputs of `program`; `entries` holds the (block, row, column) of all of its outputs.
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
        self.stable_radius = system.stable_radius or qz.STABLE_RADIUS
        self._columns = {(name, 0): column for column, name in enumerate(system.variables)}
        self._variables = len(system.variables)
        self._fixed: list[tuple[Block, int, int, Node]] = []
        self._minus_one = graph.constant(-1.0)
        self.terms: list[tuple[int, Symbol]] = []
        written = []
        formulas = [*system.equations, *definitions.values(), *system.observables.values()]
        for row, formula in enumerate(formulas):
            moving = {n: s for n, s in symbols_of(graph, [formula], fixed=False).items() if _moves(s)}
            slopes = gradient(graph, formula, moving)
            if row >= len(system.equations):
                self._fixed.append((Block.CURRENT, row, row, self._minus_one))
            elif system.linear and not set(moving).isdisjoint(graph.inputs_of(slopes.values())):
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
        table = np.array([*written, *self._fixed], dtype=np.int64).reshape(-1, 4)
        self.entries: Indices = np.ascontiguousarray(table[:, :3])
        self.program = system.program(table[:, 3].tolist())
        self.states: Indices = np.unique(table[table[:, 0] == Block.LAG, 2])
        self.forward: Indices = np.unique(table[table[:, 0] == Block.LEAD, 2])

    def matrices(self, slopes: Floats, point: Floats | None = None) -> qz.LinearSystem:
        """The dense system for one row of `program`'s results, taken at the system's `point`."""
        size = len(self.names)
        dense = np.zeros((len(Block), size, max(size, len(self.shocks))))
        dense[tuple(self.entries.T)] = slopes
        lag, current, lead = dense[: Block.SHOCK, :, :size]
        impact = dense[Block.SHOCK, :, : len(self.shocks)]
        magnitudes = 1.0 if point is None else self._magnitudes(dense[: Block.SHOCK], point)
        return qz.LinearSystem(
            lead, current, lag, impact, self.forward, self.states, magnitudes, self.stable_radius
        )

    def verdict(self, slopes: Floats, point: Floats) -> Cause:
        """Whether there is one stable solution, by Blanchard and Kahn's conditions."""
        if not np.isfinite(slopes).all():
            return Cause.NO_DERIVATIVE
        return CAUSES[qz.solve(self.matrices(slopes, point)).verdict]

    def _magnitudes(self, blocks: Floats, point: Floats) -> Floats:
        """A variable's size is its steady state, and an output's that of its largest term."""
        count, sizes = self._variables, np.ones(len(self.names))
        sizes[:count] = np.where(point[:count] == 0, 1.0, np.abs(point[:count]))
        sizes = sizes[self.owners]
        outputs = np.arange(count, len(self.places))
        terms = np.abs(blocks[:, outputs, : len(sizes)]).max(axis=0) * sizes
        terms[:, outputs] = 0.0
        largest = terms.max(axis=1, initial=0.0)
        sizes[outputs] = np.where(largest > 0, largest, 1.0)
        return sizes

    def lagged(self, column: int) -> tuple[str, int]:
        """The variable or shock and the date that a state's lag stands for, such as ("k", -1)."""
        name, shift = next(key for key, found in self._columns.items() if found == column)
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
