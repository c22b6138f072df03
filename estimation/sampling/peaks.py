"""Where chains start: overdispersed around the posterior's peaks (Gelman and Rubin, 1992).

An ensemble that contracts from the prior ends on one peak, not always the highest, and spends most
of its draws on the way. Many climbs from the prior cost less and see more.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from dsge.errors import EstimationError
from dsge.estimation.mode import curvature_at, laplace
from dsge.estimation.optimization import Batched, maximize
from dsge.estimation.posterior import Posterior, Tally
from dsge.estimation.starts import file_point, starting_points

_DRAWS_PER_CLIMB = 32
# In log points below the best peak: too low to examine, and too light to start walkers on.
_HOPELESS, _NEGLIGIBLE = 30, 7
_OVERDISPERSION = 1.5
_SD_WITHOUT_CURVATURE = 0.1
_SHRINKINGS = 30


@dataclass(frozen=True)
class _Peak:
    point: np.ndarray
    height: float
    log_mass: float
    root: np.ndarray


def climb(
    posterior: Posterior, count: int, from_file: bool, rng: np.random.Generator, tally: Tally
) -> tuple[np.ndarray, np.ndarray]:
    """The ends (count, k) and heights of climbs from random points, or first from the file's."""

    def log_density(z: np.ndarray) -> np.ndarray:
        return posterior.log_density(z, tally)

    starts = [starting_points(posterior, 1, _DRAWS_PER_CLIMB, rng, tally)[0] for _ in range(count)]
    if from_file and np.isfinite(log_density(file_point(posterior)[None])[0]):
        starts[0] = file_point(posterior)
    ends = [maximize(log_density, z, posterior.coordinates.box(), tolerance=1e-3) for z in starts]
    return np.array([end.point for end in ends]), np.array([end.value for end in ends])


def scatter(
    log_density: Batched,
    ends: np.ndarray,
    heights: np.ndarray,
    walkers: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Walkers around every peak that may matter, their log density, and the peaks' covariance."""
    peaks = _distinct(log_density, ends, heights)
    masses = np.nan_to_num([peak.log_mass for peak in peaks], nan=-np.inf)
    # Laplace's mass is rough, or missing at an edge, so a peak also counts by its height alone.
    scores = np.array([peak.height - peaks[0].height for peak in peaks])
    if np.isfinite(masses).any():
        scores = np.maximum(scores, masses - masses.max())
    shares = softmax(np.where(scores > -_NEGLIGIBLE, scores / 2, -np.inf))
    homes = np.searchsorted(np.cumsum(shares), (np.arange(walkers) + 0.5) / walkers)
    centres = np.array([peak.point for peak in peaks])[homes]
    roots = np.array([peak.root for peak in peaks])[homes]
    covariance = np.cov(centres, rowvar=False) + np.einsum("wij,wkj->ik", roots, roots) / walkers
    positions, density = centres.copy(), np.full(walkers, -np.inf)
    for attempt in range(_SHRINKINGS):
        invalid = np.isinf(density)
        noise = _OVERDISPERSION * 0.7**attempt * rng.standard_normal(centres[invalid].shape)
        positions[invalid] = centres[invalid] + np.einsum("wij,wj->wi", roots[invalid], noise)
        density[invalid] = log_density(positions[invalid])
        if np.isfinite(density).all():
            return positions, density, covariance
    raise EstimationError(
        "The posterior peaks at a point whose neighbours have no likelihood, so there is no room "
        "to sample. See where that is with `dsge mode`, and bound the priors away from it."
    )


def _distinct(log_density: Batched, ends: np.ndarray, heights: np.ndarray) -> list[_Peak]:
    """Highest first, without those within one standard deviation of a higher one."""
    peaks: list[_Peak] = []
    for index in np.argsort(-heights, kind="stable"):
        point, height = ends[index], heights[index]
        gaps = [np.linalg.norm(np.linalg.solve(peak.root, point - peak.point)) for peak in peaks]
        if height > heights.max() - _HOPELESS and min(gaps, default=np.inf) > 1:
            covariance, unknown = curvature_at(log_density, point, np.full(len(point), True))
            guess = np.nan_to_num(covariance) + np.diag(unknown * _SD_WITHOUT_CURVATURE**2)
            root = np.linalg.cholesky(guess + 1e-3 * np.diag(np.diag(guess)))
            peaks.append(_Peak(point, height, laplace(height, covariance), root))
    return peaks
