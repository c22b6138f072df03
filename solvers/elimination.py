"""Many small linear systems, each with the sign of its determinant."""

from collections.abc import Callable
from functools import cache

import numpy as np

from dsge.solvers.arrays import Floats


def solve_each(matrices: Floats, right: Floats) -> tuple[Floats, Floats]:
    """A^-1 b (B, n) and sign det A (B,), for A (B, n, n) and b (B, n).

    Both are zero where A is singular, or anything is not finite. LAPACK would factorize twice,
    stop the batch at a singular matrix, and make no use of the zeros that fill a model's Jacobian.
    """
    augmented = np.ascontiguousarray(np.concatenate([matrices, right[:, :, None]], axis=2))
    signs = np.zeros(len(right))
    _compiled()(augmented, signs)
    solutions = augmented[:, :, -1]
    signs[~np.isfinite(solutions).all(axis=1)] = 0.0
    return np.where(signs[:, None] == 0, 0.0, solutions), signs


@cache
def _compiled() -> Callable[[Floats, Floats], None]:
    from dsge.solvers.compiling import kernel  # late, since most commands follow no steady state

    return kernel(_eliminate)


def _eliminate(systems: Floats, signs: Floats) -> None:
    """Gaussian elimination with scaled partial pivoting. The last columns become the solutions."""
    size = systems.shape[1]
    for item in range(len(systems)):
        a, sign = systems[item], 1.0
        for row in range(size):
            total = 0.0
            for column in range(size):
                total += abs(a[row, column])
            scale = 1 / total
            for column in range(size + 1):
                a[row, column] *= scale
        for step in range(size):
            best = step
            for row in range(step + 1, size):
                if abs(a[row, step]) > abs(a[best, step]):
                    best = row
            if best != step:
                sign = -sign
                for column in range(step, size + 1):
                    a[step, column], a[best, column] = a[best, column], a[step, column]
            if a[step, step] < 0:
                sign = -sign
            for row in range(step + 1, size):
                if a[row, step] != 0:
                    factor = a[row, step] / a[step, step]
                    for column in range(step + 1, size + 1):
                        a[row, np.uint64(column)] -= factor * a[step, np.uint64(column)]
        for row in range(size - 1, -1, -1):
            value = a[row, size]
            for column in range(row + 1, size):
                value -= a[row, column] * a[column, size]
            a[row, size] = value / a[row, row]
        signs[item] = sign
