"""The fast filter for complete data: Chandrasekhar recursions in square-root form.

From a stationary start, the state's covariance falls each period by L L', with L only (n, p), so
the covariance itself is never formed. With C C' the covariance of [s(t); y(t)] that y(t) explains,

    next C C' - next L L' = C C' - (moves L) (moves L)',

where C is (n + p, p). Then p hyperbolic rotations take [C | moves L] to [next C | next L], at a
cost of n²p a period in place of n³ (Morf, Sidhu and Kailath, 1974). The price is that a
rounding error is never forgotten. It counts for more the further the forecast variance shrinks
and the worse the data fit, so a draw where that passes a safe bound is left to the full filter.
"""

import math

import numpy as np

from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.compiling import helper, kernel
from dsge.solvers.lanes.matrices import (
    clear_lane,
    copy,
    gather,
    product,
    set_identity,
    total_size,
    used_columns,
    zeros,
)
from dsge.solvers.lanes.square_root import LOG_TWO_PI, datum
from dsge.solvers.lanes.vector import LANES, fma, load, pick, root_of, size_of, spread, store

_SAFE_SHRINKAGE = 1e6
_DOUBLINGS = 22  # A root still alive after 2^21 periods is too near 1 to judge here.


@kernel
def stationary_covariances(moves: Floats, pushes: Floats) -> tuple[Floats, Mask]:
    """P = T P T' + R R' (B, n, n) by doubling, and where (B,) the powers of T died out.

    T and R are the first n rows of `moves` (B, n + p, n) and of `pushes` (B, n + p, k). From
    P = R R', each step P + T P T' doubles the periods summed, and then T is squared.
    """
    n = moves.shape[2]
    covariances, settled = np.empty((len(moves), n, n)), np.zeros(len(moves), dtype=np.bool_)
    power, covariance, spare = zeros(n, n), zeros(n, n), zeros(n, n)
    impact = zeros(n, pushes.shape[2])
    for first in range(0, len(moves), LANES):
        lanes = running = min(LANES, len(moves) - first)
        gather(power, moves, first)
        gather(impact, pushes, first)
        product(covariance, 0.0, 1.0, impact, impact.T)
        m = used_columns(power)
        for _ in range(_DOUBLINGS):
            remainder = total_size(power[:, :m])
            for lane in range(lanes):
                if not settled[first + lane] and pick(remainder, lane) < 1e-9:
                    settled[first + lane], running = True, running - 1
                    clear_lane(power, lane)
            if not running:
                break
            product(spare[:, :m], 0.0, 1.0, power[:, :m], covariance[:m, :m])
            product(covariance, 1.0, 1.0, spare[:, :m], power[:, :m].T)
            product(spare[:, :m], 0.0, 1.0, power[:, :m], power[:m, :m])
            power, spare = spare, power
        for lane in range(lanes):
            for i in range(n):
                for j in range(n):
                    pair = load(covariance, i, j) + load(covariance, j, i)
                    covariances[first + lane, i, j] = pick(pair, lane) / 2
    return covariances, settled


@kernel
def chandrasekhar(
    moves: Floats, pushes: Floats, measures: Floats, starts: Floats, data: Floats, presample: int
) -> tuple[Floats, Mask]:
    """Log likelihoods (B,) from stationary covariances `starts` (B, n, n), and which are safe.

    The other arrays are as in `dsge.solvers.lanes.square_root`.
    """
    n, p = moves.shape[2], data.shape[1]
    results, safe = np.empty(len(moves)), np.empty(len(moves), dtype=np.bool_)
    g, r, measure = zeros(n + p, n), zeros(n + p, pushes.shape[2]), zeros(p, 3)
    covariance, factor, sizes, direction = zeros(n, n), zeros(n + p, p), zeros(p, 1), zeros(1, p)
    # The last column of these is the state's mean, which `moves` carries forward along with L.
    carried, moved = zeros(n + p, p + 1), zeros(n + p, p + 1)
    total = np.empty(LANES)
    for first in range(0, len(moves), LANES):
        gather(g, moves, first)
        gather(r, pushes, first)
        gather(measure, measures, first)
        gather(covariance, starts, first)
        product(moved[:n, :p], 0.0, 1.0, covariance, g[n:, :].T)
        product(factor, 0.0, 1.0, g, moved[:n, :p])
        product(factor, 1.0, 1.0, r, r[n:, :].T)
        for i in range(p):
            noise = load(measure, i, 2)
            store(factor, n + i, i, fma(noise, noise, load(factor, n + i, i)))
        _uncancelled_variances(sizes, g[n:, :], covariance, factor[n:, :])
        _factorize(factor)
        set_identity(carried, 0.0)
        copy(carried[:n, :p], factor[:n, :], 1.0)
        for lane in range(LANES):
            total[lane] = 0.0
        m = used_columns(g[:n, :])
        for t in range(len(data)):
            product(moved[:n, :], 0.0, 1.0, g[:n, :m], carried[:m, :])
            product(moved[n:, :], 0.0, 1.0, g[n:, :], carried[:n, :])
            squares, determinant = spread(p * LOG_TWO_PI), spread(1.0)
            for i in range(p - 1, -1, -1):
                size = load(factor, n + i, i)
                error = (datum(data, t, i, measure) - load(moved, n + i, p)) / size
                squares, determinant = fma(error, error, squares), determinant * size
                for row in range(n + i):
                    store(moved, row, p, fma(load(factor, row, i), error, load(moved, row, p)))
                _rotate(factor, moved, direction, n + i, i)
                if i % 8 == 0:  # Few logarithms, yet too few factors to overflow.
                    for lane in range(LANES if t >= presample else 0):
                        total[lane] -= math.log(pick(determinant, lane)) + pick(squares, lane) / 2
                    squares, determinant = spread(0.0), spread(1.0)
            carried, moved = moved, carried
        _shrinkage(sizes, factor[n:, :], direction)
        for lane in range(min(LANES, len(moves) - first)):
            misfit = 1 + abs(total[lane]) / (10 * data.size + 1)
            results[first + lane] = total[lane]
            safe[first + lane] = pick(load(sizes, 0, 0), lane) * misfit < _SAFE_SHRINKAGE
    return results, safe


@helper
def _factorize(factor: Floats) -> None:
    """Turn Cov([s; y], y) into C, whose last p rows are upper triangular."""
    p = factor.shape[1]
    n = len(factor) - p
    for i in range(p - 1, -1, -1):
        inverse = spread(1.0) / root_of(load(factor, n + i, i))
        for row in range(n + i + 1):
            store(factor, row, i, load(factor, row, i) * inverse)
        for j in range(i):
            weight = spread(0.0) - load(factor, n + j, i)
            for row in range(n + j + 1):
                store(factor, row, j, fma(weight, load(factor, row, i), load(factor, row, j)))


@helper
def _rotate(factor: Floats, moved: Floats, direction: Floats, pivot: int, i: int) -> None:
    """Rotate row `pivot` of `moved` into column i of `factor`, in the stable, mixed form."""
    p, one = factor.shape[1], spread(1.0)
    length = spread(1e-280)
    for j in range(p):
        length = fma(load(moved, pivot, j), load(moved, pivot, j), length)
    length, size = root_of(length), load(factor, pivot, i)
    inverse, ratio = one / length, length / size
    for j in range(p):
        store(direction, 0, j, load(moved, pivot, j) * inverse)
    shrink = root_of((one - ratio) * (one + ratio))
    grow = one / shrink
    store(factor, pivot, i, size * shrink)
    for r0 in range(pivot - 1, -1, -4):
        # Four rows at a time hide the latency of each sum. Row 0 may be worked out repeatedly.
        r1, r2, r3 = max(r0 - 1, 0), max(r0 - 2, 0), max(r0 - 3, 0)
        along0 = along1 = along2 = along3 = spread(0.0)
        for j in range(p):
            step = load(direction, 0, j)
            along0 = fma(load(moved, r0, j), step, along0)
            along1 = fma(load(moved, r1, j), step, along1)
            along2 = fma(load(moved, r2, j), step, along2)
            along3 = fma(load(moved, r3, j), step, along3)
        new0 = (load(factor, r0, i) - ratio * along0) * grow
        new1 = (load(factor, r1, i) - ratio * along1) * grow
        new2 = (load(factor, r2, i) - ratio * along2) * grow
        new3 = (load(factor, r3, i) - ratio * along3) * grow
        for row, value in ((r0, new0), (r1, new1), (r2, new2), (r3, new3)):
            store(factor, row, i, value)
        change0 = (shrink - one) * along0 - ratio * new0
        change1 = (shrink - one) * along1 - ratio * new1
        change2 = (shrink - one) * along2 - ratio * new2
        change3 = (shrink - one) * along3 - ratio * new3
        for j in range(p):
            step = load(direction, 0, j)
            for row, value in (
                (r0, fma(change0, step, load(moved, r0, j))),
                (r1, fma(change1, step, load(moved, r1, j))),
                (r2, fma(change2, step, load(moved, r2, j))),
                (r3, fma(change3, step, load(moved, r3, j))),
            ):
                store(moved, row, j, value)


@helper
def _uncancelled_variances(
    out: Floats, loading: Floats, covariance: Floats, variance: Floats
) -> None:
    """Each observable's variance if its states did not offset each other: the scale of rounding."""
    for i in range(len(out)):
        total = load(variance, i, i)
        for j in range(len(covariance)):
            weight = load(loading, i, j)
            total = fma(weight * weight, size_of(load(covariance, j, j)), total)
        store(out, i, 0, total)


@helper
def _shrinkage(sizes: Floats, root: Floats, column: Floats) -> None:
    """Put in sizes[0] the sum of sizes[j] F^-1[j, j], where F = root root' is the last variance."""
    total = spread(0.0)
    for j in range(len(root)):
        for i in range(j, -1, -1):
            entry = spread(1.0 if i == j else 0.0)
            for k in range(i + 1, j + 1):
                entry = entry - load(root, i, k) * load(column, 0, k)
            entry = entry / load(root, i, i)
            store(column, 0, i, entry)
            total = fma(entry * entry, load(sizes, j, 0), total)
    store(sizes, 0, 0, total)
