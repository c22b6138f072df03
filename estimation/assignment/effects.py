"""Least squares on fixed effects, for arrays with empty cells."""

import math
from collections.abc import Sequence

import numpy as np

from dsge.errors import EstimationError
from dsge.models.assignment.structure import Array

Shape = tuple[int, ...]

_TOLERANCE = 1e-14
_MAX_ITERATIONS = 20_000


def mean_of_known(values: Array, axis: int | tuple[int, ...]) -> Array:
    """The mean of the finite values, NaN where there is none. The axes stay, with length one."""
    known = np.isfinite(values)
    total = np.where(known, values, 0.0).sum(axis=axis, keepdims=True)
    count = known.sum(axis=axis, keepdims=True)
    return np.divide(total, count, out=np.full(total.shape, np.nan), where=count > 0)


def spread_axes(shape: Shape) -> tuple[int, ...]:
    """The axes along which an effect of this shape is constant."""
    return tuple(axis for axis, length in enumerate(shape) if length == 1)


def fit_effects(values: Array, shapes: Sequence[Shape]) -> list[Array]:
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


def _least_squares(target: Array, known: np.ndarray, shapes: Sequence[Shape]) -> list[Array]:
    from scipy import sparse
    from scipy.sparse.linalg import lsmr

    starts = np.cumsum([0, *map(math.prod, shapes)])
    columns = np.column_stack(
        [
            np.broadcast_to(np.arange(start, end).reshape(shape), known.shape)[known]
            for shape, start, end in zip(shapes, starts, starts[1:], strict=False)
        ]
    ).ravel()
    # Columns of unit length bring the iterations down to a few dozen.
    scale = 1 / np.sqrt(np.bincount(columns, minlength=starts[-1]).clip(1))
    rows = np.arange(0, len(columns) + 1, len(shapes))
    design = sparse.csr_array((scale[columns], columns, rows), shape=(len(target), starts[-1]))
    solution, _, iterations, *_ = lsmr(
        design, target, atol=_TOLERANCE, btol=_TOLERANCE, conlim=0, maxiter=_MAX_ITERATIONS
    )
    if iterations >= _MAX_ITERATIONS:
        raise EstimationError(
            "The averages over occupied cells did not converge, because too few cells link the "
            "groups and tasks. Merge thin groups or tasks."
        )
    parts = np.split(solution * scale, starts[1:-1])
    return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]
