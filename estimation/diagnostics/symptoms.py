"""What R-hat alone does not name: stuck walkers, several modes, and mass piled at a bound."""

import numpy as np

_BINS = 40
_LEAST_MODE_MASS = 0.03
# The 5% of draws nearest a bound span this share of the interquartile range or less. A uniform
# gives 0.1, a half-normal 0.075 and an exponential 0.047.
_PILED = 0.085


def stuck_walkers(draws: np.ndarray) -> np.ndarray:
    """For each chain of (chains, steps, walkers, k), how many walkers sat out the last half."""
    recent = draws[:, draws.shape[1] // 2 :]
    return (recent.min(axis=1) == recent.max(axis=1)).all(axis=-1).sum(axis=1)


def modes(values: np.ndarray, independent: float) -> list[float]:
    """Where the two clearest peaks of a marginal lie, or nothing if it has one peak.

    A valley counts if it is under half as high as the peaks on both sides, and is either empty or
    too deep to be the noise of `independent` draws.
    """
    low, high = np.quantile(values, [0.005, 0.995])
    if high - low <= 1e-12 * max(abs(low), abs(high)):
        return []
    counts, edges = np.histogram(values, _BINS, range=(low, high))
    shares = counts / values.size
    height = np.convolve(shares, np.ones(3), mode="same")
    peak = np.minimum(np.maximum.accumulate(height), np.maximum.accumulate(height[::-1])[::-1])
    below = np.cumsum(shares)
    depth = peak - height
    valley = (
        (height < peak / 2)
        & (np.minimum(below, below[-1] - below) > _LEAST_MODE_MASS)
        & ((depth > 4 * np.sqrt((peak + height) / independent)) | (height < peak / 50))
    )
    if not valley.any():
        return []
    cut = int(np.argmax(np.where(valley, depth, 0)))
    centres = (edges[:-1] + edges[1:]) / 2
    return [centres[np.argmax(shares[:cut])], centres[cut + np.argmax(shares[cut:])]]


def piled_at(values: np.ndarray, lower: float, upper: float) -> list[float]:
    """The bounds at which the marginal density is at its highest rather than fading out."""
    first, low, high, last = np.quantile(values, [0.05, 0.25, 0.75, 0.95])
    gaps = {lower: first - lower, upper: upper - last}
    return [bound for bound, gap in gaps.items() if gap < _PILED * (high - low)]
