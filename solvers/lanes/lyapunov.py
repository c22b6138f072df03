"""Stationary covariances of many state spaces."""

import numpy as np

from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.compiling import kernel
from dsge.solvers.lanes.matrices import clear_lane, gather, product, total_size, used_columns, zeros
from dsge.solvers.lanes.vector import LANES, load, pick

_DOUBLINGS = 22  # A root still alive after 2^21 periods is too near 1 to judge here.


@kernel
def stationary_covariances(moves: Floats, pushes: Floats) -> tuple[Floats, Mask]:
    """P = T P T' + R R' (B, n, n) by doubling, and where (B,) the powers of T died out.

    T and R are the first n rows of `moves` (B, n + p, n) and of `pushes` (B, n + p, k).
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
