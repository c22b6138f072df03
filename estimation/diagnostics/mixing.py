"""Rank-normalized split R-hat and effective sample sizes, for ensembles of walkers.

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), and with one
walker per chain the figures are theirs. Walkers of one ensemble steer one another, so only whole
ensembles count as chains.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, special

FEWEST_STEPS = 8


class Mixing(NamedTuple):
    r_hat: float
    ess_bulk: float
    ess_tail: float


def mixing(values: np.ndarray) -> Mixing:
    """The diagnostics of one parameter, from (chains, steps, walkers). NaN if it never moved."""
    if values.shape[1] < FEWEST_STEPS or values.min() == values.max():
        return Mixing(np.nan, np.nan, np.nan)
    low, high = np.quantile(values, [0.05, 0.95])
    halves = _split(values)
    scores = _normal_scores(halves)
    folded = _normal_scores(np.abs(halves - np.median(halves)))
    return Mixing(
        r_hat=float(np.fmax(_r_hat(scores), _r_hat(folded))),
        ess_bulk=_ensemble_size(scores),
        ess_tail=min(_ensemble_size(halves <= low), _ensemble_size(halves <= high)),
    )


def effective_size(values: np.ndarray) -> float:
    """How many independent draws give a mean as precise as that of (chains, steps, walkers)."""
    return _ensemble_size(_split(values)) if values.shape[1] >= FEWEST_STEPS else np.nan


def _split(values: np.ndarray) -> np.ndarray:
    """Each chain's first and last half as two chains, so that a drift shows as a disagreement."""
    half = values.shape[1] // 2
    return np.concatenate([values[:, :half], values[:, -half:]])


def _normal_scores(values: np.ndarray) -> np.ndarray:
    """Φ⁻¹((rank − 3/8)/(n + 1/4)). Ties, which every rejection makes, share their mean rank."""
    _, position, counts = np.unique(values.ravel(), return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return special.ndtri((ranks - 3 / 8) / (values.size + 1 / 4))[position].reshape(values.shape)


def _r_hat(values: np.ndarray) -> float:
    pooled = values.reshape(len(values), -1)
    count = pooled.shape[1]
    within, between = pooled.var(axis=1, ddof=1).mean(), pooled.mean(axis=1).var(ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.sqrt((count - 1) / count + between / within))


def _ensemble_size(values: np.ndarray) -> float:
    """The smaller of two estimates.

    One takes the walkers as separate chains, which is precise but blind to their dependence. The
    other finds the variance of the grand mean from the path of each ensemble's average, which
    holds every covariance between walkers.
    """
    values = values.astype(float)
    _, steps, walkers = values.shape
    size, variance = _size_and_variance(values.transpose(0, 2, 1).reshape(-1, steps))
    if walkers == 1:
        return size
    average_size, average_variance = _size_and_variance(values.mean(axis=2))
    return min(size, average_size * variance / average_variance) if average_variance else size


def _size_and_variance(chains: np.ndarray) -> tuple[float, float]:
    """Effective size by Geyer's initial monotone sequence, and pooled variance, of (m, n)."""
    steps = chains.shape[1]
    means = chains.mean(axis=1, keepdims=True)
    length = fft.next_fast_len(2 * steps, real=True)
    power = (np.abs(fft.rfft(chains - means, length)) ** 2).mean(axis=0)
    covariances = fft.irfft(power, length)[:steps] / steps
    variance = float(covariances[0] + means.var(ddof=1))
    if variance < 1e-300:
        return float(chains.size), 0.0
    correlations = 1 - (covariances[0] * steps / (steps - 1) - covariances) / variance
    correlations[0] = 1.0
    pairs = correlations[: steps - steps % 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.minimum.accumulate(pairs).clip(min=0).sum() - 1
    return float(chains.size / max(time, 1 / np.log10(chains.size))), variance
