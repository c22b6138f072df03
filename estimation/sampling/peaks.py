"""Where chains start: overdispersed around the posterior's peaks (Gelman and Rubin, 1992).

An ensemble that contracts from the prior ends on one peak, not always the highest, and spends most
of its draws on the way. Many climbs from the prior cost less and see more.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from dsge.errors import EstimationError
from dsge.estimation.mode import laplace
from dsge.solvers.optimize import Objective, covariance_at

# In log points below the best peak: too low to examine, and too light to start walkers on.
_HOPELESS, _NEGLIGIBLE = 20, 7
_OVERDISPERSION = 1.5
_SD_WITHOUT_CURVATURE = 0.1
_SHRINKINGS = 30


@dataclass(frozen=True)
class _Peak:
    point: np.ndarray
    height: float
    log_mass: float
    root: np.ndarray

    def explains(self, point: np.ndarray, height: float) -> bool:
        distance = np.linalg.norm(np.linalg.solve(self.root, point - self.point))
        return bool(distance**2 < 1 + 4 * min(self.height - height, _NEGLIGIBLE))


def scatter(
    log_density: Objective,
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


def _distinct(log_density: Objective, ends: np.ndarray, heights: np.ndarray) -> list[_Peak]:
    """The separate peaks among the ends of the climbs, highest first."""
    peaks: list[_Peak] = []
    for index in np.argsort(-heights, kind="stable"):
        point, height = ends[index], heights[index]
        # A rough local_search may stop short, on the slope of a peak that is known already.
        known = any(peak.explains(point, height) for peak in peaks)
        if height > heights.max() - _HOPELESS and not known:
            covariance, unknown = covariance_at(log_density, point, np.full(len(point), True))
            guess = np.nan_to_num(covariance) + np.diag(unknown * _SD_WITHOUT_CURVATURE**2)
            root = np.linalg.cholesky(guess + 1e-3 * np.diag(np.diag(guess)))
            peaks.append(_Peak(point, height, laplace(height, covariance), root))
    return peaks
