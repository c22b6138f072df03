"""The warm-up of an ensemble: its start around the modes, and its first steps, none of them kept.

Walkers start overdispersed around the posterior's modes (Gelman and Rubin, 1992). An ensemble that
contracts from the prior ends on one mode, not always the highest, and spends most of its draws on
the way. Many local searches from the prior cost less and see more.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from dsge.errors import EstimationError
from dsge.estimation.mode import SEARCHES_AT_ONCE, laplace, local_search
from dsge.estimation.sampling.moves import Ensemble, Stepper
from dsge.solvers.arrays import Floats
from dsge.solvers.optimize import Objective, covariance_at

# In log points below the best mode: too low to examine, and too light to start walkers on.
_HOPELESS, _NEGLIGIBLE = 20, 7
_OVERDISPERSION = 1.5
_SD_WITHOUT_CURVATURE = 0.1
_SHRINKINGS = 30
_ADAPTATIONS, _STEPS_PER_ADAPTATION, _ADAPTATION_SHARE = 4, 8, 0.25
_RANDOM_WALKERS = 16
_TUNING_PASSES, _STEPS_PER_PASS = 16, 15
_TARGET_ACCEPTANCE = 0.3


def search(stepper: Stepper, earlier: Sequence[Ensemble], turn: int, chains: int) -> Ensemble:
    """One chain's share of more local searches. `turn` counts such shares, over all chains.

    Until walkers are dispersed, an ensemble's positions are where its searches ended.
    """
    count = math.ceil(SEARCHES_AT_ONCE / chains)
    ends = [
        local_search(stepper.posterior, stepper.log_density, number, stepper.rng, stepper.tally)
        for number in range(turn * count, (turn + 1) * count)
    ]
    points = np.vstack([*(old.positions for old in earlier), *(end.point for end in ends)])
    heights = np.hstack([*(old.log_density for old in earlier), *(end.value for end in ends)])
    return Ensemble(points, heights, points.mean(axis=0), np.eye(points.shape[1]))


def disperse(stepper: Stepper, searched: Sequence[Ensemble], walkers: int) -> Ensemble:
    """Walkers around every mode that may matter, among those that all chains have found."""
    modes = _distinct_modes(
        stepper.log_density,
        np.concatenate([ensemble.positions for ensemble in searched]),
        np.concatenate([ensemble.log_density for ensemble in searched]),
    )
    masses = np.nan_to_num([mode.log_mass for mode in modes], nan=-np.inf)
    # Laplace's mass is rough, or missing at an edge, so a mode also counts by its height alone.
    scores = np.array([mode.height - modes[0].height for mode in modes])
    if np.isfinite(masses).any():
        scores = np.maximum(scores, masses - masses.max())
    shares = softmax(np.where(scores > -_NEGLIGIBLE, scores / 2, -np.inf))
    homes = np.searchsorted(np.cumsum(shares), (np.arange(walkers) + 0.5) / walkers)
    centres = np.array([mode.point for mode in modes])[homes]
    roots = np.array([mode.root for mode in modes])[homes]
    covariance = np.cov(centres, rowvar=False) + np.einsum("wij,wkj->ik", roots, roots) / walkers
    positions, density = centres.copy(), np.full(walkers, -np.inf)
    for attempt in range(_SHRINKINGS):
        invalid = np.isinf(density)
        noise = _OVERDISPERSION * 0.7**attempt * stepper.rng.standard_normal(centres[invalid].shape)
        positions[invalid] = centres[invalid] + np.einsum("wij,wj->wi", roots[invalid], noise)
        density[invalid] = stepper.log_density(positions[invalid])
        if np.isfinite(density).all():
            return Ensemble(positions, density, positions.mean(axis=0), covariance)
    raise EstimationError(
        "The posterior peaks at a point whose neighbours have no likelihood, so there is no room "
        "to sample. See where that is with `dsge mode`, and bound the priors away from it."
    )


def settle(stepper: Stepper, ensemble: Ensemble) -> Ensemble:
    """DIME steps, with a mean and covariance that follow the walkers closely."""
    for _ in range(_ADAPTATIONS):
        walk = stepper.walk(ensemble, "dime", _STEPS_PER_ADAPTATION)
        ensemble = walk.ensemble.adapted(walk.positions, _ADAPTATION_SHARE)
    # A walker this far below the rest is in a trap that it might never leave.
    positions, density = ensemble.positions.copy(), ensemble.log_density.copy()
    lost = density < np.median(density) - 12 - positions.shape[1] / 2
    guides = stepper.random.choice(np.flatnonzero(~lost), lost.sum(), replace=False)
    positions[lost], density[lost] = positions[guides], density[guides]
    return replace(ensemble, positions=positions, log_density=density)


def has_settled(before: Ensemble, after: Ensemble) -> bool:
    """Whether the mean log density and the log volume held still, up to their noise."""
    walkers, size = after.positions.shape
    rise = after.log_density.mean() - before.log_density.mean()
    growth = (np.linalg.slogdet(after.covariance)[1] - np.linalg.slogdet(before.covariance)[1]) / 2
    return bool(max(abs(rise), abs(growth)) < 0.5 + 3 * np.sqrt(size / walkers))


def tune(stepper: Stepper, ensemble: Ensemble) -> Ensemble:
    """Keep a few walkers as separate random walks, and scale their step to 30% acceptance."""
    kept = stepper.random.permutation(len(ensemble.positions))[:_RANDOM_WALKERS]
    ensemble = replace(
        ensemble,
        positions=ensemble.positions[kept],
        log_density=ensemble.log_density[kept],
        scale=2.1 / np.sqrt(len(ensemble.mean)),
    )
    for done in range(_TUNING_PASSES):
        walk = stepper.walk(ensemble, "metropolis", _STEPS_PER_PASS)
        change = np.exp(3 * (walk.acceptance - _TARGET_ACCEPTANCE) / (1 + done / 4))
        ensemble = replace(walk.ensemble, scale=float(ensemble.scale * change))
    return ensemble


@dataclass(frozen=True)
class _LocalMode:
    """`root` (k, k) is a square root of the covariance there, and `log_mass` is Laplace's."""

    point: Floats
    height: float
    log_mass: float
    root: Floats

    def explains(self, point: Floats, height: float) -> bool:
        """Whether a point is about as near as its height suggests, were the mode a normal."""
        distance = np.linalg.norm(np.linalg.solve(self.root, point - self.point))
        return bool(distance**2 < 1 + 4 * min(self.height - height, _NEGLIGIBLE))


def _distinct_modes(log_density: Objective, ends: Floats, heights: Floats) -> list[_LocalMode]:
    """The separate modes among the ends of the searches, highest first."""
    modes: list[_LocalMode] = []
    for index in np.argsort(-heights, kind="stable"):
        point, height = ends[index], heights[index]
        # A rough search may stop short, on the slope of a mode that is known already.
        known = any(mode.explains(point, height) for mode in modes)
        if height > heights.max() - _HOPELESS and not known:
            covariance, unknown = covariance_at(log_density, point)
            guess = np.nan_to_num(covariance) + np.diag(unknown * _SD_WITHOUT_CURVATURE**2)
            root = np.linalg.cholesky(guess + 1e-3 * np.diag(np.diag(guess)))
            modes.append(_LocalMode(point, height, laplace(height, covariance), root))
    return modes
