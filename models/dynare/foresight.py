"""`perfect_foresight_solver` and `simul`: the path between the file's first and last values."""

from collections.abc import Mapping

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from dsge.errors import ModelError
from dsge.models.baseline import Baseline
from dsge.models.dynare.matlab import Scalar
from dsge.models.dynare.options import Options
from dsge.models.dynare.state import State
from dsge.models.language import limits
from dsge.models.language.graph import jacobian
from dsge.models.language.lowering import symbols_of
from dsge.models.statics.transitions import MOST_UNKNOWNS, perfect_foresight
from dsge.models.system import System
from dsge.solvers.arrays import Floats

_OPTION = "linear_approximation"
_AT_REST = 1e-5  # about the residual at which Dynare accepts a steady state


def foresight_path(
    baseline: Baseline, state: State, setup: tuple[State, Baseline], options: Options
) -> tuple[Floats, list[str]]:
    """The variables and then the shocks (1 + T, n + k) from period 0 on, and notes.

    `baseline` and `state` are as the solver meets them, and `setup` as its setup did.
    """
    file, periods = state.file, options.whole("periods", 0)
    set_up, baseline_set_up = setup
    variables, shocks = list(baseline.source.variables), list(baseline.source.shocks)
    for entry in file.model.expectations.values():
        raise ModelError(f"{entry.place}: EXPECTATION() has no meaning under perfect foresight.")
    names, count = [*variables, *shocks], len(variables)
    if file.closed_form:
        solved = baseline_set_up.steady_state
        last = np.array([[*map(solved.__getitem__, variables), *_row(set_up.levels, shocks)]])
    else:
        last = np.array([_row(set_up.levels, names)])
    before = _history(set_up, names, last)
    levels = np.tile(last[:, count:], (periods + 1, 1))
    levels[0] = before[-1, count:]
    for spell in set_up.shocks.spells:
        level = spell.level.known(f"the path of {spell.shock}")
        if spell.shock not in shocks or not spell.first <= spell.last <= periods:
            raise ModelError(
                f"{spell.level.place}: {spell.shock} cannot be set from period {spell.first} to "
                f"period {spell.last}. Name a shock, and periods in order up to {periods}."
            )
        levels[spell.first : spell.last + 1, shocks.index(spell.shock)] = level
    before[-1, count:] = levels[0]
    # The model's shocks are deviations from their present levels.
    origin = np.array([*np.zeros(count), *_row(state.levels, shocks)])
    point = np.concatenate([last[0, :count], baseline.free])[None]
    given = baseline.system, point, levels[1:] - origin[count:], before - origin, last - origin
    linear = options.flag(_OPTION) and is_approximated(baseline.system, options)
    found = linear_path(*given, options) if linear else perfect_foresight(*given)
    values = np.hstack([np.vstack([before[-1, :count], found[:, :count]]), levels])
    if linear:
        return values, ["The equations are linearized, as linear_approximation asks."]
    idle = "As in Dynare, linear_approximation has no effect on this model."
    return values, [idle] if options.flag(_OPTION) else []


def _row(levels: Mapping[str, Scalar], names: list[str]) -> list[float]:
    return [levels[name].known(f"the path of {name}") if name in levels else 0.0 for name in names]


def _history(state: State, names: list[str], last: Floats) -> Floats:
    """The values up to period 0, oldest first."""
    if state.history is None:
        before = state.before_endval
        return last.copy() if before is None else np.array([_row(before, names)])
    if state.before_endval is not None:
        raise ModelError(f"{state.file.path}: histval and endval cannot be used together.")
    for (name, period), scalar in state.history.items():
        if not -limits.LEAD_OR_LAG <= period <= 0:
            raise ModelError(f"{scalar.place}: histval cannot set {name} in period {period}.")
    earliest = min((period for _, period in state.history), default=0)
    return np.array([[state.past(name, at) for name in names] for at in range(earliest - 1, 1)])


def is_approximated(system: System, options: Options) -> bool:
    """Dynare's solvers for blocks, and for models without leads or lags, pass the option over."""
    symbols = symbols_of(system.graph, system.equations).values()
    shifts = [symbol.shift for symbol in symbols if symbol.kind in ("variable", "shock")]
    return min(shifts) < 0 < max(shifts) and not (options.flag("block") or options.flag("bytecode"))


def linear_path(
    system: System, point: Floats, shocks: Floats, before: Floats, after: Floats, options: Options
) -> Floats:
    """The variables (T, n), for the arguments of `perfect_foresight` with one row in `point`.

    With z the variables and shocks less their values at the point, and J(s) the equations' slopes
    there by z(t + s), the sum over s of J(s) z(t + s) is 0 for t = 1, ..., T.
    """
    source, periods = system.source, len(shocks)
    names, count = [*source.variables, *source.shocks], len(source.variables)
    if periods * count > MOST_UNKNOWNS:
        raise options.fault("periods", f"gives more than {MOST_UNKNOWNS:,} unknowns")
    found = symbols_of(system.graph, system.equations).items()
    symbols = {node: symbol for node, symbol in found if symbol.kind in ("variable", "shock")}
    slopes = jacobian(system.graph, system.equations, list(symbols))
    misses, values = np.split(system.program([*system.equations, *slopes.nodes])(point)[0], [count])
    if not (options.flag("steadystate.nocheck") or np.abs(misses).max() < _AT_REST):
        place = list(source.equations.values())[np.abs(misses).argmax()].place
        problem = f"needs a steady state to linearize at, and {place} does not hold at the end"
        raise options.fault(_OPTION, problem, "Add 'steady;' after the last initval or endval.")
    if not np.isfinite(values).all():
        raise options.fault(_OPTION, "meets a derivative that is not finite", "Remove it.")

    shifts = np.array([symbol.shift for symbol in symbols.values()])[slopes.columns]
    columns = np.array([names.index(symbol.name) for symbol in symbols.values()])[slopes.columns]
    reach, rest = np.abs(shifts).max(), np.append(point[0, :count], np.zeros(len(source.shocks)))
    steps, dates = np.arange(reach), np.arange(periods)[:, None]
    known = np.vstack(
        [
            before[np.maximum(len(before) - reach + steps, 0)],
            np.hstack([np.tile(rest[:count], (periods, 1)), shocks]),
            after[np.minimum(steps, len(after) - 1)],
        ]
    )
    rows, cells = dates * count + slopes.rows, (reach + dates + shifts) * len(names) + columns
    stacked = scipy.sparse.csc_array(
        (np.tile(values, periods), (rows.ravel(), cells.ravel())), (periods * count, known.size)
    )
    unknown = ((reach + dates) * len(names) + np.arange(count)).ravel()
    try:
        factors = scipy.sparse.linalg.splu(stacked[:, unknown])
    except RuntimeError:  # SuperLU's word for a singular matrix
        raise options.fault(_OPTION, "gives equations with no single path", "Remove it.") from None
    return rest[:count] - factors.solve(stacked @ (known - rest).ravel()).reshape(periods, count)
