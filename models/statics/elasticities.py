"""Exact derivatives and elasticities of the steady state by the parameters."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain

import numpy as np

from dsge.models.language.graph import Node, jacobian
from dsge.models.language.lowering import at_rest
from dsge.models.statics.experiment import Experiment, Spread
from dsge.models.steady.family import Family
from dsge.solvers.arrays import Floats, all_finite

_ROUNDING = 1e-12
_ECONOMIES_PER_TASK = 64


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
        self._program, self._entries = system.program(slopes.nodes), (slopes.rows, slopes.columns)
        self._shape, self._equations = (len(rows), len(inputs)), len(equations)
        self._static = family.statics.full

    @np.errstate(all="ignore")
    def __call__(self, points: Floats) -> Floats:
        """(B, outcomes, parameters), with NaN where the steady state has no such derivative."""
        count = len(self._static.names)
        dense = np.zeros((len(points), *self._shape))
        dense[:, self._entries[0], self._entries[1]] = self._program(points)
        dense[:, :, :count] *= np.where(points == 0, 1.0, np.abs(points))[:, None, :count]
        f, g = dense[:, : self._equations], dense[:, self._equations :]
        # An equation that holds at any steady state has slopes that are mere rounding errors.
        scales = np.abs(f[:, :, :count]).max(axis=2)
        terms = self._static.residuals(points[:, :count], points[:, count:])[1]
        scales[:, :count] = np.maximum(scales[:, :count], np.nan_to_num(terms, posinf=0.0))
        f = f / np.where(scales > 0, scales, 1.0)[:, :, None]
        moves = _implied(f[:, :, :count], -f[:, :, count:])
        total = g[:, :, count:] + g[:, :, :count] @ moves
        largest = np.abs(moves).max(axis=1, keepdims=True)
        sizes = np.abs(g[:, :, count:]) + np.abs(g[:, :, :count]).sum(axis=2)[..., None] * largest
        return np.where(np.abs(total) < _ROUNDING * sizes, 0.0, total)


def _implied(matrices: Floats, right: Floats) -> Floats:
    """X (B, n, k) with A X = R for A (B, m, n), or NaN in the columns where none fits."""
    usable = all_finite(matrices).all(axis=1)
    solutions = np.full((len(right), matrices.shape[2], right.shape[2]), np.nan)
    solutions[usable] = np.linalg.pinv(matrices[usable], rcond=1e-15) @ right[usable]
    misses = np.abs(matrices @ solutions - right).max(axis=1, keepdims=True)
    allowed = 1e-8 * np.abs(right).max(axis=1, keepdims=True) + _ROUNDING
    return np.where(misses <= allowed, solutions, np.nan)
