"""Maximizing, and differentiating, a function that is cheap per point only in batches.

SciPy's optimizers ask for one point at a time and stall where the value is -inf, as it is wherever
a model has no unique solution. Here a gradient is one batch and a line search another.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Batched = Callable[[np.ndarray], np.ndarray]

_DIFFERENCE = 1e-5
_STEP_LENGTHS = np.array([4, 2, 1, 0.5, 0.2, 0.05, 0.01, 0.001])
_LONGEST_STEP = 0.5


class Maximum(NamedTuple):
    point: np.ndarray
    value: float
    finished: bool


def maximize(
    function: Batched, start: np.ndarray, box: tuple[np.ndarray, np.ndarray], rough: float = 0.0
) -> Maximum:
    """BFGS from `start` (k,), inside `box`, until a fresh start gains nothing.

    A `rough` search takes that much for nothing, and halves its cost by one-sided differences.
    """
    tolerance = max(rough, 1e-9)
    low, high = box
    point = np.clip(start, low, high)
    value = float(function(point[None])[0])
    gradient, inverse = _slopes(function, point, value)
    stalls, patience = 1, 2 if rough else 5
    for _ in range(200 + 60 * len(point)):
        free = ((gradient > 0) & (point < high)) | ((gradient < 0) & (point > low))
        direction = free * (inverse @ (free * gradient))
        direction /= max(np.abs(direction / (_LONGEST_STEP + np.abs(point) / 10)).max(), 1)
        for lengths in (_STEP_LENGTHS, 1e-4 * _STEP_LENGTHS):
            trials = np.clip(point + lengths[:, None] * direction, low, high)
            values = function(trials)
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
            gradient, inverse = _slopes(function, point, value)
        else:
            gradient = _gradient(function, point, value, one_sided=bool(rough))
            inverse = _updated(inverse, step, free * (previous - gradient))
    return Maximum(point, value, False)


def hessian(function: Batched, point: np.ndarray) -> np.ndarray:
    """Second derivatives (k, k) by central differences; not finite where the function is not.

    Each step is sized so that the function falls by about 0.001, which keeps both rounding and
    truncation small whatever the curvature.
    """
    size = len(point)
    value = function(point[None])[0]

    def fall(offsets: np.ndarray) -> np.ndarray:
        both = function(np.concatenate([point + offsets, point - offsets]))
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


def _gradient(function: Batched, point: np.ndarray, value: float, one_sided: bool) -> np.ndarray:
    if one_sided:
        step = _DIFFERENCE / 10
        rises = function(point + step * np.eye(len(point))) - value
        if np.isfinite(rises).all():
            return rises / step
    return _slopes(function, point, value)[0]


def _slopes(function: Batched, point: np.ndarray, value: float) -> tuple[np.ndarray, np.ndarray]:
    """The gradient, and a diagonal guess at the inverse of minus the Hessian."""
    offsets = _DIFFERENCE * np.eye(len(point))
    up, down = np.split(function(np.concatenate([point + offsets, point - offsets])) - value, 2)
    smooth = np.isfinite(up) & np.isfinite(down)
    # At the edge of the region with a likelihood, a coordinate may only move away from the edge.
    away = np.where(np.isfinite(up), up.clip(min=0), -down.clip(min=0))
    up, down = np.where(smooth, up, away), np.where(smooth, down, -away)
    curvature = np.abs(up + down) / _DIFFERENCE**2
    return (up - down) / (2 * _DIFFERENCE), np.diag(1 / curvature.clip(min=1))


def _updated(inverse: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    curvature = step @ change
    if not curvature > 1e-10 * np.linalg.norm(step) * np.linalg.norm(change):
        return inverse
    left = np.eye(len(step)) - np.outer(step, change) / curvature
    return left @ inverse @ left.T + np.outer(step, step) / curvature
