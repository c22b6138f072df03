"""The posterior mode and the maximum likelihood estimate, by local searches from many starts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from dsge.errors import EstimationError
from dsge.estimation.posterior import Posterior, Tally
from dsge.estimation.workers import Scheduler, worker_pool
from dsge.solvers.arrays import Floats, Mask
from dsge.solvers.optimize import Maximum, Objective, covariance_at, maximize

# How many searches are made before the stopping rule is asked again.
SEARCHES_AT_ONCE = 8
_FEWEST_SEARCHES, _MOST_SEARCHES = 16, 40
_UNSEEN_SHARE = 0.05
_SAME_HEIGHT = 0.2
_DRAWS_PER_START = 32
_BATCHES = 24


@dataclass(frozen=True)
class Mode:
    """`point` (k,) and its `covariance` (k, k), the inverse of minus the Hessian.

    The covariance is NaN for parameters `on_bound`, which the others take as given, and for those
    `undetermined`, along which the objective is flat or cut off. `heights` are the values at which
    the searches ended, best first.
    """

    point: Floats
    covariance: Floats
    log_likelihood: float
    log_prior: float
    on_bound: Mask
    undetermined: Mask
    heights: Floats
    converged: bool


def find_mode(
    posterior: Posterior,
    *,
    with_prior: bool,
    starts: int | None,
    seed: int,
    jobs: int | None,
    scheduler: Scheduler = None,
) -> Mode:
    """Search from `starts` points, or by default until new modes have become unlikely.

    The search runs in unbounded coordinates but without their Jacobian, so the mode is that of the
    parameters as they are stated. Without the prior, only its bounds count.
    """
    coordinates, batch = posterior.coordinates, starts or SEARCHES_AT_ONCE
    ends: list[Maximum] = []

    def height(z: Floats, power: float = 1.0) -> Floats:
        log_likelihood, log_prior = posterior.parts(coordinates.natural(z)[0], Tally())
        return power * log_likelihood + (log_prior if with_prior else 0.0)

    def search(number: int) -> Maximum:
        rng = np.random.default_rng([seed, number])
        return local_search(posterior, height, number, rng, Tally())

    with worker_pool(search, batch, jobs=jobs, scheduler=scheduler) as apply:
        while not ends or not (starts or searched_enough([end.value for end in ends])):
            ends += apply(list(range(len(ends), len(ends) + batch)))
    best = maximize(height, max(ends, key=lambda end: end.value).point, coordinates.box())
    z, on_bound = _snapped(height, best, coordinates.box())
    covariance, undetermined = covariance_at(height, z, ~on_bound)
    x, log_slopes = coordinates.natural(z)
    slopes = np.sign(coordinates.scale) * np.exp(log_slopes)
    log_likelihood, log_prior = posterior.parts(x[None], Tally())
    return Mode(
        point=x,
        covariance=covariance * np.outer(slopes, slopes),
        log_likelihood=float(log_likelihood[0]),
        log_prior=float(log_prior[0]),
        on_bound=on_bound,
        undetermined=undetermined,
        heights=np.sort([end.value for end in ends])[::-1],
        converged=best.converged,
    )


def local_search(
    posterior: Posterior,
    tempered: Callable[..., Floats],
    number: int,
    rng: np.random.Generator,
    tally: Tally,
) -> Maximum:
    """A rough maximum of `tempered`, an objective in z that takes the likelihood's `power` too.

    Search 0 begins at the posterior's `start`, if that has a likelihood, and the rest at random.
    Every other search first follows a tempered likelihood, which favours different modes.
    """
    box, start = posterior.coordinates.box(), _own_start(posterior)
    if number or np.isinf(tempered(start[None])[0]):
        start = _random_start(posterior, rng, tally)
    if number % 2:
        start = maximize(partial(tempered, power=0.1), start, box, rough=0.03).point
    return maximize(tempered, start, box, rough=0.003)


def distinct_heights(heights: Sequence[float]) -> list[tuple[float, int]]:
    """The height of each mode and the number of searches that reached it, highest first."""
    modes: list[list[float]] = []
    for height in sorted(heights, reverse=True):
        if not modes or height < modes[-1][0] - _SAME_HEIGHT:
            modes.append([])
        modes[-1].append(height)
    return [(mode[0], len(mode)) for mode in modes]


def searched_enough(heights: Sequence[float]) -> bool:
    """By Boender and Rinnooy Kan's (1987) rule.

    After n searches to w modes, the expected share of starts that lead to an unseen one is
    w(w + 1)/(n(n − 1)).
    """
    searches, modes = len(heights), len(distinct_heights(heights))
    thorough = modes * (modes + 1) < _UNSEEN_SHARE * searches * (searches - 1)
    return searches >= (_FEWEST_SEARCHES if thorough else _MOST_SEARCHES)


def laplace(height: float, covariance: Floats) -> float:
    """log ∫ exp f ≈ f(mode) + ½ log det(2π Σ). NaN unless f is curved in every direction."""
    if not np.isfinite(covariance).all():
        return np.nan
    return float(height + np.linalg.slogdet(2 * np.pi * covariance)[1] / 2)


def _random_start(posterior: Posterior, rng: np.random.Generator, tally: Tally) -> Floats:
    """The best of a few draws from the prior.

    Where that is flat, or too rarely gives a likelihood, they come from ever smaller clouds around
    the posterior's `start`.
    """
    priors, centre = posterior.priors, _own_start(posterior)
    spreads = [0.0] * (0 if priors.flat else _BATCHES) + [0.7**n for n in range(_BATCHES)]
    for spread in spreads:
        if spread:
            points = centre + spread * rng.standard_normal((_DRAWS_PER_START, len(centre)))
        else:
            points = posterior.coordinates.unbounded(priors.sample(rng, _DRAWS_PER_START))
        density = posterior.log_density(points, tally)
        # The best of many draws would lie, in few dimensions, always under the same mode.
        rivals = np.flatnonzero(np.isfinite(density))[: (len(centre) + 1) // 2]
        if len(rivals):
            return points[rivals[np.argmax(density[rivals])]]
    raise EstimationError(
        "No draw from the prior, or near the model's own values, has a likelihood, so there is "
        f"nowhere to start. The causes: {tally.causes()}. Move the priors to where the model has "
        "one stable solution."
    )


def _own_start(posterior: Posterior) -> Floats:
    """The `start` in unbounded coordinates, moved inside any bound that it touches."""
    low, high = posterior.coordinates.box()
    point = posterior.coordinates.unbounded(posterior.start)
    return np.where(point <= low, -1.0, np.where(point >= high, 1.0, point))


def _snapped(height: Objective, mode: Maximum, box: tuple[Floats, Floats]) -> tuple[Floats, Mask]:
    """The mode with each parameter that creeps up to a bound put on it, and which those are."""
    z, on_bound = mode.point.copy(), np.zeros(len(mode.point), dtype=bool)
    for column, edge in enumerate(np.where(z < 0, *box)):
        if np.isfinite(edge):
            trials = np.tile(z, (2, 1))
            trials[:, column] = edge, -np.sign(edge)
            at_edge, far_away = height(trials)
            # A parameter that does not matter at all is not on a bound.
            if at_edge >= mode.value - 1e-7 and at_edge > far_away + 1e-7:
                z[column], on_bound[column] = edge, True
    return z, on_bound
