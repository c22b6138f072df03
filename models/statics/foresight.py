"""A model's nonlinear path when all future shocks and parameters are known."""

from functools import lru_cache

import numpy as np

from dsge.errors import DsgeError, SteadyStateError
from dsge.models.algebra.derivatives import jacobian, magnitudes
from dsge.models.algebra.lowering import Symbol, symbols_of
from dsge.models.steady.equations import statics_of
from dsge.models.system import System
from dsge.solvers.arrays import Floats
from dsge.solvers.stacked import Attempt, Conditions, Dynamics, solve_path

MOST_UNKNOWNS = 2_000_000  # periods times variables


def perfect_foresight(
    system: System,
    points: Floats,
    shocks: Floats,
    before: Floats,
    after: Floats,
    guess: Floats | None = None,
) -> Floats:
    """The variables and then the definitions in periods 1 to T, a row for each.

    Args:
        system: The model, with n variables and k shocks.
        points: (T or 1, unknowns + free), as in `System`: the parameters of each period, and the
            values that `steady_state(x)` stands for.
        shocks: (T, k), in levels.
        before: (rows, n + k), the variables and then the shocks up to period 0, oldest first.
            The first row holds for all earlier periods.
        after: (rows, n + k), the same from period T + 1. The last row holds for all later ones.
        guess: (T, n), a path to start from; by default the last row of `after`.
    """
    dated, count = _dated(system), len(system.source.variables)
    if len(shocks) * count > MOST_UNKNOWNS:
        raise DsgeError(
            f"{len(shocks):,} periods of {count} variables pass the limit of {MOST_UNKNOWNS:,} "
            "unknowns in a path. Ask for fewer periods."
        )
    points = np.broadcast_to(points, (len(shocks), points.shape[1]))
    given = dated.conditions(points, shocks, before, after)
    end = after[-1:]
    last = np.full(len(shocks), -1)
    easy = dated.conditions(points[last], end[last, count:], end, end)
    attempt = solve_path(dated.dynamics, given, easy, end[0, :count], guess)
    if attempt.share < 1:
        raise SteadyStateError(_failure(system, attempt))
    return np.hstack([attempt.path, dated.definitions(dated.dynamics.inputs(attempt.path, given))])


class _Dated:
    """The equations as programs of the dated variables, the dated shocks and a point."""

    def __init__(self, system: System) -> None:
        graph, source = system.graph, system.source
        names, definitions = list(source.variables), list(system.definitions.values())
        symbols = symbols_of(graph, [*system.equations, *definitions])
        variables = {node: s for node, s in symbols.items() if s.kind == "variable"}
        shocks = {node: s for node, s in symbols.items() if s.kind == "shock"}
        steady = [graph.input(Symbol("steady", name)) for name in names]
        parameters = [*system.unknowns.values(), *system.free.values()][len(names) :]
        inputs = [*variables, *shocks, *steady, *parameters]
        slopes = jacobian(graph, system.equations, list(variables))
        residuals = [*system.equations, *magnitudes(graph, system.equations)]
        self.dynamics = Dynamics(
            variables=np.array([names.index(s.name) for s in variables.values()], dtype=int),
            shifts=np.array([s.shift for s in variables.values()], dtype=int),
            residuals=graph.program(residuals, inputs),
            slopes=graph.program(slopes.nodes, inputs),
            rows=slopes.rows,
            slots=slopes.columns,
            positive=statics_of(system).full.positive[: len(names)],
        )
        self.definitions = graph.program(definitions, inputs)
        self._count = len(names)
        self._reach = max(abs(symbol.shift) for symbol in symbols.values())
        self._shocks = np.array([list(source.shocks).index(s.name) for s in shocks.values()], int)
        self._shock_shifts = np.array([s.shift for s in shocks.values()], dtype=int)

    def conditions(
        self, points: Floats, shocks: Floats, before: Floats, after: Floats
    ) -> Conditions:
        reach, count = np.arange(self._reach), self._count
        before = before[np.maximum(len(before) - self._reach + reach, 0)]
        after = after[np.minimum(reach, len(after) - 1)]
        history = np.vstack([before[:, count:], shocks, after[:, count:]])
        dates = self._reach + np.arange(len(shocks))[:, None] + self._shock_shifts
        forcing = np.hstack([history[dates, self._shocks], points])
        return Conditions(before[:, :count], after[:, :count], forcing)


_dated = lru_cache(maxsize=8)(_Dated)


def _failure(system: System, attempt: Attempt) -> str:
    period, row = np.unravel_index(attempt.misses.argmax(), attempt.misses.shape)
    place = list(system.source.equations.values())[row].place
    fault = "has the largest residual" if np.isfinite(attempt.misses.max()) else "is undefined"
    if attempt.is_recursion:
        return (
            f"No perfect-foresight path was found: solved forward in time, {place} {fault} in "
            f"period {period + 1}. Look for a variable that leaves its range by then, or try a "
            "smaller change."
        )
    return (
        f"No perfect-foresight path was found: the search came {attempt.share:.0%} of the way "
        f"from rest to the full change. Beyond that, {place} {fault}, in period {period + 1}. "
        "Try a smaller or more gradual change: a large one may call for negative consumption or "
        "investment."
    )
