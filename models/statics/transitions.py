"""Perfect-foresight paths: between given ends, and from one steady state to another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dsge._steps import long_step
from dsge.errors import DsgeError, SolutionError, SteadyStateError
from dsge.models.causes import Cause
from dsge.models.dynamics.linearization import linearization_of
from dsge.models.language.graph import jacobian, magnitudes
from dsge.models.language.lowering import Symbol, symbols_of
from dsge.models.statics.curves import ending
from dsge.models.statics.experiment import Experiment
from dsge.models.steady.equations import statics_of
from dsge.models.system import System
from dsge.solvers.arrays import Floats, all_finite
from dsge.solvers.periods import MOST_COUPLING
from dsge.solvers.roots import HUGE
from dsge.solvers.stacked import Attempt, Conditions, Dynamics, solve_path

MOST_UNKNOWNS = 2_000_000  # periods times variables
_MARGIN = 100  # periods beyond the last that is shown or has news
_DOUBLINGS = 6
_SETTLED = 1e-9


@dataclass(frozen=True)
class Plan:
    """What all learn at the start of period 1.

    In period t the moving parameters are `factors` times their old values plus `shifts`, both
    (D, names), and the shocks are `shocks` (D, k). The last rows hold for ever. `initial` replaces
    the old steady state of some variables as their past, and `periods` are reported.
    """

    factors: Floats
    shifts: Floats
    shocks: Floats
    initial: Mapping[str, float]
    periods: int


@dataclass(frozen=True)
class Transition:
    """`values` (1 + periods, outcomes) starts at period 0, and `end` is the new steady state.

    The horizon's last doubling moved the values by `error`, relative to their size. `adrift` lists
    the variables that do not approach `end`.
    """

    values: Floats
    end: Floats
    horizon: int
    error: float
    adrift: list[str]


def transition_path(experiment: Experiment, plan: Plan, outcomes: Sequence[str]) -> Transition:
    """The path of the experiment's one economy."""
    family = experiment.family
    names, points = family.system.variables, _dated_points(experiment, plan)
    past = experiment.starts[0].copy()
    past[[names.index(name) for name in plan.initial]] = list(plan.initial.values())
    before, after = (np.append(p[: len(names)], plan.shocks[-1])[None] for p in (past, points[-1]))
    horizon, guess, error = max(plan.periods, len(points)) + _MARGIN, None, np.inf
    for _ in range(_DOUBLINGS + 1):
        dates = np.minimum(np.arange(horizon), len(points) - 1)
        path = perfect_foresight(
            family.system, points[dates], plan.shocks[dates], before, after, guess
        )
        variables = path[:, : len(names)]
        sizes = np.abs(np.vstack([variables, past[: len(names)]])).max(axis=0) + 1e-12
        if guess is not None:
            error = float((np.abs(variables - guess) / sizes)[: plan.periods].max())
        if error < _SETTLED or 2 * variables.size > MOST_UNKNOWNS:
            break
        guess = np.vstack([variables, np.tile(points[-1, : len(names)], (horizon, 1))])
        horizon *= 2
    whole = np.hstack([path, family.parameters(points[dates])])[: plan.periods]
    columns = [experiment.outcome_names.index(name) for name in outcomes]
    first = experiment.outcomes(experiment.starts[0], outcomes)
    first = np.array([plan.initial.get(n, x) for n, x in zip(outcomes, first, strict=True)])
    # Far from both ends, a variable with a unit root is as far from its goal as it will ever be.
    middle, late = np.abs(variables - points[-1, : len(names)])[[len(path) // 2, -len(path) // 4]]
    adrift = (late > 1e-6 * sizes) & (late > 0.99 * middle)
    return Transition(
        np.vstack([first, whole[:, columns]]),
        end=experiment.outcomes(points[-1], outcomes),
        horizon=len(path),
        error=error,
        adrift=[name for name, away in zip(names, adrift, strict=True) if away],
    )


def path_of_draw(experiment: Experiment, plan: Plan, outcomes: Sequence[str]) -> Floats:
    """(1, 1 + periods, outcomes), or NaN for an economy that has no one path."""
    try:
        return transition_path(experiment, plan, outcomes).values[None]
    except (SteadyStateError, SolutionError):
        return np.full((1, 1 + plan.periods, len(outcomes)), np.nan)


def _dated_points(experiment: Experiment, plan: Plan) -> Floats:
    """Each period's parameters, beside the final steady state."""
    system, start = experiment.family.system, experiment.starts[0]
    values = plan.factors * start[experiment.columns] + plan.shifts
    # Passing values need a steady state only if targets are to be met at them.
    needed = values if system.calibrated else values[-1:]
    distinct, rows = np.unique(needed, axis=0, return_inverse=True)
    rests = experiment.move(experiment.starts.repeat(len(distinct), axis=0), distinct).points
    for lacking in distinct[~all_finite(rests)]:
        raise SteadyStateError(
            f"{system.file}: the change leads to {ending(experiment, start, lacking).reason}"
            ". Try a smaller one."
        )
    points = np.broadcast_to(rests[rows.ravel()], (len(values), len(start))).copy()
    points[:, experiment.columns] = values
    count = len(system.variables)
    points[:, :count] = points[-1, :count]
    # Without leads the path is a recursion, which needs no stable end: an epidemic leaves its rest.
    looks_ahead = len(linearization_of(system, "observables").forward) > 0
    cause = Cause(Experiment(experiment.family, (), points[-1:]).verdicts()[0])
    if cause and (looks_ahead or cause is not Cause.EXPLOSIVE):
        raise SolutionError(
            f"{system.file}: there is no single path to the final steady state, because of "
            f"what holds there: {cause.words}. `dsge check`, with --set for each change, says why."
        )
    return points


@long_step("Finding the path")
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
    dated, count = _dated(system), len(system.variables)
    if len(shocks) * count > MOST_UNKNOWNS:
        raise DsgeError(
            f"{len(shocks):,} periods of {count} variables pass the limit of {MOST_UNKNOWNS:,} "
            "unknowns in a path. Ask for fewer periods."
        )
    if count > HUGE and dated.dynamics.coupling > MOST_COUPLING:
        raise DsgeError(
            f"{system.file}: in a path of more than {HUGE:,} variables, the equations with a lead "
            f"times the variables with a lag may be {MOST_COUPLING:,}, and here they are "
            f"{dated.dynamics.coupling:,}. Use the linear responses of `dsge irf`."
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
        graph, names = system.graph, system.variables
        definitions = list(system.definitions.values())
        symbols = symbols_of(graph, [*system.equations, *definitions])
        variables = {node: s for node, s in symbols.items() if s.kind == "variable"}
        shocks = {node: s for node, s in symbols.items() if s.kind == "shock"}
        steady = [graph.input(Symbol("steady", name)) for name in names]
        parameters = [*system.unknowns.values(), *system.free.values()][len(names) :]
        inputs = [*variables, *shocks, *steady, *parameters]
        slopes = jacobian(graph, system.equations, list(variables))
        residuals = [*system.equations, *magnitudes(graph, system.equations)]
        column = {name: position for position, name in enumerate(names)}
        self.dynamics = Dynamics(
            variables=np.array([column[s.name] for s in variables.values()], dtype=int),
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
        self._shocks = np.array([system.shocks.index(s.name) for s in shocks.values()], int)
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
