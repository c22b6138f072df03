"""The posterior mode and the maximum likelihood estimate, with standard errors."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dsge.estimation.optimization import Batched, Maximum, hessian, maximize
from dsge.estimation.posterior import Posterior, Tally
from dsge.estimation.starts import file_point, starting_points
from dsge.estimation.workers import parallel_map

_DRAWS_PER_START = 64
# Finite differences cannot tell a smaller eigenvalue of the scaled Hessian from zero.
_FLAT = 1e-4


@dataclass(frozen=True)
class Mode:
    """`point` (k,) and its `covariance` (k, k), the inverse of minus the Hessian.

    The covariance is NaN for parameters `on_bound`, which the others take as given, and for those
    `undetermined`, along which the peak is flat or cut off. `heights` are the values that the
    searches reached, best first.
    """

    point: np.ndarray
    covariance: np.ndarray
    log_likelihood: float
    log_prior: float
    on_bound: np.ndarray
    undetermined: np.ndarray
    heights: np.ndarray
    finished: bool


def find_mode(
    posterior: Posterior, *, with_prior: bool, starts: int, seed: int, jobs: int | None = None
) -> Mode:
    """Climb from the model's own values and from random points, `starts` in all.

    The search runs in unbounded coordinates but without their Jacobian, so the mode is that of the
    parameters as the model states them. Without the prior, only its bounds count.
    """
    height = partial(_height, posterior, with_prior)
    box = posterior.coordinates.box()
    rng = np.random.default_rng(seed)
    others = starting_points(posterior, starts, _DRAWS_PER_START * starts, rng, Tally())
    points = np.vstack([file_point(posterior), others])
    points = points[np.isfinite(height(points))][:starts]
    peaks = parallel_map(partial(_climb, height, box), points, jobs=jobs)
    best = max(peaks, key=lambda peak: peak.value)
    z, on_bound = _snapped(height, best, box)
    covariance, undetermined = curvature_at(height, z, ~on_bound)
    x, log_slopes = posterior.coordinates.natural(z)
    slopes = np.sign(posterior.coordinates.scale) * np.exp(log_slopes)
    log_likelihood, log_prior = posterior.parts(x[None], Tally())
    return Mode(
        point=x,
        covariance=covariance * np.outer(slopes, slopes),
        log_likelihood=float(log_likelihood[0]),
        log_prior=float(log_prior[0]),
        on_bound=on_bound,
        undetermined=undetermined,
        heights=np.sort([peak.value for peak in peaks])[::-1],
        finished=best.finished,
    )


def curvature_at(
    function: Batched, z: np.ndarray, free: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of minus the Hessian in the `free` coordinates, and which ones it leaves open."""

    def restricted(points: np.ndarray) -> np.ndarray:
        full = np.tile(z, (len(points), 1))
        full[:, free] = points
        return function(full)

    information = np.zeros((len(z), len(z)))
    if free.any():
        information[np.ix_(free, free)] = -hessian(restricted, z[free])
    curved = np.isfinite(np.diag(information)) & (np.diag(information) > 1e-6)
    curved &= np.isfinite(information[:, curved]).all(axis=1)
    unit = np.sqrt(np.diag(information)[curved])
    roots, vectors = np.linalg.eigh(information[np.ix_(curved, curved)] / np.outer(unit, unit))
    firm = roots > _FLAT
    covariance = np.full_like(information, np.nan)
    inverse = (vectors[:, firm] / roots[firm]) @ vectors[:, firm].T
    covariance[np.ix_(curved, curved)] = inverse / np.outer(unit, unit)
    undetermined = free & ~curved
    undetermined[curved] = (vectors[:, ~firm] ** 2).sum(axis=1) > _FLAT
    covariance[undetermined] = covariance[:, undetermined] = np.nan
    return covariance, undetermined


def laplace(height: float, covariance: np.ndarray) -> float:
    """log ∫ exp f ≈ f(mode) + ½ log det(2π Σ). NaN unless the peak is round in every direction."""
    if not np.isfinite(covariance).all():
        return np.nan
    return float(height + np.linalg.slogdet(2 * np.pi * covariance)[1] / 2)


def _height(posterior: Posterior, with_prior: bool, z: np.ndarray) -> np.ndarray:
    log_likelihood, log_prior = posterior.parts(posterior.coordinates.natural(z)[0], Tally())
    return log_likelihood + log_prior if with_prior else log_likelihood


def _climb(height: Batched, box: tuple[np.ndarray, np.ndarray], start: np.ndarray) -> Maximum:
    return maximize(height, start, box)


def _snapped(
    height: Batched, peak: Maximum, box: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The peak with each parameter that creeps up to a bound put on it, and which those are."""
    z, on_bound = peak.point.copy(), np.zeros(len(peak.point), dtype=bool)
    for column, edge in enumerate(np.where(z < 0, *box)):
        if np.isfinite(edge):
            trials = np.tile(z, (2, 1))
            trials[:, column] = edge, -np.sign(edge)
            at_edge, far_away = height(trials)
            # A parameter that does not matter at all is not on a bound.
            if at_edge >= peak.value - 1e-7 and at_edge > far_away + 1e-7:
                z[column], on_bound[column] = edge, True
    return z, on_bound
