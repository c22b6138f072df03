"""Derivatives of anything that a solution implies, with respect to the parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsge.estimation.analysis.ensemble import solutions_at
from dsge.models.causes import Cause
from dsge.models.dynamics.solution import FirstOrder
from dsge.models.steady.family import Family
from dsge.solvers.arrays import Floats

_SMALLEST_SCALE = 0.1
_SETTLED = 1e-4  # the relative gap between two estimates, whose square is the error of the better
_ROUNDING = 1e-11


@dataclass(frozen=True)
class _Stencil:
    """Steps, and weights on the changes that they make: for the slope, and for its error."""

    steps: Floats
    slope: Floats
    error: Floats


def _stencil(step: float, central: bool) -> _Stencil:
    if central:
        rows = [[-2, -1, 1, 2], [1 / 12, -2 / 3, 2 / 3, -1 / 12], [1 / 4, -1 / 2, 1 / 2, -1 / 4]]
    else:
        rows = [[1, 2, 3, 4], [4, -3, 4 / 3, -1 / 4], [2, -5 / 2, 4 / 3, -1 / 4]]
    steps, slope, error = np.array(rows)
    return _Stencil(steps * step, slope / step, error / step)


# Small and one-sided steps serve near the edge of the region with a unique solution.
_STENCILS = [
    _stencil(step * sign, central)
    for step in (1e-4, 3e-6, 1e-7)
    for sign, central in ((1, True), (1, False), (-1, False))
]


def slopes(
    family: Family, point: Floats, centre: Floats, measure: Callable[[FirstOrder], Floats]
) -> Floats:
    """d measure / d parameter at `point`, (m, k), by differences of fourth order.

    `centre` (m,) is the measure at the point, with entries of order one. A column is exactly zero
    where only rounding changes, and NaN where no nearby point has a solution.
    """
    scales = np.maximum(np.abs(point), _SMALLEST_SCALE)
    found, errors = np.full((len(centre), len(point)), np.nan), np.full(len(point), np.inf)
    for stencil in _STENCILS:
        waiting = np.flatnonzero(errors > _SETTLED)
        moves = np.diag(scales)[waiting, None] * stencil.steps[:, None]
        solutions = solutions_at(family, point + moves.reshape(-1, len(point)))
        for column in waiting:
            nearby = [next(solutions) for _ in stencil.steps]
            solved = [each for each in nearby if not isinstance(each, Cause)]
            if len(solved) < len(nearby):
                continue
            changes = np.array([measure(each) for each in solved]) - centre
            slope, error = _estimate(stencil, changes, centre)
            # A smaller step can lose in rounding what a larger one has shown.
            if error < errors[column] and (slope.any() or errors[column] == np.inf):
                found[:, column], errors[column] = slope / scales[column], error
    found[:, (errors > 0.1) & np.isfinite(errors)] = 0.0
    return found


def _estimate(stencil: _Stencil, changes: Floats, centre: Floats) -> tuple[Floats, float]:
    """The slope, and its relative error."""
    # A large mean rounds coarsely, and its noise must not pass for a slope.
    changes = changes * (np.abs(changes) > 1e-14 * np.abs(centre)).any(axis=0)
    slope = stencil.slope @ changes
    if not np.isfinite(slope).all():
        return slope, np.inf
    if (np.abs(slope * stencil.steps[0]) <= _ROUNDING * np.maximum(np.abs(centre), 1.0)).all():
        return 0 * slope, 0.0
    size = max(float(np.linalg.norm(slope)), 1e-300)
    return slope, float(np.linalg.norm(stencil.error @ changes)) / size
