"""The posterior mode and the maximum likelihood estimate, with standard errors."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dsge.estimation.climbing import CLIMBS_PER_ROUND, climb, climbed_enough
from dsge.estimation.optimization import Batched, Maximum, hessian, maximize
from dsge.estimation.posterior import Posterior, Tally
from dsge.estimation.workers import worker_pool

# Finite differences cannot tell a smaller eigenvalue of the scaled Hessian from zero.
_FLAT = 1e-4


@dataclass(frozen=True)
class Mode:
    """`point` (k,) and its `covariance` (k, k), the inverse of minus the Hessian.

    The covariance is NaN for parameters `on_bound`, which the others take as given, and for those
    `undetermined`, along which the peak is flat or cut off. `heights` are the values that the
    climbs reached, best first.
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
    posterior: Posterior, *, with_prior: bool, starts: int | None, seed: int, jobs: int | None
) -> Mode:
    """Climb from `starts` points, or by default until new peaks have become unlikely.

    The search runs in unbounded coordinates but without their Jacobian, so the mode is that of the
    parameters as the model states them. Without the prior, only its bounds count.
    """
    height, box = partial(_height, posterior, with_prior), posterior.coordinates.box()
    batch = starts or CLIMBS_PER_ROUND
    ends: list[Maximum] = []

    def ascend(number: int) -> Maximum:
        return climb(posterior, height, number, np.random.default_rng([seed, number]), Tally())

    with worker_pool(ascend, batch, jobs=jobs, scheduler=None) as apply:
        while not ends or not (starts or climbed_enough([end.value for end in ends])):
            ends += apply(list(range(len(ends), len(ends) + batch)))
    best = maximize(height, max(ends, key=lambda end: end.value).point, box)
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
        heights=np.sort([end.value for end in ends])[::-1],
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


def _height(
    posterior: Posterior, with_prior: bool, z: np.ndarray, power: float = 1.0
) -> np.ndarray:
    log_likelihood, log_prior = posterior.parts(posterior.coordinates.natural(z)[0], Tally())
    return power * log_likelihood + (log_prior if with_prior else 0.0)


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
