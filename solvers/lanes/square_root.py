"""The filter for data with gaps, and for ill-conditioned draws: covariances are kept as factors.

If the state is m + S v, with v standard normal, then a period later

    [s(t); y(t)] = moves m + [moves S | pushes | noise] w,    w standard normal.

An orthogonal change of w makes that matrix upper triangular. Its lower right corner is then a
factor of the forecast errors' covariance, the block above it gives the Kalman gain, and the upper
left corner is the next S. No covariance is ever subtracted from another, so none can lose its
positive definiteness (the array form of Morf and Kailath, 1975).

For each of B draws, with n states, p observables and k shocks, `moves` (B, n + p, n) stacks a state
space's transition on its loading, `pushes` (B, n + p, k) its impact on its direct effects, and
`measures` (B, p, 3) holds its mean, trend and noise. `data` is (T, p), with NaN for a gap.
"""

import math
from typing import Any

import numpy as np

from dsge.solvers.arrays import Floats
from dsge.solvers.compiling import helper, kernel
from dsge.solvers.lanes.matrices import (
    clear_lane,
    copy,
    gather,
    product,
    set_identity,
    total_size,
    zeros,
)
from dsge.solvers.lanes.vector import LANES, fma, if_greater, load, pick, root_of, spread, store
from dsge.solvers.statespace import SINGULAR_SPREAD

LOG_TWO_PI = math.log(2 * math.pi)
_TINY = 1e-280  # keeps the length of a row of zeros from being divided by


@kernel
def square_root_filter(
    moves: Floats, pushes: Floats, measures: Floats, starts: Floats, data: Floats, presample: int
) -> Floats:
    """Log likelihoods (B,), which are -inf where a forecast is singular.

    `starts` (B, n, n + 1) holds a factor of the state's covariance, and then its mean. If it has
    no columns, the start is the stationary distribution. Each period, the rows of a factor of
    Var [s(t); y(t)] are made orthogonal from the last to the first, which conditions on the data
    one by one and leaves a triangular factor for the state.
    """
    n, p, k = moves.shape[2], data.shape[1], pushes.shape[2]
    noisy = p if (measures[:, :, 2] != 0).any() else 0
    results = np.zeros(len(moves))
    g, r, measure = zeros(n + p, n), zeros(n + p, k), zeros(p, 3)
    joint, state, floors = zeros(n + p, 1 + n + k + noisy), zeros(n, n + 1), zeros(p, 1)
    mean, rows, weights = joint[:, :1], joint[:, 1:], zeros(n + p, 1)
    for first in range(0, len(moves), LANES):
        gather(g, moves, first)
        gather(r, pushes, first)
        gather(measure, measures, first)
        if starts.shape[2]:
            gather(state, starts, first)
        else:
            set_identity(state, 0.0)
            _stationary_factor(state[:, :n], g[:n, :], r[:n, :])
        for t in range(len(data)):
            product(mean, 0.0, 1.0, g, state[:, n:])
            product(rows[:, :n], 0.0, 1.0, g, state[:, :n])
            copy(rows[:, n : n + k], r, 1.0)
            set_identity(rows[:, n + k :], 0.0)
            for i in range(noisy):
                store(rows, n + i, n + k + i, load(measure, i, 2))
            for i in range(p if t == 0 else 0):
                store(floors, i, 0, spread(SINGULAR_SPREAD) * _length(rows, n + i))
            for i in range(p - 1, -1, -1):
                if math.isnan(data[t, i]):
                    continue
                _project_out(rows, n + i, weights, 0)
                size = load(weights, n + i, 0)
                error = (datum(data, t, i, measure) - load(mean, n + i, 0)) / size
                for row in range(n + i):
                    store(mean, row, 0, fma(load(weights, row, 0), error, load(mean, row, 0)))
                for lane in range(min(LANES, len(moves) - first)):
                    if not pick(size, lane) > max(pick(load(floors, i, 0), lane), 1e-130):
                        results[first + lane] = -np.inf
                    elif t >= presample:
                        surprise = (LOG_TWO_PI + pick(error, lane) ** 2) / 2
                        results[first + lane] -= surprise + math.log(pick(size, lane))
            _triangularize(state[:, :n], rows[:n, :])
            copy(state[:, n:], mean[:n, :], 1.0)
    return results


@helper
def datum(data: Floats, t: int, i: int, measure: Floats) -> Any:
    """An observation less its mean and trend."""
    return spread(data[t, i]) - fma(spread(t + 1), load(measure, i, 1), load(measure, i, 0))


@helper
def _stationary_factor(out: Floats, transition: Floats, impact: Floats) -> None:
    """S with S S' = T S S' T' + R R', by doubling: [S, T^j S] is a factor for twice the periods."""
    n = len(out)
    power, spare, new = zeros(n, n), zeros(n, n), zeros(n, n)
    wide = zeros(n, max(2 * n, impact.shape[1]))
    copy(power, transition, 1.0)
    copy(wide[:, : impact.shape[1]], impact, 1.0)
    _triangularize(out, wide[:, : impact.shape[1]])
    for _ in range(64):
        remainder, cutoff, running = total_size(power), spread(1e-12), False
        for lane in range(LANES):
            if pick(remainder, lane) > 1e-12:
                running = True
            else:
                clear_lane(power, lane)
        if not running:
            return
        copy(wide[:, :n], out, 1.0)
        product(wide[:, n : 2 * n], 0.0, 1.0, power, out)
        _triangularize(new, wide[:, : 2 * n])
        for i in range(n):
            for j in range(n):
                store(out, i, j, if_greater(remainder, cutoff, load(new, i, j), load(out, i, j)))
        product(spare, 0.0, 1.0, power, power)
        power, spare = spare, power


@helper
def _triangularize(out: Floats, rows: Floats) -> None:
    """The upper triangle of `out`, with out out' = rows rows' (modified Gram-Schmidt)."""
    set_identity(out, 0.0)
    for pivot in range(len(rows) - 1, -1, -1):
        _project_out(rows, pivot, out, pivot)


@helper
def _length(rows: Floats, row: int) -> Any:
    total = spread(_TINY)
    for j in range(rows.shape[1]):
        total = fma(load(rows, row, j), load(rows, row, j), total)
    return root_of(total)


@helper
def _project_out(rows: Floats, pivot: int, weights: Floats, column: int) -> None:
    """Take row `pivot` out of those above it, whose loadings go to a column of `weights`."""
    length = _length(rows, pivot)
    inverse, zero = spread(1.0) / length, spread(0.0)
    store(weights, pivot, column, length)
    for upper in range(0, pivot, 2):
        lower = min(upper + 1, pivot - 1)  # Two rows at a time hide the latency of each sum.
        along0 = along1 = zero
        for j in range(rows.shape[1]):
            along0 = fma(load(rows, upper, j), load(rows, pivot, j), along0)
            along1 = fma(load(rows, lower, j), load(rows, pivot, j), along1)
        along0, along1 = along0 * inverse, along1 * inverse
        store(weights, upper, column, along0)
        store(weights, lower, column, along1)
        along0, along1 = zero - along0 * inverse, zero - along1 * inverse
        for j in range(rows.shape[1]):
            old0, old1, step = load(rows, upper, j), load(rows, lower, j), load(rows, pivot, j)
            store(rows, upper, j, fma(along0, step, old0))
            store(rows, lower, j, fma(along1, step, old1))
