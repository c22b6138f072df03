"""One CES aggregate, in logarithms, accurate at exponent 0 and far from it."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

# Below this, the aggregate is its Cobb-Douglas limit to the last digit.
_ZERO = 1e-100


def log_ces(exponent: ArrayLike, weights: Sequence[ArrayLike], logs: Sequence[ArrayLike]) -> Array:
    """ln (Σ w x^r)^(1/r) from ln x, for positive weights that sum to 1. All arrays broadcast.

    Each term is measured from the one that dominates, so nothing overflows, and as a difference
    from 1, so nothing cancels as r nears 0.
    """
    r = np.where(np.abs(exponent) < _ZERO, _ZERO, exponent)
    sign = np.sign(r)
    centre = sign * reduce(np.maximum, [sign * np.asarray(log) for log in logs])
    powers = [r * (np.asarray(log) - centre) for log in logs]
    pairs = list(zip(map(np.asarray, weights), powers, strict=True))
    shortfall = sum(weight * np.expm1(power) for weight, power in pairs)
    log_sum = np.log1p(np.maximum(shortfall, -0.9))
    if np.any(shortfall < -0.9):
        direct = np.log(sum(weight * np.exp(power) for weight, power in pairs))
        log_sum = np.where(shortfall < -0.9, direct, log_sum)
    return centre + log_sum / r
