"""Least squares on fixed effects, for arrays with empty cells."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from dsge.errors import EstimationError
from dsge.solvers.arrays import Floats

Shape = tuple[int, ...]

_TOLERANCE = 5e-14
_MAX_ITERATIONS = 20_000


def fit_effects(values: Floats, shapes: Sequence[Shape]) -> list[Floats]:
    """The arrays, one of each shape, whose broadcast sum is nearest to the finite `values`.

    An effect that touches no finite value is NaN. Where the values cannot tell effects apart, the
    earlier shape takes all that it can, and the rest is shared so that the effects stay small.
    """
    effects, rest = [], values
    for shape in shapes:
        effects.append(mean_of_known(rest, spread_axes(shape)))
        rest = rest - effects[-1]
    known = np.isfinite(values)
    if known.all():
        return effects  # a full array's margins are orthogonal, so one sweep is exact
    corrections = _least_squares(rest[known], known, shapes)
    return [effect + correction for effect, correction in zip(effects, corrections, strict=True)]


def _least_squares(target: Floats, known: np.ndarray, shapes: Sequence[Shape]) -> list[Floats]:
    """Conjugate gradients (CGLS), with each effect scaled by its number of cells.

    It solves X'X b = X'y, where X (known cells, effects) has a 1 for each effect that a cell takes.
    `columns` (shapes, known cells) holds the places of those ones.

    SciPy's LSMR does the same, but takes twenty times as long to import as this takes to run.
    """
    starts = np.cumsum([0, *map(math.prod, shapes)])
    columns = np.array(
        [
            np.broadcast_to(start + np.arange(math.prod(shape)).reshape(shape), known.shape)[known]
            for shape, start in zip(shapes, starts, strict=False)
        ]
    )
    counts = np.bincount(columns.ravel(), minlength=starts[-1]).clip(1)
    solution, direction = np.zeros((2, starts[-1]))
    residual, previous = target, np.inf
    for _ in range(_MAX_ITERATIONS):
        sums = np.bincount(columns.ravel(), np.tile(residual, len(shapes)), starts[-1])
        size = sums @ (sums / counts)
        if size <= _TOLERANCE**2 * (target @ target):
            parts = np.split(solution, starts[1:-1])
            return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]
        direction = sums / counts + size / previous * direction
        image = direction[columns].sum(axis=0)
        step = size / (image @ image)
        solution, residual, previous = solution + step * direction, residual - step * image, size
    raise EstimationError(
        "The averages over occupied cells did not converge, because too few cells link the "
        "groups and tasks. Merge thin groups or tasks."
    )


def mean_of_known(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    """The mean of the finite values, NaN where there is none. The axes stay, with length one."""
    known = np.isfinite(values)
    total = np.where(known, values, 0.0).sum(axis=axis, keepdims=True)
    count = known.sum(axis=axis, keepdims=True)
    return np.divide(total, count, out=np.full(total.shape, np.nan), where=count > 0)


def spread_axes(shape: Shape) -> tuple[int, ...]:
    """The axes along which an effect of this shape is constant."""
    return tuple(axis for axis, length in enumerate(shape) if length == 1)
