"""Names for the kinds of array, and a test that many share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


def all_finite(rows: Floats) -> Mask:
    """Which of the `rows` (..., n) are finite throughout, as a steady state that was found is."""
    return np.asarray(np.isfinite(rows).all(axis=-1))
