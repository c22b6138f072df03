"""Kalman filters for many draws at once.

Each draw is [s(t); y(t)] = moves s(t-1) + pushes u(t), with u standard normal: `moves` is
(B, n + p, n) and `pushes` (B, n + p, k). The datum of period t = 1, 2, ... is y(t) + mean +
trend t + an error of size noise, where `measures` (B, p, 3) holds those three. `data` is (T, p).
"""

import math
from enum import IntEnum
from typing import Any

import numpy as np

from dsge.solvers.arrays import Floats, Indices
from dsge.solvers.kalman import SINGULAR_VARIANCE
from dsge.solvers.lanes.matrices import (
    clear_lane,
    copy,
    gather,
    helper,
    inverse_cholesky,
    kernel,
    product,
    set_identity,
    total_size,
    zeros,
)
from dsge.solvers.lanes.vector import LANES, fma, load, pick, size_of, spread, store

_DOUBLINGS = 21  # A root still alive after 2^21 periods is too near 1 to judge here.
_AMPLIFICATION = 1e6
_LOG_TWO_PI = math.log(2 * math.pi)


class Status(IntEnum):
    DONE = 0
    NEAR_UNIT_ROOT = 1
    ILL_CONDITIONED = 2


@kernel
def stationary_covariances(moves: Floats, pushes: Floats) -> tuple[Floats, Indices]:
    """P = T P T' + R R' (B, n, n) by doubling, and a Status (B,)."""
    n = moves.shape[2]
    covariances = np.empty((len(moves), n, n))
    statuses = np.full(len(moves), Status.NEAR_UNIT_ROOT.value)
    power, covariance, spare, impact = (
        zeros(n, n),
        zeros(n, n),
        zeros(n, n),
        zeros(n, pushes.shape[2]),
    )
    for first in range(0, len(moves), LANES):
        lanes = running = min(LANES, len(moves) - first)
        gather(power, moves, first)
        gather(impact, pushes, first)
        product(covariance, 0.0, 1.0, impact, impact.T)
        for _ in range(_DOUBLINGS + 1):
            remainder = total_size(power)
            for lane in range(lanes):
                if statuses[first + lane] and pick(remainder, lane) < 1e-9:
                    statuses[first + lane], running = Status.DONE.value, running - 1
                    clear_lane(power, lane)
            if not running:
                break
            product(spare, 0.0, 1.0, power, covariance)
            product(covariance, 1.0, 1.0, spare, power.T)
            product(spare, 0.0, 1.0, power, power)
            power, spare = spare, power
        for lane in range(lanes):
            for i in range(n):
                for j in range(n):
                    pair = load(covariance, i, j) + load(covariance, j, i)
                    covariances[first + lane, i, j] = pick(pair, lane) / 2
    return covariances, statuses


@kernel
def chandrasekhar(
    moves: Floats, pushes: Floats, measures: Floats, starts: Floats, data: Floats, presample: int
) -> tuple[Floats, Indices]:
    """Log likelihoods (B,) of complete data from the stationary covariances `starts`, and a Status.

    From that start, the state's covariance changes each period by W M W', with W only (n, p), so
    the covariance itself is never formed (Herbst, 2015). The price is that a rounding error is
    never forgotten. It grows as far as the forecast variance shrinks, and a draw where that
    passes a safe bound is marked ILL_CONDITIONED.
    """
    n, p = moves.shape[2], data.shape[1]
    results, statuses = np.empty(len(moves)), np.empty(len(moves), dtype=np.int64)
    g, r, measure = zeros(n + p, n), zeros(n + p, pushes.shape[2]), zeros(p, 3)
    covariance, cross, gain, sizes = zeros(n, n), zeros(n, p), zeros(n + p, p), zeros(p, 1)
    # The last column of `carried` is the state's mean, which takes the same steps as W.
    carried, moved = zeros(n, p + 1), zeros(n + p, p + 1)
    m, root, v, spare, white, weighted = (
        zeros(p, p),
        zeros(p, p),
        zeros(p, p),
        zeros(p, p),
        zeros(p, p + 1),
        zeros(p, p + 1),
    )
    total = np.empty(LANES)
    for first in range(0, len(moves), LANES):
        gather(g, moves, first)
        gather(r, pushes, first)
        gather(measure, measures, first)
        gather(covariance, starts, first)
        product(cross, 0.0, 1.0, covariance, g[n:, :].T)
        product(gain, 0.0, 1.0, g, cross)  # [K; F]: the forecast error's covariances
        product(gain, 1.0, 1.0, r, r[n:, :].T)
        _add_noise(gain[n:, :], measure)
        _uncancelled_variances(sizes, g[n:, :], covariance, gain[n:, :])
        set_identity(carried, 0.0)
        copy(carried[:, :p], gain[:n, :], 1.0)
        inverse_cholesky(root, gain[n:, :])
        product(m, 0.0, -1.0, root.T, root)
        for lane in range(LANES):
            total[lane] = 0.0
        for t in range(len(data)):
            product(moved, 0.0, 1.0, g, carried)
            for i in range(p):
                store(moved, n + i, p, load(moved, n + i, p) - _datum(data, t, i, measure))
            product(white, 0.0, 1.0, root, moved[n:, :])
            if t >= presample:
                _add_density(total, root, white)
            product(weighted, 0.0, 1.0, root.T, white)
            copy(carried, moved[:n, :], 1.0)
            product(carried, 1.0, -1.0, gain[:n, :], weighted)
            product(v, 0.0, 1.0, m, moved[n:, :p].T)
            product(gain, 1.0, 1.0, moved[:, :p], v)
            inverse_cholesky(root, gain[n:, :])
            product(spare, 0.0, 1.0, v, root.T)
            product(m, 1.0, -1.0, spare, spare.T)
        amplification = spread(0.0)
        for i in range(p):
            for j in range(i + 1):
                entry = load(root, i, j)
                amplification = fma(entry * entry, load(sizes, j, 0), amplification)
        for lane in range(min(LANES, len(moves) - first)):
            safe = pick(amplification, lane) < _AMPLIFICATION and math.isfinite(total[lane])
            results[first + lane] = total[lane]
            statuses[first + lane] = Status.DONE.value if safe else Status.ILL_CONDITIONED.value
    return results, statuses


@kernel
def riccati(
    moves: Floats, pushes: Floats, measures: Floats, starts: Floats, data: Floats, presample: int
) -> tuple[Floats, Indices]:
    """Log likelihoods (B,) of data with gaps, and a Status: ILL_CONDITIONED if a forecast is singular.

    `starts` (B, n + 1, n) holds the state's covariance and then its mean. The data of a period
    are taken one at a time, each updating the joint distribution of [s(t); y(t)].
    """
    n, p = moves.shape[2], data.shape[1]
    results, statuses = np.zeros(len(moves)), np.zeros(len(moves), dtype=np.int64)
    g, r, measure = zeros(n + p, n), zeros(n + p, pushes.shape[2]), zeros(p, 3)
    fresh, moved, joint = zeros(n + p, n + p), zeros(n + 1, n + p), zeros(n + p, n + p)
    state, floors = zeros(n + 1, n), zeros(p, 1)
    for first in range(0, len(moves), LANES):
        lanes = min(LANES, len(moves) - first)
        gather(g, moves, first)
        gather(r, pushes, first)
        gather(measure, measures, first)
        gather(state, starts, first)
        product(fresh, 0.0, 1.0, r, r.T)
        _add_noise(fresh[n:, n:], measure)
        for t in range(len(data)):
            product(moved, 0.0, 1.0, state, g.T)  # Its last row is the mean of [s(t); y(t)].
            copy(joint, fresh, 1.0)
            for i in range(0, n + p, 4):  # the lower triangle is enough
                end = min(i + 4, n + p)
                product(joint[i:end, :end], 1.0, 1.0, g[i:end, :], moved[:n, :end])
            for i in range(p if t == 0 else 0):
                store(floors, i, 0, spread(SINGULAR_VARIANCE) * load(joint, n + i, n + i))
            for i in range(p - 1, -1, -1):
                if math.isnan(data[t, i]):
                    continue
                variance = load(joint, n + i, n + i)
                error = _datum(data, t, i, measure) - load(moved, n, n + i)
                _condition(joint, moved, n + i, error)
                for lane in range(lanes):
                    size, miss = pick(variance, lane), pick(error, lane)
                    if not size > pick(load(floors, i, 0), lane):
                        statuses[first + lane] = Status.ILL_CONDITIONED.value
                    elif t >= presample:
                        results[first + lane] -= (_LOG_TWO_PI + math.log(size) + miss**2 / size) / 2
            for i in range(n):
                store(state, n, i, load(moved, n, i))
                for j in range(i + 1):
                    store(state, i, j, load(joint, i, j))
                    store(state, j, i, load(joint, i, j))
    return results, statuses


@helper
def _datum(data: Floats, t: int, i: int, measure: Floats) -> Any:
    return spread(data[t, i]) - fma(spread(t + 1), load(measure, i, 1), load(measure, i, 0))


@helper
def _add_noise(variance: Floats, measure: Floats) -> None:
    for i in range(len(variance)):
        store(variance, i, i, fma(load(measure, i, 2), load(measure, i, 2), load(variance, i, i)))


@helper
def _uncancelled_variances(
    out: Floats, loading: Floats, covariance: Floats, variance: Floats
) -> None:
    """Each observable's variance if its states did not offset one another: the scale of rounding."""
    for i in range(len(out)):
        total = load(variance, i, i)
        for j in range(len(covariance)):
            weight = load(loading, i, j)
            total = fma(weight * weight, size_of(load(covariance, j, j)), total)
        store(out, i, 0, total)


@helper
def _add_density(total: Floats, root: Floats, white: Floats) -> None:
    """Add the log density of the errors, whose whitened values are the last column of `white`."""
    p = len(root)
    squares, determinant = spread(p * _LOG_TWO_PI), spread(1.0)
    for i in range(p):
        squares = fma(load(white, i, p), load(white, i, p), squares)
        determinant = determinant * load(root, i, i)
        if i % 8 == 7 or i == p - 1:  # Few logarithms, yet too few factors to overflow.
            for lane in range(LANES):
                total[lane] += math.log(pick(determinant, lane))
            determinant = spread(1.0)
    for lane in range(LANES):
        total[lane] -= pick(squares, lane) / 2


@helper
def _condition(joint: Floats, moved: Floats, seen: int, error: Any) -> None:
    """Update the lower triangle of `joint` before row `seen`, and the means, on seeing that row."""
    inverse, last = spread(1.0) / load(joint, seen, seen), len(moved) - 1
    for i in range(seen):
        weight = load(joint, seen, i) * inverse
        store(moved, last, i, fma(weight, error, load(moved, last, i)))
        weight = spread(0.0) - weight
        for j in range(i + 1):
            store(joint, i, j, fma(weight, load(joint, seen, j), load(joint, i, j)))
