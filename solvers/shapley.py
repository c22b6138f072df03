"""Exact Shapley values: a total split among the causes that produce it jointly."""

from math import comb

import numpy as np
from numpy.typing import ArrayLike, NDArray


def coalitions(n: int) -> NDArray[np.bool_]:
    """Every subset of `n` players, as an array (2**n, n).

    Player j is in row i if bit j of i is set, so the first row is empty and the last is full.
    """
    return (np.arange(2**n)[:, None] >> np.arange(n)) & 1 == 1


def shapley_values(outcomes: ArrayLike) -> NDArray[np.float64]:
    """Each player's marginal effect, averaged over all the orders in which players can join.

    `outcomes` (2**n, ...) holds the outcome v(S) of each row S of `coalitions(n)`. The result
    (n, ...) is φ_j = Σ_{S without j} [v(S + j) - v(S)] / (n C(n - 1, |S|)), which adds up to
    v(everyone) - v(no one). A player who never changes the outcome gets exactly zero.
    """
    values = np.asarray(outcomes, dtype=float)
    n = len(values).bit_length() - 1
    if n < 0 or len(values) != 2**n:
        raise ValueError(f"Expected one outcome for each of 2**n coalitions, not {len(values)}.")
    members = coalitions(n)
    sizes = members.sum(axis=1)
    weights = np.array([1 / (n * comb(n - 1, size)) for size in range(n)])
    parts = np.empty((n, *values.shape[1:]))
    for player in range(n):
        without = np.flatnonzero(~members[:, player])
        gains = values[without + 2**player] - values[without]
        parts[player] = np.tensordot(weights[sizes[without]], gains, axes=1)
    return parts
