"""Equal-tailed bands: the one definition behind every credible band and bootstrap interval."""

import numpy as np
from numpy.typing import ArrayLike

from dsge.solvers.arrays import Floats


def tails(level: float) -> list[float]:
    """The probabilities below the two ends of a band that holds the mass `level`."""
    return [(1 - level) / 2, (1 + level) / 2]


def interval(values: ArrayLike, level: float, *, skip_missing: bool = False) -> Floats:
    """The median, the lower end and the upper end (3, ...) of `values` (draws, ...).

    With `skip_missing`, an entry uses the draws in which it is not NaN. It stays NaN unless those
    are most of them, since the rest are then no fair sample.
    """
    values, shares = np.asarray(values, dtype=float), [0.5, *tails(level)]
    if not skip_missing:
        return np.quantile(values, shares, axis=0)
    ordered = np.sort(values.reshape(len(values), -1), axis=0)  # NaN sorts last
    known, found = (~np.isnan(ordered)).sum(axis=0), np.full((3, ordered.shape[1]), np.nan)
    for count in np.unique(known[2 * known > len(values)]):
        found[:, known == count] = np.quantile(ordered[:count, known == count], shares, axis=0)
    return found.reshape(3, *values.shape[1:])
