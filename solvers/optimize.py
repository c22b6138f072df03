"""Maximizing and differentiating an `Objective`, which is cheap per point only in batches."""

from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol

import numpy as np

from dsge.solvers.arrays import Floats, Mask

_DIFFERENCE, _ONE_SIDED_DIFFERENCE, _WOLFE_DIFFERENCE = 1e-5, 1e-5 / 10, 1e-7
_STEP_LENGTHS = np.array([4, 2, 1, 0.5, 0.2, 0.05, 0.01, 0.001])
_LONGEST_STEP = 0.5
# SciPy's line search needs a finite loss where the objective has no value.
_UNDEFINED = 1e10
# Finite differences cannot tell a smaller eigenvalue of the scaled Hessian from zero.
_FLAT = 1e-4


class Objective(Protocol):
    """Parameter vectors (B, k) to numbers (B,): higher is better, and -inf is no value at all.

    A row's number does not depend on the other rows. A loss is an objective with its sign turned.
    """

    def __call__(self, points: Floats, /) -> Floats: ...


class Maximum(NamedTuple):
    """Where a search ended. It has not `converged` if it gave up first."""

    point: Floats
    value: float
    converged: bool


def maximize(
    objective: Objective,
    start: Floats,
    box: tuple[Floats | float, Floats | float] = (-np.inf, np.inf),
    *,
    line_search: Literal["batch", "wolfe"] = "batch",
    rough: float = 0.0,
) -> Maximum:
    """A local maximum by BFGS from `start` (k,), between the two ends of `box`.

    The "batch" line search tries all its step lengths in one call, and moves along the box and
    along the edge of a region of -inf, such as that where a model has no unique solution. It stops
    when a fresh start gains nothing. A `rough` one takes that much for nothing, and halves its
    cost by one-sided differences.

    The "wolfe" line search is SciPy's. It suits a smooth objective with an interior maximum: it
    only backs away from -inf and from the box, and so can stall beside them.
    """
    if line_search == "wolfe":
        return _with_wolfe_search(objective, start, *box)
    return _with_batch_search(objective, start, *box, rough)


def jacobian(function: Callable[[Floats], Floats], points: Floats, step: float) -> Floats:
    """Central differences (..., k, m), at `points` (..., k), of a `function` (B, k) to (B, m).

    An objective has m = 1.
    """
    size = points.shape[-1]
    moved = points[..., None, None, :] + step * np.stack([np.eye(size), -np.eye(size)])
    terms = function(moved.reshape(-1, size)).reshape(*moved.shape[:-1], -1)
    return (terms[..., 0, :, :] - terms[..., 1, :, :]) / (2 * step)


def hessian(objective: Objective, point: Floats, step: float | None = None) -> Floats:
    """Second derivatives (k, k) by central differences; not finite where the objective is not.

    By default each step is sized so that the objective falls by about 0.001, which keeps both
    rounding and truncation small whatever the curvature. With d(s) = 2 f(x) − f(x + s) − f(x − s),
    −s_i s_j H_ij = (d(s_i + s_j) − d(s_i) − d(s_j))/2.

    Given one `step` for all, it is the Jacobian of the Jacobian. The objective may then return
    terms (B, m), which are summed after differencing, so that less is lost to rounding.
    """
    size = len(point)
    if step is not None:
        around = np.stack([point + step * np.eye(size), point - step * np.eye(size)])
        ahead, behind = jacobian(objective, around, step).sum(axis=-1)
        return (ahead - behind + (ahead - behind).T) / (4 * step)
    value = objective(point[None])[0]

    def fall(offsets: Floats) -> Floats:
        both = objective(np.concatenate([point + offsets, point - offsets]))
        return 2 * value - both[: len(offsets)] - both[len(offsets) :]

    steps = np.full(size, 1e-3)
    for _ in range(4):
        change = np.abs(fall(np.diag(steps))).clip(1e-12)
        steps = (steps * np.sqrt(1e-3 / change).clip(0.1, 10)).clip(max=0.02)
    offsets = np.diag(steps)
    own = fall(offsets)
    falls = np.diag(own)
    with np.errstate(invalid="ignore"):
        for row in range(1, size):
            together = fall(offsets[row] + offsets[:row])
            falls[row, :row] = falls[:row, row] = (together - own[row] - own[:row]) / 2
    return -falls / np.outer(steps, steps)


def covariance_at(
    objective: Objective, point: Floats, free: Mask | None = None
) -> tuple[Floats, Mask]:
    """The inverse of minus the Hessian (k, k), and the coordinates (k,) that it leaves open.

    Only the `free` coordinates move, by default all. One is left open if the objective is flat or
    cut off in a direction that involves it. Rows and columns of fixed and open ones are NaN.
    """
    free = np.full(len(point), True) if free is None else free

    def restricted(points: Floats) -> Floats:
        full = np.tile(point, (len(points), 1))
        full[:, free] = points
        return objective(full)

    information = np.zeros((len(point), len(point)))
    if free.any():
        information[np.ix_(free, free)] = -hessian(restricted, point[free])
    curved = np.isfinite(np.diag(information)) & (np.diag(information) > 1e-6)
    curved &= np.isfinite(information[:, curved]).all(axis=1)
    unit = np.sqrt(np.diag(information)[curved])
    roots, vectors = np.linalg.eigh(information[np.ix_(curved, curved)] / np.outer(unit, unit))
    firm = roots > _FLAT
    covariance = np.full_like(information, np.nan)
    inverse = (vectors[:, firm] / roots[firm]) @ vectors[:, firm].T
    covariance[np.ix_(curved, curved)] = inverse / np.outer(unit, unit)
    undetermined = free & ~curved
    undetermined[curved] = (vectors[:, ~firm] ** 2).sum(axis=1) > _FLAT
    covariance[undetermined] = covariance[:, undetermined] = np.nan
    return covariance, undetermined


def _with_batch_search(
    objective: Objective, start: Floats, low: Floats | float, high: Floats | float, rough: float
) -> Maximum:
    """Projected BFGS: a coordinate that the gradient presses against the box stays there."""
    tolerance = max(rough, 1e-9)
    point = np.clip(start, low, high)
    value = float(objective(point[None])[0])
    gradient, inverse = _slopes(objective, point, value)
    stalls, patience = 1, 2 if rough else 5
    for _ in range(200 + 60 * len(point)):
        free = ((gradient > 0) & (point < high)) | ((gradient < 0) & (point > low))
        direction = free * (inverse @ (free * gradient))
        direction /= max(np.abs(direction / (_LONGEST_STEP + np.abs(point) / 10)).max(), 1)
        for lengths in (_STEP_LENGTHS, 1e-4 * _STEP_LENGTHS):
            trials = np.clip(point + lengths[:, None] * direction, low, high)
            values = objective(trials)
            if values.max() > value:
                break
        best = int(np.argmax(values))
        gain = values[best] - value
        step = trials[best] - point
        if gain > 0:
            point, value = trials[best], float(values[best])
        previous, stalls = gradient, 0 if gain > tolerance else stalls + 1
        if stalls >= patience:
            return Maximum(point, value, True)
        if stalls == 1:
            gradient, inverse = _slopes(objective, point, value)
        else:
            gradient = _gradient(objective, point, value, one_sided=bool(rough))
            inverse = _updated(inverse, step, free * (previous - gradient))
    return Maximum(point, value, False)


def _with_wolfe_search(
    objective: Objective, start: Floats, low: Floats | float, high: Floats | float
) -> Maximum:
    from scipy.optimize import minimize  # slow to import

    offsets = np.vstack([np.zeros(len(start)), _WOLFE_DIFFERENCE * np.eye(len(start))])

    def loss_and_gradient(point: Floats) -> tuple[float, Floats]:
        with np.errstate(all="ignore"):
            losses = -objective(point + offsets)
        if ((point < low) | (point > high)).any() or not np.isfinite(losses).all():
            return _UNDEFINED, np.zeros(len(point))
        return losses[0], (losses[1:] - losses[0]) / _WOLFE_DIFFERENCE

    options = {"xrtol": 1e-6, "gtol": 1e-7}
    found = minimize(loss_and_gradient, start, jac=True, method="BFGS", options=options)
    if not found.fun < _UNDEFINED:
        return Maximum(found.x, -np.inf, False)
    # Status 2, no further gain within rounding, is how a search by differences usually ends.
    return Maximum(found.x, -found.fun, found.status in (0, 2))


def _gradient(objective: Objective, point: Floats, value: float, one_sided: bool) -> Floats:
    if one_sided:
        rises = objective(point + _ONE_SIDED_DIFFERENCE * np.eye(len(point))) - value
        if np.isfinite(rises).all():
            return rises / _ONE_SIDED_DIFFERENCE
    return _slopes(objective, point, value)[0]


def _slopes(objective: Objective, point: Floats, value: float) -> tuple[Floats, Floats]:
    """The gradient, and a diagonal guess at the inverse of minus the Hessian."""
    offsets = _DIFFERENCE * np.eye(len(point))
    up, down = np.split(objective(np.concatenate([point + offsets, point - offsets])) - value, 2)
    smooth = np.isfinite(up) & np.isfinite(down)
    # At the edge of the region with a likelihood, a coordinate may only move away from the edge.
    away = np.where(np.isfinite(up), up.clip(min=0), -down.clip(min=0))
    up, down = np.where(smooth, up, away), np.where(smooth, down, -away)
    curvature = np.abs(up + down) / _DIFFERENCE**2
    return (up - down) / (2 * _DIFFERENCE), np.diag(1 / curvature.clip(min=1))


def _updated(inverse: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update of the inverse Hessian W, for a step s and a fall y of the gradient:

    W ← (I − s y'/s'y) W (I − y s'/s'y) + s s'/s'y. Unless s'y > 0, W would not stay positive.
    """
    curvature = step @ change
    if not curvature > 1e-10 * np.linalg.norm(step) * np.linalg.norm(change):
        return inverse
    left = np.eye(len(step)) - np.outer(step, change) / curvature
    return left @ inverse @ left.T + np.outer(step, step) / curvature
