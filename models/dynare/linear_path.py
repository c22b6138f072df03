"""`linear_approximation`: the perfect-foresight path of the linearized equations."""

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from dsge.models.algebra.derivatives import jacobian
from dsge.models.algebra.lowering import symbols_of
from dsge.models.dynare.options import Options
from dsge.models.statics.foresight import MOST_UNKNOWNS
from dsge.models.system import System
from dsge.solvers.arrays import Floats

_OPTION = "linear_approximation"
_AT_REST = 1e-5  # about the residual at which Dynare accepts a steady state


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
