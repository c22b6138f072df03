"""Exact derivatives and elasticities of the steady state by the parameters."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain

import numpy as np

from dsge.errors import DsgeError
from dsge.models.language.graph import Node, jacobian
from dsge.models.language.lowering import at_rest
from dsge.models.statics.experiment import Experiment, Spread
from dsge.models.steady.family import Family
from dsge.models.system import System
from dsge.solvers.arrays import Floats
from dsge.solvers.elimination import Elimination
from dsge.solvers.roots import HUGE
from dsge.solvers.sparse import Pattern

_ROUNDING = 1e-12
_ECONOMIES_PER_TASK = 64
_MOST_DERIVED, _MOST_FIGURES = 100, 2_000_000


@np.errstate(all="ignore")
def sensitivities(
    moving: Callable[[Sequence[str]], Experiment],
    groups: Sequence[Sequence[str]],
    outcomes: list[str],
    spread: Spread,
) -> dict[str, Floats]:
    """(dx/dp)(p/x), dx/dp and (dx/dp)/x by name, each (economies, groups, outcomes).

    `moving` makes the experiment in which some parameters move. The parameters of a group move at
    once, so their figures add up.
    """
    still, names = moving([]), [name for group in groups for name in group]
    derived = [group for group in groups if not still.family.system.free.keys() >= set(group)]
    free = [name for group in groups if group not in derived for name in group]
    _check_size(still.family.system, len(derived), len(names) * len(outcomes))
    # A derived parameter moves only once its formula is dropped, and the others must keep theirs.
    slopes = np.empty((len(still.starts), len(names), len(outcomes)))
    for experiment, group in chain([(still, free)], ((moving(group), group) for group in derived)):
        work = partial(_slopes_at_starts, outcomes=outcomes, parameters=group)
        rows = [names.index(name) for name in group]
        slopes[:, rows] = experiment.each(work, spread, _ECONOMIES_PER_TASK).swapaxes(1, 2)
    levels = still.outcomes(still.starts, outcomes)[:, None]
    relative = slopes / np.where(levels == 0, np.nan, levels)
    figures = {
        "elasticities": relative * still.outcomes(still.starts, names)[:, :, None],
        "derivatives": slopes,
        "semi_elasticities": relative,
    }
    firsts = np.cumsum([0, *map(len, groups)])[:-1]
    return {key: np.add.reduceat(values, firsts, axis=1) + 0.0 for key, values in figures.items()}


def _check_size(system: System, derived: int, figures: int) -> None:
    """Each derived parameter costs a new system, which in a huge model takes seconds."""
    if len(system.variables) > HUGE and (derived > _MOST_DERIVED or figures > _MOST_FIGURES):
        raise DsgeError(
            f"{system.file}: that is {figures:,} elasticities, to parameters of which {derived:,} "
            f"have formulas. At this size the limits are {_MOST_FIGURES:,} and {_MOST_DERIVED}. "
            "Name the parameters that you want, or choose variables with --variable."
        )


def _slopes_at_starts(
    experiment: Experiment, outcomes: Sequence[str], parameters: Sequence[str]
) -> Floats:
    return Slopes(experiment.family, outcomes, parameters)(experiment.starts)


class Slopes:
    """d outcomes / d parameters, by the implicit function theorem.

    Where f(u, p) = 0 defines the unknowns u and the outcomes are g(u, p), these are
    g_p - g_u f_u^-1 f_p. If f leaves some of u free, the closed forms and the baseline's values
    complete it, as they do in a sweep.
    """

    def __init__(self, family: Family, outcomes: Sequence[str], parameters: Sequence[str]) -> None:
        system, graph = family.system, family.system.graph
        unknowns, equations = list(system.unknowns.values()), list(system.static)
        if not family.locally_unique:
            closed = system.closed_forms.items()
            equations += [graph.subtract(system.unknowns[name], node) for name, node in closed]
            equations += [unknowns[column] for column in family.undetermined]
        nodes: dict[str, Node] = {**system.unknowns, **system.definitions, **system.parameters}
        inputs = [*unknowns, *(system.free[name] for name in parameters)]
        rows = [*equations, *at_rest(graph, [nodes[name] for name in outcomes])]
        slopes = jacobian(graph, rows, inputs)
        self._program = system.program(slopes.nodes)
        self._pattern = whole = Pattern(slopes.rows, slopes.columns, (len(rows), len(inputs)))
        self._parts = [
            whole.part(some_rows, some_columns)
            for some_rows in np.split(np.arange(len(rows)), [len(equations)])
            for some_columns in np.split(np.arange(len(inputs)), [len(unknowns)])
        ]
        self._static = family.statics.full

    @np.errstate(all="ignore")
    def __call__(self, points: Floats) -> Floats:
        """(B, outcomes, parameters), with NaN where the steady state has no such derivative."""
        count = len(self._static.names)
        units = np.ones((len(points), self._pattern.shape[1]))
        units[:, :count] = np.where(points == 0, 1.0, np.abs(points))[:, :count]
        values = self._program(points) * units[:, self._pattern.columns]
        terms = self._static.residuals(points[:, :count], points[:, count:])[1]
        return np.array([*map(self._at, values, np.nan_to_num(terms, posinf=0.0))])

    def _at(self, values: Floats, terms: Floats) -> Floats:
        """From one point's derivatives, and the sizes of its equations' `terms`."""
        (f_u, in_f_u), (f_p, in_f_p), (g_u, in_g_u), (g_p, in_g_p) = self._parts
        # An equation that holds at any steady state has slopes that are mere rounding errors.
        scales = f_u.row_maxima(np.abs(values[in_f_u]))
        scales[: len(terms)] = np.maximum(scales[: len(terms)], terms)
        scales = np.where(scales > 0, scales, 1.0)
        right = -f_p.dense(values[in_f_p]) / scales[:, None]
        moves = _implied(f_u, values[in_f_u] / scales[f_u.rows], right)
        direct = g_p.dense(values[in_g_p])
        total = direct + g_u.times(values[in_g_u], moves)
        reach = np.outer(g_u.row_sums(np.abs(values[in_g_u])), np.abs(moves).max(axis=0))
        return np.where(np.abs(total) < _ROUNDING * (np.abs(direct) + reach), 0.0, total)


def _implied(pattern: Pattern, values: Floats, right: Floats) -> Floats:
    """X (n, k) with A X = `right` for A (m, n), or NaN in the columns where none fits."""
    if not (right.size and np.isfinite(values).all()):
        return np.full((pattern.shape[1], right.shape[1]), np.nan)
    solution = Elimination(pattern, values).least_squares(
        np.nan_to_num(right, posinf=0, neginf=0), 1e-15
    )
    misses = np.abs(pattern.times(values, solution) - right).max(axis=0)
    allowed = 1e-8 * np.abs(right).max(axis=0) + _ROUNDING
    return np.where((misses <= allowed) & np.isfinite(misses), solution, np.nan)
