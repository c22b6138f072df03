"""The log marginal density, log p(data) = log ∫ p(data | x) p(x) dx, in three ways.

All three work in unbounded coordinates, where the posterior is nearest to normal.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg, special

from dsge.estimation.draws import Draws, effective_size
from dsge.estimation.mode import laplace
from dsge.estimation.posterior import Posterior, Tally
from dsge.solvers.optimize import covariance_at, maximize

_MOST_DRAWS = 100_000
_PROPOSALS = 4000
_PRIOR_DRAWS = 2000
_TRUNCATIONS = np.arange(1, 10) / 10


@dataclass(frozen=True)
class Evidence:
    """Log marginal densities under the prior as written, which is not renormalized.

    `log_prior_mass` is the log probability, under that prior, of being within the bounds and
    having a likelihood: subtract it to renormalize. Each `_error` is a Monte Carlo standard error.
    """

    bridge: float = math.nan
    bridge_error: float = math.nan
    harmonic_mean: float = math.nan
    harmonic_mean_error: float = math.nan
    laplace: float = math.nan
    log_prior_mass: float = math.nan
    log_prior_mass_error: float = math.nan


def evidence(posterior: Posterior, draws: Draws, seed: int) -> Evidence:
    """Half of the chains shape a normal density g, and the other half are weighed against it."""
    draws, chains, size = draws.thinned(_MOST_DRAWS), len(draws.values), len(draws.names)
    z = posterior.coordinates.unbounded(draws.values)
    density = draws.log_posterior + posterior.coordinates.natural(z)[1].sum(axis=-1)
    shaping, weighed = z[: chains // 2].reshape(-1, size), z[chains // 2 :]
    mean, covariance = shaping.mean(axis=0), np.atleast_2d(np.cov(shaping, rowvar=False))
    try:
        root = np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        return Evidence()
    constant = np.log(np.diag(root) * np.sqrt(2 * np.pi)).sum()
    log_density = partial(posterior.log_density, tally=Tally())
    rng = np.random.default_rng(seed)

    white = linalg.solve_triangular(root, (weighed - mean).reshape(-1, size).T, lower=True)
    distance = (white**2).sum(axis=0).reshape(weighed.shape[:-1])
    ratio = density[chains // 2 :] + distance / 2 + constant
    noise = rng.standard_normal((_PROPOSALS, size))
    proposed_distance = (noise**2).sum(axis=1)
    proposed_ratio = log_density(mean + noise @ root.T) + proposed_distance / 2 + constant

    start = z.reshape(-1, size)[np.argmax(density)]
    mode = maximize(log_density, start, posterior.coordinates.box(), rough=1e-4)
    return Evidence(
        *_bridge(ratio, proposed_ratio),
        *_harmonic_mean(ratio, distance, proposed_distance[np.isinf(proposed_ratio)], size),
        laplace(mode.value, covariance_at(log_density, mode.point)[0]),
        *_log_prior_mass(posterior, rng),
    )


def _bridge(ratio: np.ndarray, proposed_ratio: np.ndarray) -> tuple[float, float]:
    """Meng and Wong's (1996) optimal bridge, with Frühwirth-Schnatter's (2004) standard error.

    The arguments are log w, with w = kernel/g, at posterior draws, laid out as in `Draws`, and at
    draws of g. With s the ratio of their effective numbers, the marginal density p is the fixed
    point of p = E_g[w/(s w + p)] / E_posterior[1/(s w + p)].
    """
    if not np.isfinite(proposed_ratio).any():
        return math.nan, math.nan
    log_odds = np.log(np.fmin(effective_size(ratio), ratio.size) / len(proposed_ratio))
    estimate = float(np.median(ratio))
    for _ in range(200):
        above = special.log_expit(proposed_ratio + log_odds - estimate)
        below = special.log_expit(estimate - log_odds - ratio)
        change = _log_mean(above) - _log_mean(below) - log_odds
        estimate += float(change)
        if abs(change) < 1e-10:
            break
    variance = np.exp(above - _log_mean(above)).var() / len(above)
    return estimate, math.sqrt(variance + _relative_variance(below))


def _harmonic_mean(
    ratio: np.ndarray, distance: np.ndarray, distance_of_rejected: np.ndarray, size: int
) -> tuple[float, float]:
    """Geweke's (1999): 1/p(data) = E[g/kernel], g cut to ellipsoids of mass 0.1, ..., 0.9.

    The part of an ellipsoid that has no likelihood is taken off its mass, or else the estimate
    would be too high wherever the posterior leans on the edge of determinacy.
    """
    weights = np.zeros_like(ratio)
    for mass in _TRUNCATIONS:
        radius = special.chdtri(size, 1 - mass)
        lost = np.count_nonzero(distance_of_rejected < radius) / _PROPOSALS
        weights += (distance < radius) / max(mass - lost, 1 / _PROPOSALS) / len(_TRUNCATIONS)
    if not weights.any():
        return math.nan, math.nan
    with np.errstate(divide="ignore"):
        terms = np.log(weights) - ratio
    return -_log_mean(terms), math.sqrt(_relative_variance(terms))


def _log_prior_mass(posterior: Posterior, rng: np.random.Generator) -> tuple[float, float]:
    log_likelihood, _ = posterior.parts(posterior.priors.sample(rng, _PRIOR_DRAWS), Tally())
    valid = int(np.isfinite(log_likelihood).sum())
    if not valid:
        return math.nan, math.nan
    within_bounds = sum(math.log(prior.mass) for prior in posterior.priors.marginals)
    return within_bounds + math.log(valid / _PRIOR_DRAWS), math.sqrt(1 / valid - 1 / _PRIOR_DRAWS)


def _log_mean(logs: np.ndarray) -> float:
    return float(special.logsumexp(logs) - np.log(logs.size))


def _relative_variance(logs: np.ndarray) -> float:
    """Of the mean of exp(logs), over dependent draws that are laid out as in `Draws`."""
    terms = np.exp(logs - _log_mean(logs))
    return float(terms.var() / effective_size(terms))
